"""Regular grids and interpolation in them."""
