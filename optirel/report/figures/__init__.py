"""Each function draws one figure on an Axes, from a result or its review."""
