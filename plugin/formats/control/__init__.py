"""NGS's datasheets and OPUS reports."""
