"""All that is said of one kind of procedure: a module for each, on the two classes of `base` and `outcomes`."""
