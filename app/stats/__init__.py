"""Betas, spending, boundaries and power, on NumPy and SciPy alone."""
