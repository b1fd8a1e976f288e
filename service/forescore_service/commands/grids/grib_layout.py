"""Lays the GRIB messages of one variable out as a grid, in which each has a place of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from xarray.core.indexing import LazilyIndexedArray

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice
from forescore.grid.coordinates import listing, quote
from forescore_service.commands.grids.grib_messages import (
    KEYS,
    Fields,
    Message,
    level_attributes,
    places_of,
)

_STANDARD_NAMES = {
    "number": "realization",
    "time": "forecast_reference_time",
    "step": "forecast_period",
    "valid_time": "time",
}
_BOUNDS = "valid_time_bounds"


def laid_out(
    messages: Sequence[Message], name: str, field: str, keep_level: bool
) -> tuple[xr.Dataset, list[Notice]]:
    """As a CF file, with warnings. Forecasts go by start and step, observations by valid time."""
    first = messages[0]
    level = first.keys["typeOfLevel"]
    times = ("time", "step") if field == "forecasts" else ("valid_time",)
    labels: dict[str, list[Any]] = {dim: [getattr(each, dim) for each in messages] for dim in times}
    numbers = [each.number or 0 for each in messages]
    has_members = field == "forecasts" and any(each.number is not None for each in messages)
    if has_members or len(set(numbers)) > 1:
        labels["number"] = numbers
    labels[level] = [each.level for each in messages]
    axes = {dim: np.unique(values) for dim, values in labels.items()}
    table = _table(messages, labels, axes, field)
    sizes, places = _places(messages, field)

    values = LazilyIndexedArray(Fields(table, tuple(sizes.values())))
    grid = xr.DataArray(xr.Variable((*axes, *sizes), values), places)
    for dim, axis in axes.items():
        attrs = {"standard_name": _STANDARD_NAMES[dim]} if dim != level else None
        grid.coords[dim] = (dim, axis, attrs or level_attributes(level))
    if field == "forecasts":
        grid.coords["valid_time"] = grid.time.variable + grid.step.variable
    grid.attrs = _attributes(first)
    if axes[level].size == 1 and not keep_level:
        grid = grid.squeeze(level)
    grid.encoding["preferred_chunks"] = sizes  # a message is unpacked whole
    file = grid.to_dataset(name=name)
    if first.method != "point":
        ends = file["valid_time"].values
        starts = ends - _periods(table, len(times), field)
        file[_BOUNDS] = ((*times, "ends"), np.stack([starts, ends], axis=-1))
        file["valid_time"].attrs["bounds"] = _BOUNDS
    return file, _warnings_of_gaps(table, axes, field)


def _table(
    messages: Sequence[Message], labels: dict[str, list[Any]], axes: dict[str, Numbers], field: str
) -> Numbers:
    table = np.full([axis.size for axis in axes.values()], None, object)
    positions = [np.searchsorted(axes[name], labels[name]) for name in axes]
    for message, index in zip(messages, zip(*positions, strict=True), strict=True):
        if (other := table[index]) is not None:
            files = listing(dict.fromkeys(each.path.name for each in (other, message)))
            detail = f"Two messages in {files} hold {message.variable} at {_place(axes, index)}."
            for key in KEYS:
                if other.keys[key] != message.keys[key]:
                    choices = f"{other.keys[key]} and {message.keys[key]}"
                    detail += f" Choose by {key}: they have {choices}."
                    raise InputError("where", detail, code="duplicate")
            raise InputError(field, f"{detail} Give each once.", code="duplicate")
        table[index] = message
    return table


def _places(messages: Sequence[Message], field: str) -> tuple[dict[str, int], xr.Coordinates]:
    """The two editions describe one grid in different bytes."""
    first, *others = {each.grid: each for each in messages}.values()
    sizes, places = places_of(first, field)
    for other in others:
        its_sizes, its_places = places_of(other, field)
        if its_sizes != sizes or not places or not its_places.equals(places):
            files = listing(dict.fromkeys(each.path.name for each in (first, other)))
            detail = f"{first.variable} is on more than one grid in {files}."
            raise InputError(field, f"{detail} Score them one at a time.", code="mismatch")
    return sizes, places


def _periods(table: Numbers, time_rank: int, field: str) -> Numbers:
    lengths = np.full(table.shape[:time_rank], "NaT", "m8[s]")
    for index in np.ndindex(lengths.shape):
        present = [each for each in table[index].flat if each is not None]
        if len({each.period for each in present}) > 1:
            ranges = listing(sorted({each.keys["stepRange"] for each in present}))
            detail = f"The {field} mix periods that end together. Choose by stepRange: {ranges}."
            raise InputError("where", detail, code="ambiguous")
        if present:
            lengths[index] = present[0].period
    return lengths


def _attributes(message: Message) -> dict[str, str]:
    attrs = {
        "GRIB_typeOfLevel": message.keys["typeOfLevel"],
        "cell_methods": f"time: {message.method}",
    }
    if message.units not in ("unknown", "~"):
        attrs["units"] = message.units
    return attrs


def _warnings_of_gaps(table: Numbers, axes: dict[str, Numbers], field: str) -> list[Notice]:
    gaps = [index for index, message in np.ndenumerate(table) if message is None]
    if not gaps:
        return []
    text = (
        f"The {field} have no message for {len(gaps):,} of {table.size:,} fields, which count as"
        f" missing (the first is at {_place(axes, gaps[0])})."
    )
    return [notice("missing_messages", text, count=len(gaps), side=field)]


def _place(axes: dict[str, Numbers], index: tuple[int, ...]) -> str:
    return listing(f"{name} {quote(axes[name][at])}" for name, at in zip(axes, index, strict=True))
