"""Everyday survey computations."""
