"""Repeated confidence bands for a response curve (Hu and Lagakos 1999)."""
