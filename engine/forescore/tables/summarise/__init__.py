"""Means, comparisons and diagnostics, group by group."""
