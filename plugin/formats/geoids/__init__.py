"""Grids of geoid heights, deflections and the like: one module for each format."""
