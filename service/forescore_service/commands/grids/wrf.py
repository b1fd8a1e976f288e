"""Says in CF's terms what WRF's output says in its own."""

import numpy as np
import xarray as xr

from forescore.grid.coordinates import as_text, is_horizontal

_TIME = "Time"


def with_wrf_times(raw: xr.Dataset) -> xr.Dataset:
    """WRF writes its times as text, and the start of its run as an attribute."""
    times = raw.variables.get("Times")
    if times is None or times.dims[:1] != (_TIME,) or times.dtype.kind != "S" or _TIME in raw:
        return raw
    texts = xr.decode_cf(xr.Dataset({"Times": times}))["Times"].values
    try:
        coords = {_TIME: xr.Variable(_TIME, [_date(text) for text in as_text(texts)])}
        if start := raw.attrs.get("SIMULATION_START_DATE"):  # START_DATE is that of a restart
            coords["forecast_reference_time"] = xr.Variable((), _date(start))
    except ValueError:  # such as a 30 February, which XTIME may yet place
        return raw
    if "XTIME" in raw and "simulation start" in str(raw["XTIME"].attrs.get("units")):
        raw["XTIME"].attrs.pop("units")  # which no calendar can decode
    return raw.assign_coords(coords)


def with_fixed_places(grid: xr.DataArray) -> xr.DataArray:
    """WRF repeats its latitudes and longitudes at each time. Those of a moving nest stay so."""
    for name, places in list(grid.coords.items()):
        if places.ndim == 3 and _TIME in places.dims and is_horizontal(places):
            first, *others = (places.variable[{_TIME: at}] for at in range(grid.sizes[_TIME]))
            first = first.load()
            if all(np.array_equal(first.values, each.values) for each in others):
                grid = grid.assign_coords({name: first})
    return grid


def _date(text: str) -> np.datetime64:
    return np.datetime64(text.replace("_", "T"), "s")
