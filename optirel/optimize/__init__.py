"""Choosing the best design. It knows nothing of study files or plots."""
