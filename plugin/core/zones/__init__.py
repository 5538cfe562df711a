"""Dividing polygons or a corridor into zones, each with a projection of its own.

`trials` tabulates how thousands of designs serve each part. `cover` and `exchange` search that table for a grouping,
which `grouping` directs and `bound` limits. `system` then gives each group its design.
"""
