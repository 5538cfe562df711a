"""Metes-and-bounds descriptions, read and written."""
