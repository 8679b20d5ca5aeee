"""Sensing matrices as SciPy linear operators."""
