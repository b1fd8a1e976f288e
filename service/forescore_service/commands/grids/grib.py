"""GRIB files as an archive: chooses the messages to score, and gives each its place in a grid."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.core.indexing import LazilyIndexedArray

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, example, notice, say
from forescore.grid.coordinates import listing, quote
from forescore.grid.grib_attributes import LAYERS
from forescore_service.commands.grids import grib_messages
from forescore_service.commands.grids.archives import AS_MODELS, Archive, renamed
from forescore_service.commands.grids.grib_geometry import Geometry
from forescore_service.commands.grids.grib_messages import (
    KEYS,
    Fields,
    GribMessage,
    are_copies,
    places_of,
)

# The data types of control and perturbed forecasts, and of a file that holds both.
_MEMBER_TYPES = {"cf", "pf", "cp"}


class GribArchive(Archive):
    """The messages of all the files are pooled, so it does not matter which file has which."""

    def __init__(self, names: Sequence[str], field: str, where: Mapping[str, Any]) -> None:
        self._field = field
        self._where = where
        self._name = names[0]
        self._new_names: dict[str, str] = {}
        self._variables: dict[str, list[GribMessage]] = {}
        for name in names:
            for message in grib_messages.messages_in(name, field):
                self._variables.setdefault(message.variable, []).append(message)
        self.warnings = []

    def __contains__(self, variable: str) -> bool:
        return variable in self._variables

    def rename(self, names: Mapping[str, str]) -> None:
        self._new_names = {old: new for old, new in names.items() if old not in self._variables}
        by_name = {names.get(old, old): each for old, each in self._variables.items()}
        if len(by_name) < len(self._variables):
            detail = "In the observations, two variables would have one name."
            raise InputError("rename", detail, code="duplicate")
        self._variables = by_name

    def name_models(self, models: Mapping[str, str], *, are_given: bool) -> None:
        by_path = {Path(name).absolute(): model for name, model in models.items()}
        self._variables = {
            variable: [each._replace(model=by_path[each.path]) for each in messages]
            for variable, messages in self._variables.items()
        }

    def _ranks(self) -> dict[str, int]:
        return dict.fromkeys(sorted(self._variables), 0)

    def fixed(self, variable: str) -> xr.DataArray:
        """A mask is stamped with a time and a level, which say nothing of where it applies."""
        grid = self._as_file(variable, is_mask=True)[variable]
        stamps = [dim for dim in ("time", "step", "valid_time", "number") if dim in grid.dims]
        return grid.squeeze([dim for dim in stamps if grid.sizes[dim] == 1])

    def grid(self, variable: str, chunks: Mapping[str, int] | None = None) -> xr.DataArray:
        if variable not in self._variables:
            names = listing(sorted(self._variables))
            detail = f"The {self._field} have no variable {show(variable)}, only {names}."
            if self._field == "observations":
                detail += say(" If it is one of those, use `rename`.")
            raise InputError("variable", detail, code="unknown_name")
        self._files = {self._name: self._as_file(variable)}
        return super().grid(variable, chunks)

    def _as_file(self, variable: str, is_mask: bool = False) -> xr.Dataset:
        messages = self._chosen(variable, is_mask)
        keep_level = messages[0].keys["typeOfLevel"] in self._where
        file, warnings = laid_out(messages, variable, self._field, keep_level)
        self.warnings += warnings
        return renamed(file, self._new_names)

    def _chosen(self, variable: str, is_mask: bool) -> list[GribMessage]:
        messages = self._variables[variable]
        subject = f"In the {self._field}, {variable} has"
        for key in (key for key in KEYS if key in self._where):
            kept = [each for each in messages if _accepts(self._where[key], each.keys[key])]
            # What is chosen of the forecasts, such as their members, need not be in an analysis.
            if not kept and self._field == "forecasts" and not is_mask:
                found = listing(sorted({each.keys[key] for each in messages}))
                raise InputError(f"where.{key}", f"This leaves nothing. {subject} {found}.")
            messages = kept or messages
        # To choose a level is to choose its type.
        at_levels = [each for each in messages if each.keys["typeOfLevel"] in self._where]
        messages = at_levels or messages
        for key in ("typeOfLevel", "stepType", "paramId", "gridType", "dataType"):
            values = sorted({each.keys[key] for each in messages})
            if len(values) == 1 or (key == "dataType" and self._go_together(values)):
                continue
            detail = f"{subject} more than one {key}: {listing(values)}."
            detail += say(" Choose, as in {}.", example(where={key: values[-1]}))
            raise InputError("where", detail, code="ambiguous")
        return _totals_among(messages) if self.prefers_totals else messages

    def _go_together(self, data_types: Sequence[str]) -> bool:
        """An ensemble's mean, or a run at a higher resolution, is no member unless it is named."""
        return _MEMBER_TYPES.issuperset(data_types) or _names(self._where, "dataType", data_types)

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        return {name: given for name, given in where.items() if name not in KEYS}

    def require_alike(self, fct: xr.DataArray, obs: xr.DataArray) -> None:
        """Compares what only GRIB states, if both sides do."""
        ours, theirs = (each.attrs.get("GRIB_typeOfLevel") for each in (fct, obs))
        if not ours or not theirs or ours == theirs:
            return
        if not _names(self._where, "typeOfLevel", [ours, theirs]):
            detail = f"The typeOfLevel is {theirs} here and {ours} in the forecasts."
            both = example(where={"typeOfLevel": [ours, theirs]})
            detail += say(" If they mean the same, give {}.", both)
            raise InputError("observations", detail, code="mismatch")


def _totals_among(messages: list[GribMessage]) -> list[GribMessage]:
    """The sums since the start, if every field has one. Any period is a difference of two."""
    totals = [each for each in messages if each.method == "sum" and each.period[0] == each.time]
    fields = attrgetter("time", "step", "number", "level")
    return totals if set(map(fields, totals)) == set(map(fields, messages)) else messages


def _names(where: Mapping[str, Any], key: str, values: Sequence[str]) -> bool:
    given = where.get(key, [])
    return not isinstance(given, Mapping) and all(_accepts(given, value) for value in values)


def _accepts(given: Any, value: str) -> bool:
    if isinstance(given, Mapping) and given.keys() == {"not"}:
        return not _accepts(given["not"], value)
    return value in [str(each).strip() for each in (given if isinstance(given, list) else [given])]


_ATTRIBUTES = {
    "number": {"standard_name": "realization"},
    "time": {"standard_name": "forecast_reference_time"},
    "step": {"standard_name": "forecast_period"},
    "valid_time": {"standard_name": "time"},
}
_MONTH = "forecastMonth"
_BOUNDS = "valid_time_bounds"


def laid_out(
    messages: Sequence[GribMessage], name: str, field: str, keep_level: bool
) -> tuple[xr.Dataset, list[Notice]]:
    """A CF file and warnings. Forecasts go by start and step, observations by valid time."""
    first = messages[0]
    level = first.keys["typeOfLevel"]
    labels = _times_of(messages, field)
    times, numbers = tuple(labels), _member_numbers(messages)
    if first.model is not None:
        labels["model"] = [each.model for each in messages]
    has_members = field == "forecasts" and any(each.number is not None for each in messages)
    if has_members or len(set(numbers)) > 1:
        labels["number"] = numbers
    labels[level] = [each.level for each in messages]
    axes = {dim: np.unique(values) for dim, values in labels.items()}
    table = _table(messages, labels, axes, field)
    sizes, places, is_in_doubt = _places(messages, field)

    values = LazilyIndexedArray(Fields(table, tuple(sizes.values())))
    grid = xr.DataArray(xr.Variable((*axes, *sizes), values), places)
    for dim, axis in axes.items():
        grid.coords[dim] = (dim, axis, _ATTRIBUTES.get(dim) or grib_messages.level_attributes(dim))
    if _MONTH in axes:
        ends = _month_before(axes["time"])[:, None] + (axes[_MONTH] + 1).astype("m8[M]")
        grid.coords["step"] = (times, ends - axes["time"][:, None], _ATTRIBUTES["step"])
    if field == "forecasts":
        grid.coords["valid_time"] = grid.time.variable + grid.step.variable
    grid.attrs = _attributes(messages)
    if axes[level].size == 1 and not keep_level:
        grid = grid.squeeze(level)
    grid.encoding["preferred_chunks"] = sizes  # a message is unpacked whole
    file = grid.to_dataset(name=name)
    if first.method != "point":
        file[_BOUNDS] = ((*times, "ends"), _periods(table, file["valid_time"].values, field))
        file["valid_time"].attrs["bounds"] = _BOUNDS
    doubts = [_doubt_of_places(first, field)] if is_in_doubt else []
    return file, _warnings_of_gaps(table, axes, field) + doubts


def _times_of(messages: Sequence[GribMessage], field: str) -> dict[str, list[Any]]:
    if field != "forecasts":
        return {"valid_time": [each.valid_time for each in messages]}
    starts, steps = [each.time for each in messages], [each.step for each in messages]
    if all(each.month is not None for each in messages):
        months = np.array([each.month for each in messages]) - _month_before(np.array(starts))
        # Months differ in length, so the same month ahead of two starts may be two steps.
        if len(set(zip(months, steps, strict=True))) > len(set(months)):
            return {"time": starts, _MONTH: months.astype(int).tolist()}
    return {"time": starts, "step": steps}


def _month_before(starts: Numbers) -> Numbers:
    """ECMWF's forecastMonth is 1 for the month that begins on or after the day of the start."""
    return np.asarray(starts - np.timedelta64(1, "D")).astype("M8[M]")


def _member_numbers(messages: Sequence[GribMessage]) -> list[int]:
    """As stated, unless each start of a lagged ensemble counts its members anew."""
    members = sorted({(each.time, each.lag, each.number or 0) for each in messages})
    if len({(time, number) for time, _, number in members}) == len(members):
        return [each.number or 0 for each in messages]
    places = {
        member: place
        for _, ensemble in groupby(members, itemgetter(0))
        for place, member in enumerate(ensemble)
    }
    return [places[each.time, each.lag, each.number or 0] for each in messages]


def _doubt_of_places(message: GribMessage, field: str) -> Notice:
    text = f"The {field}' {message.keys['gridType']} grid is scanned from the north. ecCodes takes"
    text += " its stated first point for the south-west corner, and the GRIB standard for the"
    text += " north-west. ecCodes' positions are used, so check them."
    return notice("doubtful_positions", text, side=field)


def _table(
    messages: Sequence[GribMessage],
    labels: dict[str, list[Any]],
    axes: dict[str, Numbers],
    field: str,
) -> Numbers:
    table = np.full([axis.size for axis in axes.values()], None, object)
    positions = [np.searchsorted(axes[name], labels[name]) for name in axes]
    for message, index in zip(messages, zip(*positions, strict=True), strict=True):
        if (other := table[index]) is not None and not are_copies(other, message):
            files = listing(dict.fromkeys(each.path.name for each in (other, message)))
            detail = f"Two messages in {files} hold {message.variable} at {_place(axes, index)}."
            for key in KEYS:
                if other.keys[key] != message.keys[key]:
                    choices = f"{other.keys[key]} and {message.keys[key]}"
                    detail += f" Choose by {key}: they have {choices}."
                    raise InputError("where", detail, code="duplicate")
            may_be_models = other.path != message.path and message.model is None
            fix = AS_MODELS if field == "forecasts" and may_be_models else ""
            raise InputError(field, f"{detail} Give each once." + fix, code="duplicate")
        table[index] = message
    return table


def _places(messages: Sequence[GribMessage], field: str) -> Geometry:
    """The two editions describe one grid in different bytes."""
    first, *others = {each.grid: each for each in messages}.values()
    found = places_of(first, field)
    for other in others:
        sizes, places, _ = places_of(other, field)
        if sizes != found.sizes or not places or not places.equals(found.places):
            files = listing(dict.fromkeys(each.path.name for each in (first, other)))
            detail = f"{first.variable} is on more than one grid in {files}."
            raise InputError(field, f"{detail} Score them one at a time.", code="mismatch")
    return found


def _periods(table: Numbers, valid_times: Numbers, field: str) -> Numbers:
    """The start and the end of each valid time's. One without a message has no start."""
    bounds = np.stack([np.full_like(valid_times, "NaT"), valid_times], axis=-1)
    for index in np.ndindex(valid_times.shape):
        present = [each for each in table[index].flat if each is not None]
        if len({each.period for each in present}) > 1:
            ranges = listing(sorted({each.keys["stepRange"] for each in present}))
            detail = f"The {field} mix periods that end together. Choose by stepRange: {ranges}."
            raise InputError("where", detail, code="ambiguous")
        if present:
            bounds[index] = present[0].period
    return bounds


def _attributes(messages: Sequence[GribMessage]) -> dict[str, Any]:
    message = messages[0]
    attrs = message.attributes | {
        "GRIB_typeOfLevel": message.keys["typeOfLevel"],
        "cell_methods": f"time: {message.method}",
    }
    if message.keys["typeOfLevel"].endswith("Layer"):
        attrs[LAYERS] = sorted({(each.level, float(each.keys["bottomLevel"])) for each in messages})
    if message.units not in ("unknown", "~"):
        attrs["units"] = message.units
    return attrs


def _warnings_of_gaps(table: Numbers, axes: dict[str, Numbers], field: str) -> list[Notice]:
    gaps = [index for index, message in np.ndenumerate(table) if message is None]
    if not gaps:
        return []
    text = f"The {field} have no message for {len(gaps):,} of {table.size:,} fields, which count"
    text += f" as missing (the first is at {_place(axes, gaps[0])})."
    return [notice("missing_messages", text, count=len(gaps), side=field)]


def _place(axes: dict[str, Numbers], index: tuple[int, ...]) -> str:
    return listing(f"{name} {quote(axes[name][at])}" for name, at in zip(axes, index, strict=True))
