"""Ellipsoids, coordinate reference systems and the scale of projections."""
