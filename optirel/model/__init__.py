"""The mathematics of reliability. It knows nothing of money, files or solvers."""
