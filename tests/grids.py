"""Small seeded grids, and their CRPS by the definition."""

import numpy as np
import xarray as xr

from forescore.grid.cases import paired
from forescore.grid.options import GridOptions
from forescore.grid.rules import grid_rules

HOUR = np.timedelta64(3600, "s")
START = np.datetime64("2026-01-30T00", "ns")
SIZES = {"time": 5, "lead_time": 3, "number": 7, "latitude": 6, "longitude": 8}


def make_grids(seed=0, **sizes):
    """Daily starts, 12-hourly leads and observations. Returns the observations first."""
    rng, sizes = np.random.default_rng(seed), SIZES | sizes
    places = {
        "latitude": np.linspace(-75, 75, sizes["latitude"]),
        "longitude": np.arange(sizes["longitude"]) * 360 / sizes["longitude"],
    }
    coords = {
        "time": START + 24 * HOUR * np.arange(sizes["time"]),
        "lead_time": (12 * HOUR * np.arange(1, sizes["lead_time"] + 1)).astype("m8[ns]"),
        "number": np.arange(sizes["number"]),
        **places,
    }
    times = START + 12 * HOUR * np.arange(-1, 2 * sizes["time"] + sizes["lead_time"])

    def grid(coords):
        shape = [len(values) for values in coords.values()]
        values = 280 + 3 * rng.standard_normal(shape, dtype=np.float32)
        return xr.DataArray(values, coords, name="t2m", attrs={"units": "K"})

    return grid({"time": times, **places}), grid(coords)


def at_valid_times(obs, fct):
    valid = (fct.time + fct.lead_time).rename("valid")
    return obs.rename(time="seen").sel(seen=valid).drop_vars("seen").astype(float)


def crps(obs, fct):
    """E|X − y| − E|X − X′| / 2 for each case."""
    members = fct.astype(float).drop_vars("number")
    error = abs(members - at_valid_times(obs, fct)).mean("number", skipna=False)
    spread = abs(members - members.rename(number="other")).mean(["number", "other"], skipna=False)
    return error - spread / 2


def assert_equal(found, expected):
    assert set(found.dims) == set(expected.dims)
    np.testing.assert_allclose(found, expected.transpose(*found.dims), rtol=1e-12)


def pair_of(obs, fct, **options):
    checked = GridOptions(**options)
    return paired(fct, {"observations": obs}, {}, grid_rules(checked), checked).pair
