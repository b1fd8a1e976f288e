"""Gives each column one role. No later step looks at a column's name."""
