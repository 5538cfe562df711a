"""The definition of a projection, as other programs write it."""
