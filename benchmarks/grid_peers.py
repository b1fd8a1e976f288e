"""A grid's area-weighted mean CRPS by lead time, as a user of each peer would write it.

Run as: python -m benchmarks.grid_peers PEER FORECASTS OBSERVATIONS STARTS
"""

import json
import sys

import numpy as np
import xarray as xr


def by_scores(obs: xr.DataArray, fct: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    from scores.probability import crps_for_ensemble

    return crps_for_ensemble(fct, obs, "number", preserve_dims=["lead_time"], weights=weights)


def by_xskillscore(obs: xr.DataArray, fct: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    from xskillscore import crps_ensemble

    over = ["time", "latitude", "longitude"]
    return crps_ensemble(obs, fct, member_dim="number", dim=over, weights=weights)


PEERS = {"scores": by_scores, "xskillscore": by_xskillscore}

if __name__ == "__main__":
    peer, forecasts, observations, starts = sys.argv[1:]
    fct = xr.open_dataset(forecasts, chunks={}).t2m[: int(starts)]
    seen = xr.open_dataset(observations, chunks={}).t2m.rename(time="seen")
    obs = seen.sel(seen=fct.time + fct.lead_time).drop_vars("seen")
    means = PEERS[peer](obs, fct, np.cos(np.deg2rad(fct.latitude)))
    print(json.dumps(means.values.tolist()))
