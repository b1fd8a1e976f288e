"""A grid's area-weighted mean CRPS by lead time, as a user of each library would write it.

Run as: python -m benchmarks.grid_jobs LIBRARY FORECASTS OBSERVATIONS
"""

import json
import sys

import numpy as np
import xarray as xr

from benchmarks.timing import timed


def by_forescore(seen: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    from forescore import score_grid

    return score_grid(seen, fct, group_by="lead_time", area_weighted=True).crps_ensemble


def by_scores(seen: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    from scores.probability import crps_for_ensemble

    obs, weights = matched(seen, fct), np.cos(np.deg2rad(fct.latitude))
    return crps_for_ensemble(fct, obs, "number", preserve_dims=["lead_time"], weights=weights)


def by_xskillscore(seen: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    from xskillscore import crps_ensemble

    obs, weights = matched(seen, fct), np.cos(np.deg2rad(fct.latitude))
    over = ["time", "latitude", "longitude"]
    return crps_ensemble(obs, fct, member_dim="number", dim=over, weights=weights)


def only_reading(seen: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    """The floor: one quick pass over the forecasts."""
    return fct.max(["time", "number", "latitude", "longitude"], skipna=False)


def matched(seen: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    return seen.rename(time="seen").sel(seen=fct.time + fct.lead_time).drop_vars("seen")


LIBRARIES = {"forescore": by_forescore, "scores": by_scores, "xskillscore": by_xskillscore}
LIBRARIES["reading"] = only_reading

if __name__ == "__main__":
    score = LIBRARIES[sys.argv[1]]
    fct, seen = (xr.open_dataset(name, chunks={}).t2m for name in sys.argv[2:])
    score(seen, fct[:1, :1]).compute()  # imports and compiles
    seconds, means = timed(lambda: score(seen, fct).values)
    print(json.dumps({"seconds": seconds, "means": means.tolist()}))
