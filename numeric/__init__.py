"""Meta-analysis on NumPy arrays, built on generated kernels."""
