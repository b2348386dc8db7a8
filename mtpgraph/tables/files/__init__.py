"""From the bytes of a file, or from Python values, to a header and rows of cells."""
