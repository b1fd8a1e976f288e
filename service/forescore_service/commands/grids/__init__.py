"""`forescore score` for NetCDF and Zarr. Only `arguments` imports without the `grid` extra."""
