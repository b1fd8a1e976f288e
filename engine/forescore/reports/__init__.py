"""The HTML report: what is asked of a table, a grid or a monitor, and what is said of it."""
