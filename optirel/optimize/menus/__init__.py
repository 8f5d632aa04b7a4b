"""The ways to fill each block, with their prices and chances."""
