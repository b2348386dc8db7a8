"""Two-stage adaptive closed tests, with the confidence bounds and regions of Magirr et al. (2013)."""
