"""The Processing provider, with one module for each algorithm."""

# QGIS unloads only the packages that an import statement has named.
from . import algorithms, inputs, outputs

__all__ = ["algorithms", "inputs", "outputs"]
