"""Continuous variables: climbing, and sampling with optuna."""
