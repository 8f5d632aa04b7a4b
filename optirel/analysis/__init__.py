"""The questions that users ask, each answered as plain data."""
