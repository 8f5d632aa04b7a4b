"""Prices, and what a design uses of each resource. It knows nothing of solvers."""
