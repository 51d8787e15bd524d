"""Symbols to samples, and samples to estimates, in plain NumPy."""
