"""Observations in Python: a DataArray, or a frame of stations."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError


def as_observations(obs: Any, fct: xr.DataArray, columns: Mapping[str, Any] | None) -> xr.DataArray:
    """What is neither is passed on, for `Pair` to refuse."""
    if not (_is_frame(obs) and isinstance(fct, xr.DataArray)):
        if columns and isinstance(obs, xr.DataArray):
            detail = "This is for a table of stations. Leave it out."
            raise InputError("columns", detail, code="not_applicable")
        grid: xr.DataArray = obs
        return grid
    # polars and pydantic load only for a table.
    from forescore.grid.stations.table import StationTable
    from forescore.options.validation import validate
    from forescore.tables.options import TableRequest
    from forescore.tables.read.frames import read_frames
    from forescore.tables.read.stack import Stack

    request = validate(TableRequest, {"columns": columns or {}})
    stack = Stack(read_frames(obs, "obs", request), "observations")
    return StationTable(stack, fct, request, {}).observations()


def _is_frame(given: Any) -> bool:
    if isinstance(given, xr.DataArray | xr.Dataset):  # they too may offer Arrow streams
        return False
    kind = type(given)
    return hasattr(kind, "__arrow_c_stream__") or kind.__name__ in ("DataFrame", "LazyFrame")
