"""Gathers rows into cases, and gives each case its one observation."""
