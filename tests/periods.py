"""Small grids with time bounds."""

import numpy as np
import xarray as xr


def over_periods(values, edges, stamp, members=0):
    """`stamp` is 0 for each period's start and 1 for its end. The members are all alike."""
    starts, ends = edges[:-1], edges[1:]
    grid = xr.DataArray(np.array(values, float), dims="time")
    return xr.Dataset(
        {
            "v": grid.expand_dims(member=members) if members else grid,
            "bounds": (("time", "ends"), np.stack([starts, ends], axis=1)),
        },
        {"time": ("time", starts + (ends - starts) * stamp, {"bounds": "bounds"})},
    )
