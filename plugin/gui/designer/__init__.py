"""The projection designer: a dock, an overlay on the map, and map tools."""
