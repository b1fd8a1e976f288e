"""Tells what a coordinate is, by CF attributes or the usual names."""

import re
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import show
from forescore.cases.labels import as_plain_numbers
from forescore.scoring.grouping import Label

_HOUR = np.timedelta64(1, "h")
# CF, sections 4.1 and 4.2: degrees_north, degree_north, degree_N, degrees_N, degreeN and degreesN.
_DEGREES_NORTH = re.compile(r"degrees?[_ ]?n(orth)?", re.IGNORECASE)
_DEGREES_EAST = re.compile(r"degrees?[_ ]?e(ast)?", re.IGNORECASE)


def is_called(coordinate: xr.DataArray, names: Collection[str]) -> bool:
    own = coordinate.name, coordinate.attrs.get("standard_name")
    return any(str(name).lower() in names for name in own)


def names_models(coordinate: xr.DataArray) -> bool:
    return is_called(coordinate, ("model", "model_id", "model_name"))


def is_latitude(coordinate: xr.DataArray) -> bool:
    named = is_called(coordinate, ("lat", "latitude", "rlat", "grid_latitude"))
    return named or _is_axis(coordinate, _DEGREES_NORTH, "Lat")


def is_longitude(coordinate: xr.DataArray) -> bool:
    named = is_called(coordinate, ("lon", "longitude", "rlon", "grid_longitude"))
    return named or _is_axis(coordinate, _DEGREES_EAST, "Lon")


def is_horizontal(coordinate: xr.DataArray) -> bool:
    return is_latitude(coordinate) or is_longitude(coordinate)


def are_one_axis(first: xr.DataArray, second: xr.DataArray) -> bool:
    """Whether both are latitudes, or both longitudes."""
    return any(is_kind(first) and is_kind(second) for is_kind in (is_latitude, is_longitude))


def _is_axis(coordinate: xr.DataArray, units: re.Pattern[str], axis_type: str) -> bool:
    has_units = units.fullmatch(str(coordinate.attrs.get("units")).strip())
    return bool(has_units) or coordinate.attrs.get("_CoordinateAxisType") == axis_type


def holds_times(coordinate: xr.DataArray) -> bool:
    if coordinate.dtype.kind == "O" and coordinate.size:
        return hasattr(coordinate.values.flat[0], "calendar")  # cftime's dates
    return bool(coordinate.dtype.kind == "M")


def as_text(values: Numbers) -> Numbers:
    """NetCDF's character arrays are read as bytes, and may be padded with spaces."""
    texts = [str(label).strip() for label in as_labels(values.ravel())]
    return np.array(texts, object).reshape(values.shape)


def holds_text(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "SUTO" and not holds_times(coordinate)


def as_labels(values: Numbers) -> list[Label]:
    """Values as a table shows them: times in ISO 8601, and durations in hours."""
    if values.dtype.kind == "M":
        whole_seconds = (values == values.astype("M8[s]")) | np.isnat(values)
        texts = np.datetime_as_string(values, unit="s" if whole_seconds.all() else "auto")
        return [None if text == "NaT" else str(text) for text in texts]
    if values.dtype.kind == "m":
        return [int(hours) if hours.is_integer() else hours for hours in (values / _HOUR).tolist()]
    if values.dtype.kind == "f":  # float32's 0.1 stays 0.1
        return [float(str(value)) for value in values]
    return [_as_label(value) for value in values.tolist()]


def _as_label(value: Any) -> Label:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, str | int | float):
        return value
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def quote(value: Any) -> str:
    values = np.asarray(value).reshape(1)
    [label] = as_labels(values)
    if values.dtype.kind == "m":
        return f"{label} h"
    return str(label) if values.dtype.kind == "M" else show(label)


def extent(values: Numbers) -> str:
    if values.size <= 1:
        return f"only {quote(values.flat[0])}" if values.size else "no values"
    return f"{values.size:,} values from {quote(values.flat[0])} to {quote(values.flat[-1])}"


def listing(names: Iterable[Hashable]) -> str:
    return ", ".join(map(str, names)) or "none"


def as_coordinate(labels: pl.Series) -> Numbers:
    numbers = as_plain_numbers(labels)
    if numbers.null_count() > labels.null_count():
        return np.array(labels.fill_null("").to_list(), object)
    whole = labels.cast(pl.Int64, strict=False)
    return (numbers if whole.null_count() else whole).to_numpy()
