"""The short dialogs, each of which runs one algorithm."""
