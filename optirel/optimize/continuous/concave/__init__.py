"""Continuous variables in which the problem is convex, so that one tangent plane is a proof."""
