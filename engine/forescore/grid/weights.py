"""Weights for the area that each point of a grid stands for."""

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.grid.coordinates import is_latitude

_UNEVENNESS = 0.02  # a Gaussian grid's spacing varies by under 1%
_FIX = say("Give the cells' areas as `weights` instead.")


def area_weights(fct: xr.DataArray) -> xr.Variable:
    """The cosine of latitude, which is the area only if latitudes are an evenly spaced axis."""
    latitudes = [fct[dim] for dim in fct.dims if dim in fct.coords and is_latitude(fct[dim])]
    if len(latitudes) != 1:
        raise InputError("area_weighted", "The forecasts have no dimension of latitude. " + _FIX)
    [latitude] = latitudes
    degrees = latitude.values.astype(np.float64)
    if "rad" in str(latitude.attrs.get("units")) or not (np.abs(degrees) <= 90 + 1e-6).all():
        raise InputError("area_weighted", f"{latitude.name} is not in degrees from −90 to 90.")
    steps = np.diff(np.sort(degrees))
    if steps.size and np.ptp(steps) > _UNEVENNESS * steps.max():
        detail = f"The steps of {latitude.name} vary from {steps.min():g}° to {steps.max():g}°."
        raise InputError("area_weighted", say("{} {}", detail, _FIX))
    return xr.Variable(latitude.dims, np.cos(np.deg2rad(degrees.clip(-90, 90))))
