"""Cells as numbers or labels, with nothing yet assumed about their meaning."""
