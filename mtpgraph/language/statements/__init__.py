"""What each statement says: its form, and for each topic a reader that checks it and gives its part of the design."""
