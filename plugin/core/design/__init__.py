"""Designing low-distortion projections (Dennis 2018, chapters 2 and 3)."""
