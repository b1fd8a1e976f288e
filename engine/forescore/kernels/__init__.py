"""Compiled building blocks that the rules share."""
