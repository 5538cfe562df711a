"""The geoid: its heights, its slopes, and fitting it to bench marks."""
