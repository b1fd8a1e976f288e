"""The groups of a grid: dimensions that are kept, and labels from other coordinates."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from forescore.basics.errors import InputError, unknown
from forescore.basics.zones import zone_named
from forescore.cases.bands import Bands, bands_of
from forescore.cases.labels import Labels
from forescore.cases.meanings import Numeric
from forescore.cases.time_labels import split_part
from forescore.cases.where import OBS
from forescore.grid.coordinates import as_labels, holds_times
from forescore.grid.fills import without_default_fill
from forescore.grid.leads import may_be_lead, unit_of
from forescore.grid.pairing import Pair
from forescore.grid.times import is_named_start
from forescore.options.declarations import SummaryOptions
from forescore.scoring.grouping import LabelColumn, LabelTable


class Labelling(NamedTuple):
    name: str
    values: xr.Variable  # the distinct ones, in order
    codes: xr.Variable  # each case's position among them


class GridGroups:
    def __init__(self, pair: Pair, group_by: Sequence[Hashable], options: SummaryOptions) -> None:
        group_by, bands, zone = list(dict.fromkeys(group_by)), bands_of(options), options.timezone
        self.kept = [dim for dim in pair.case_dims if dim in group_by and dim not in bands]
        self.labellings = [
            _in_bands(bands[name], pair, zone) if name in bands else _labelling(pair, name, zone)
            for name in (str(each) for each in group_by if each not in self.kept)
        ]
        names = iter(each.name for each in self.labellings)
        self.dims = [name if name in self.kept else next(names) for name in group_by]
        self.coords: dict[Hashable, xr.Variable] = {
            name: coordinate.variable
            for name, coordinate in pair.fct.coords.items()
            if set(coordinate.dims) <= set(self.kept)
        }
        self.coords |= {each.name: each.values for each in self.labellings}
        # In the order of a chunk's `groups_shape`.
        self.axes = {str(dim): pair.fct[dim].values for dim in self.kept}
        self.axes |= {each.name: each.values.values for each in self.labellings}
        self.count = math.prod(map(len, self.axes.values()))

    def labels(self) -> LabelTable:
        """Of every combination, as `Chunk.groups` counts them."""
        codes = np.indices([len(each) for each in self.axes.values()]).reshape(-1, self.count)
        columns = map(LabelColumn, map(as_labels, self.axes.values()), codes)
        return LabelTable(dict(zip(self.axes, columns, strict=True)), self.count)


def coordinate_of(pair: Pair, name: str, field: str, timezone: str = "UTC") -> xr.DataArray:
    """One of the forecasts', or `valid_time`, `lead`, or a part of a time such as `time.month`."""
    coords = xr.Dataset(coords=pair.fct.coords)
    if pair.valid is not None and "valid_time" not in coords:
        coords = coords.assign_coords(valid_time=pair.valid)
    if name == "lead" and name not in (*coords.coords, *pair.case_dims):
        return _lead_in_hours(pair, coords, field)
    if name not in coords and (found := split_part(name, coords.__contains__)):
        name = ".".join(found)
    time = name.partition(".")[0]
    if name not in coords and time in coords and timezone != "UTC":
        coords = xr.Dataset({time: _local(coords[time], timezone)})
    try:
        return coords[name]
    except (KeyError, AttributeError, TypeError):
        lack = "The forecasts have no dimension or coordinate {}."
        known = {*pair.fct.coords, *pair.case_dims}
        raise unknown(field, lack, name, known) from None


def leads_in_hours(pair: Pair) -> xr.DataArray | None:
    """Whatever the forecasts call theirs. In a lagged ensemble, the oldest member's count."""
    try:
        leads = _lead_in_hours(pair, xr.Dataset(coords=pair.fct.coords), "lead")
    except InputError:  # there are no starts, but there may be leads beside the valid times
        named = [
            each
            for each in pair.fct.coords.values()
            if each.dtype.kind == "m" and may_be_lead(each)
        ]
        if len(named) != 1:
            return None
        leads = named[0] / np.timedelta64(1, "h")
    return leads.max([pair.member_dim]) if pair.member_dim in leads.dims else leads


def _local(times: xr.DataArray, timezone: str) -> xr.Variable:
    if times.dtype.kind != "M":
        detail = f"{times.name} has no dates of the standard calendar, to which zones apply."
        raise InputError("timezone", f"{detail} Leave it out.")
    local = pd.DatetimeIndex(times.values.ravel(), tz="UTC").tz_convert(zone_named(timezone))
    return xr.Variable(times.dims, local.tz_localize(None).to_numpy().reshape(times.shape))


def _lead_in_hours(pair: Pair, coords: xr.Dataset, field: str) -> xr.DataArray:
    starts = [each for name, each in coords.coords.items() if name != "valid_time"]
    starts = [each for each in starts if holds_times(each)]
    if pair.time_names != ["valid_time"] and len(pair.time_names) == 1:  # a run along valid times
        starts = [each for each in starts if is_named_start(each)]
    starts = [each for each in starts if each.name in pair.time_names] or starts
    if pair.valid is None or len(starts) != 1 or pair.time_names == [starts[0].name]:
        detail = "`lead` is the valid time less the start, and the forecasts lack one of them."
        raise InputError(field, f"{detail} Name a coordinate of theirs.")
    leads = pair.valid - starts[0].variable
    hours = pd.to_timedelta(leads.values.ravel()).to_numpy() / np.timedelta64(1, "h")
    hours = hours.astype(np.int64) if (hours == hours.round()).all() else hours
    return xr.DataArray(hours.reshape(leads.shape), dims=leads.dims, attrs={"long_name": "hours"})


def is_outcome(pair: Pair, name: str) -> bool:
    return name == OBS and name not in pair.fct.coords


def observed_values(pair: Pair) -> xr.Variable:
    return pair.as_variable(pair.obs.map_blocks(without_default_fill))


def positions_in(bands: Bands, pair: Pair, timezone: str) -> xr.Variable:
    """Each case's band. Those of the observed value are lazy."""
    if is_outcome(pair, bands.name):
        values = observed_values(pair)
        positions = values.data.map_blocks(bands.positions_of_numbers, meta=np.empty(0, np.int64))
        return values.copy(data=positions)
    labels = coordinate_of(pair, bands.name, "bands", timezone)
    if pair.member_dim in labels.dims:
        raise InputError(
            "bands", f"{bands.name} runs along the members, which are scored together."
        )
    return xr.Variable(labels.dims, bands.positions(*as_label(labels)).reshape(labels.shape))


def _in_bands(bands: Bands, pair: Pair, timezone: str) -> Labelling:
    """A case outside them is not scored, so any code will do for it."""
    column = bands.name.replace(".", "_")
    positions = positions_in(bands, pair, timezone)
    codes = positions.copy(data=np.maximum(positions.data, 0))
    return Labelling(column, xr.Variable(column, np.array(bands.names)), codes)


def _labelling(pair: Pair, name: str, timezone: str) -> Labelling:
    labels = coordinate_of(pair, name, "group_by", timezone)
    if pair.member_dim in labels.dims:
        raise InputError("group_by", f"{name} runs along the members, which are scored together.")
    codes, distinct = pd.factorize(labels.values.ravel(), sort=True, use_na_sentinel=False)
    if pd.api.types.infer_dtype(distinct) == "date":  # from `.date`; no file format holds these
        distinct = pd.DatetimeIndex(distinct)
    column = name.replace(".", "_")
    values = xr.Variable(column, np.asarray(distinct), labels.attrs)
    return Labelling(column, values, xr.Variable(labels.dims, codes.reshape(labels.shape)))


def as_label(coordinate: xr.DataArray) -> tuple[Labels, Numeric]:
    """A coordinate as a label, with its values as rows show them."""
    codes, values = pd.factorize(coordinate.values.ravel(), use_na_sentinel=False)
    texts = [each if each is None else str(each).strip() for each in as_labels(np.asarray(values))]
    kind = coordinate.dtype.kind
    in_hours = kind == "m" or coordinate.attrs.get("long_name") == "hours"
    numbers = Numeric(kind in "iufm", "hours" if in_hours else unit_of(coordinate))
    return Labels.of(pl.Series(texts, dtype=pl.String)).take(codes), numbers


def as_in_a_table(coordinate: xr.DataArray) -> Labels:
    """The level 850.0 is 850, as it is in a table."""
    labels = as_label(coordinate)[0]
    numbers = labels.distinct() if coordinate.dtype.kind == "f" else ()
    return labels.respelled({text: text.removesuffix(".0") for text in numbers})
