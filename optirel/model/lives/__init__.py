"""One unit: the `Life` interface, and a file for each kind of life."""
