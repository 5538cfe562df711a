"""A table's columns are given by name, each with its decimals or one of these kinds."""

TEXT = -1
INTEGER = -2
