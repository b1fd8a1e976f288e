"""Diagnostics: why a forecast scores as it does."""
