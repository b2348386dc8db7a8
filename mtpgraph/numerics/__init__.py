"""Distributions, integrals and inversions. Nothing here knows of graphs."""
