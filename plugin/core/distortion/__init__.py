"""Grid versus ground: factors at points, distortion over rasters, and their statistics."""
