"""Scores of xarray grids, chunk by chunk on Dask. Only `entry` imports without the `grid` extra."""
