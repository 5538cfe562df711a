"""Outputs that several algorithms share, and writing them."""
