"""Power, sample size and the best strategy, by simulation."""
