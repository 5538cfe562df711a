"""Parameters that several algorithms share, and reading them."""
