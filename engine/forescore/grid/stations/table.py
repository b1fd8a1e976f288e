"""Makes a table with a row for each station and time into an array by time and station."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.units import are_same_units, conversion_between
from forescore.cases.attributes import Attributes, lacking_series
from forescore.cases.labels import Labels, first_repeat, sort_combinations
from forescore.cases.periods import Periods
from forescore.cases.quantities import Quantity
from forescore.cases.table import Role, Schema
from forescore.cases.where import Condition
from forescore.grid.bounds import STATED, with_offsets_of
from forescore.grid.coordinates import as_coordinate
from forescore.grid.matching import differ
from forescore.grid.options import GridOptions
from forescore.grid.quantities import names_of, units_of
from forescore.grid.stations.positions import STATION_NAMES
from forescore.grid.stations.sampling import WARNINGS_OF_TABLE
from forescore.grid.times import holds_years, is_about_time
from forescore.options.entry_points import TABLES
from forescore.tables.match.past import current_rows
from forescore.tables.options import TableRequest
from forescore.tables.read.frames import read_frames
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise import names
from forescore.tables.recognise.local_times import ZONE_NAMES
from forescore.tables.recognise.lookups import derive_from
from forescore.tables.recognise.names import role_by_name
from forescore.tables.recognise.period_columns import (
    LENGTH_NAMES,
    PeriodColumns,
    find_period_columns,
)
from forescore.tables.recognise.schema import ObservedSchema
from forescore.tables.recognise.statement import UNITS_NAMES, Statement
from forescore.tables.score.fills import warn_of_fills

_ROLES = ("obs", "latitude", "longitude", "place", "valid", "version")
_DEGREES = r"(_?[(\[]?(deg|degrees?|dd|°)?_?{}?[)\]]?)"
LATITUDE = re.compile(r"(station_|site_)?(lat|latitude)" + _DEGREES.format("(n|north)"))
LONGITUDE = re.compile(r"(station_|site_)?(lon|long|lng|longitude)" + _DEGREES.format("(e|east)"))


class StationColumns(NamedTuple):
    obs: str
    latitude: str
    longitude: str
    place: list[str]  # together they tell stations apart
    valid: list[str]  # a time; a date and a time of day; or nothing
    version: str | None
    others: list[str]


def station_columns(stack: Stack, fct: xr.DataArray, request: TableRequest) -> StationColumns:
    given, variable = request.columns, None if fct.name is None else str(fct.name)
    needs_time = any(is_about_time(each) or holds_years(each) for each in fct.coords.values())
    for role in given.keys() - set(_ROLES):
        raise unknown("columns", "A table of stations has no role {}.", role, _ROLES)
    named = {role: stack.expand(each, f"columns.{role}") for role, each in given.items()}
    taken = {stack.require(name, "ignore") for name in request.ignore}
    # A position may also be part of what tells stations apart.
    taken = taken.union(*(each for role, each in named.items() if role != "place"))
    free = [name for name in stack.columns if name not in taken]

    def only(role: str, what: str, candidates: list[str]) -> str:
        found = named.get(role, candidates)
        if len(found) != 1:
            one = example(columns={role: found[0] if found else "NAME"})
            among = ", ".join(found) or stack.listing()
            detail = f"Say which of {among} holds the stations' {what}" + say(", as in {}.", one)
            raise InputError(f"columns.{role}", detail, code="ambiguous")
        return found[0]

    latitude = only("latitude", "latitudes", list(filter(LATITUDE.fullmatch, free)))
    longitude = only("longitude", "longitudes", list(filter(LONGITUDE.fullmatch, free)))
    if latitude == longitude:
        raise InputError("columns.longitude", "This is also the latitude. Name another column.")
    values = {stack.find(variable or "obs"), *names.OBSERVED_ALONE, *names.ALSO_OBSERVED}
    obs = only("obs", "observations", [name for name in free if name in values])
    versions = [name for name in free if name in names.VERSION]
    version = only("version", "versions", versions) if versions or "version" in named else None
    ids = [name for name in (*STATION_NAMES, "id") if name in free]
    place = named.get("place", ids[:1] or [latitude, longitude])
    valid = named.get("valid", [])
    if len(valid) > 2:
        raise InputError("columns.valid", "Name one column of times, or a date and a time of day.")
    if not valid and needs_time:
        valid = [only("valid", "times", _times(stack, [each for each in free if each != version]))]
        _require_no_clock(stack, valid[0], free)
    used = {obs, latitude, longitude, version, *valid}
    others = [name for name in stack.columns if name not in used and name in (*free, *place)]
    return StationColumns(obs, latitude, longitude, place, valid, version, others)


def _times(stack: Stack, free: list[str]) -> list[str]:
    """The time columns: by name, or else the columns of dates that have no other meaning."""
    by_name = [name for name in free if role_by_name(name) == Role.VALID]
    dated = [name for name in free if stack.content(name) == "dates"]
    unnamed = [name for name in dated if role_by_name(name) is None]
    return [name for name in by_name if name in dated] or by_name or unnamed


def _require_no_clock(stack: Stack, time: str, free: list[str]) -> None:
    """A date beside an hour would be taken for its midnight."""
    clocks = [name for name in free if name != time and _is_clock(name)]
    texts = stack.labels(time, np.arange(stack.height)).distinct() if clocks else None
    if texts is not None and not texts.str.contains(r"\d[T ]\d").any():
        both = example(columns={"valid": [time, clocks[0]]})
        detail = f"{show(time)} has no time of day, which seems to be in {show(clocks[0])}."
        detail += say(" Name both, as in {}, or the date alone.", both)
        raise InputError("columns.valid", detail, code="ambiguous")


def _is_clock(name: str) -> bool:
    if name in (*LENGTH_NAMES, *ZONE_NAMES):
        return False
    return fold(name) in names.CLOCK or bool({"time", "hour"} & set(re.split(r"[\W_]+", name)))


_VERSIONS = example(columns={"version": "reported"})
_FIELD = "observations"
_TIME = "valid_time"
_MOST_CELLS = 2**28
_BETWEEN_CELSIUS_AND_KELVIN = 150


class StationTable:
    """`where` chooses rows here, and all of it must name columns."""

    def __init__(
        self,
        stack: Stack,
        fct: xr.DataArray,
        request: TableRequest,
        where: Mapping[str, Any],
        attributes: object = None,
    ) -> None:
        self._stack, self._fct = stack, fct
        self._our_units = request.units or units_of(fct) or ""
        self._warnings: list[Notice] = []
        self._rows = np.arange(stack.height)
        if isinstance(attributes, Mapping) and not isinstance(attributes, xr.Dataset):
            self._take_positions_from(attributes)
        self._columns = station_columns(stack, fct, request)
        for name, given in where.items():
            labels = self._labels(stack.require(name, "where"))
            condition = Condition(name, given, TABLES, request.timezone)
            self._rows = self._rows[condition.keeps(labels, self._warnings)]
        self._require_rows("where" if where else _FIELD)
        self._statement = self._state(request)
        self._require_one_quantity()
        self._keep_current_versions(request.as_of)
        places = [self._complete_labels(name) for name in self._columns.place]
        self._firsts, self._station = sort_combinations(places, len(self._rows))
        self._ids = _joined([each.take(self._firsts).text() for each in places])
        self._dim = self._name_of(self._columns.place[0]) if len(places) == 1 else "station"
        if len(places) > 1 and stack.find("station"):
            self._dim = "place"
        self._times, self._time = np.unique(self._read_times(), return_inverse=True)
        self._require_no_repeats()
        self._coords = self._station_coordinates()

    def _take_positions_from(self, columns: Mapping[str, Labels]) -> None:
        """Unless the table has its own."""
        for kind, pattern in ("latitude", LATITUDE), ("longitude", LONGITUDE):
            found = list(filter(pattern.fullmatch, columns))
            if len(found) == 1 and not any(map(pattern.fullmatch, self._stack.columns)):
                table = Attributes.joined_on(columns, self._stack.columns)
                derive_from(table, found[0], self._stack, kind, list(table.keys), listed=True)
                is_lacking = self._labels(kind).is_null()
                self._warnings += lacking_series(
                    kind, list(map(self._labels, table.keys)), is_lacking
                )
                self._rows = self._rows[~is_lacking]

    def observations(self) -> xr.DataArray:
        values, units = self._in_one_unit(self._numbers(self._columns.obs))
        obs = self._spread_out(values).rename(self._fct.name)
        warnings = [*self._warnings, *self._statement.local.notices]
        warn_of_fills([{"obs": values}], warnings)
        if units:
            obs.attrs["units"] = units
        else:
            warnings += _doubts_of_temperatures(values, self._our_units)
        if self._columns.valid and self._statement.quantity.has_bounds:
            obs = with_offsets_of(obs, obs[_TIME].variable, self._periods())
        obs.encoding = {WARNINGS_OF_TABLE: warnings, STATED: self._statement.quantity}
        return obs

    def _state(self, request: TableRequest) -> Statement:
        stack, columns = self._stack, self._columns
        # Text of unknown meaning may change from row to row, and so tells no series apart.
        roles = {name: Role.TEXT if name in UNITS_NAMES else Role.NUMBER for name in columns.others}
        roles |= {name: Role.TIME for name in columns.others if stack.content(name) == "dates"}
        roles |= dict.fromkeys(columns.place, Role.PLACE)
        roles |= {columns.version: Role.VERSION} if columns.version else {}
        periods = PeriodColumns()
        if columns.valid:
            roles[columns.valid[0]] = Role.VALID
            periods = find_period_columns(stack, roles, request.date_order)
        table, clock, kept = Schema(roles), next(iter(columns.valid[1:]), None), self._rows
        statement = Statement(
            stack, table, periods, "observations", request, table.valid, clock, lambda: kept
        )
        statement.use_zones(statement.local.zones or statement.stated_zones)
        return statement

    def _in_one_unit(self, values: Floats) -> tuple[Floats, str | None]:
        """Stations may report in different units. The first are those of all."""
        labels = self._statement.units(self._columns.obs).take(self._rows)
        first, *others = labels.distinct().to_list() or [None]
        if not others:
            return values, first
        for units in others:
            if (conversion := conversion_between(units, first, names_of(self._fct))) is None:
                detail = f"Column {show(labels.name)} has both {show(first)} and {show(units)}."
                detail += say(" Choose one with `where`.")
                raise InputError(_FIELD, detail, code="ambiguous")
            is_own = (labels.text() == units).fill_null(False)
            values = np.where(is_own, conversion.of(values), values)
        return values, first

    def _periods(self) -> Periods:
        """Of each time, on which all stations must agree."""
        periods = self._statement.bounds.take(self._rows)
        firsts = np.unique(self._time, return_index=True)[1]
        if any((differs := each != each[firsts][self._time]).any() for each in periods):
            detail = f"{self._place(int(differs.argmax()))} has another period than the other rows"
            detail += say(" of its time. Choose one length with `where`.")
            raise InputError(_FIELD, detail, code="mismatch")
        return periods.take(firsts)

    def weights(self, name: str) -> xr.DataArray:
        return self._spread_out(self._numbers(self._stack.require(name, "weights")))

    def _spread_out(self, values: Floats) -> xr.DataArray:
        shape = len(self._times), len(self._ids)
        if shape[0] * shape[1] > max(_MOST_CELLS, 4 * len(values)):
            detail = f"{shape[1]:,} stations at {shape[0]:,} different times are too many."
            detail += " Keep only the rows at the forecasts' valid times."
            raise InputError(_FIELD, detail, code="over_limit")
        cells = np.full(shape, np.nan)
        cells[self._time, self._station] = values
        grid = xr.DataArray(cells, {_TIME: self._times, **self._coords}, (_TIME, self._dim))
        grid.encoding[STATED] = Quantity()  # its times are in UTC already
        return grid if self._columns.valid else grid.squeeze(_TIME, drop=True)

    def _labels(self, column: str) -> Labels:
        return self._stack.labels(column, self._rows)

    def _numbers(self, column: str) -> Floats:
        values = self._stack.numbers(column, self._rows)
        if values.ndim > 1:
            raise InputError(_FIELD, f"Column {show(column)} holds lists. Give a number in a row.")
        return values

    def _complete_labels(self, column: str) -> Labels:
        labels = self._labels(column)
        if (is_blank := labels.is_null()).any():
            raise self._blank(column, int(is_blank.argmax()))
        return labels

    def _blank(self, column: str, at: int) -> InputError:
        detail = f"{self._place(at)} has no {show(column)}."
        return InputError(_FIELD, f"{detail} Fill it in, or remove the row.")

    def _place(self, at: int) -> str:
        return self._stack.place(self._rows[at])

    def _name_of(self, column: str) -> str:
        """A column's name as it was written, unless it was renamed."""
        header = self._stack.header(column)
        return header if fold(header) == column else column

    def _require_rows(self, field: str) -> None:
        if not len(self._rows):
            raise InputError(field, "No row of the stations' table is left to score.")

    def _require_one_quantity(self) -> None:
        for name in self._columns.others:
            if role_by_name(name) == Role.TARGET:
                found = self._labels(name).distinct()
                if len(found) > 1:
                    detail = f"Column {show(name)} has both {show(found[0])} and {show(found[1])}."
                    detail += say(" Choose one with `where`.")
                    raise InputError(_FIELD, detail, code="ambiguous")

    def _keep_current_versions(self, as_of: str | None) -> None:
        if (version := self._columns.version) is None:
            if as_of is not None:
                detail = "This needs a column of versions, such as as_of. Name it, as in"
                raise InputError("as_of", say("{} {}.", detail, _VERSIONS), code="missing")
            return
        # Rows that differ in a level are different observations, and not versions of one.
        keys = [*self._columns.place, *self._columns.valid, *self._shared_with_forecasts()]
        form = ObservedSchema(dict.fromkeys(keys, Role.KEY), self._stack, {})
        if (current := current_rows(form, version, self._rows, as_of)) is not None:
            self._rows = current
        self._require_rows("as_of")

    def _shared_with_forecasts(self) -> list[str]:
        return [name for name in self._columns.others if self._name_of(name) in self._fct.coords]

    def _read_times(self) -> Numbers:
        if not self._columns.valid:
            return np.zeros(len(self._rows), "M8[s]")
        for name in self._columns.valid:
            self._complete_labels(name)
        return self._statement.times[self._rows].astype("M8[us]")

    def _require_no_repeats(self) -> None:
        keys = [self._station, self._time]
        if repeat := first_repeat(keys, len(self._rows)):
            station = show(self._ids[self._station[repeat[0]]])
            places = " and ".join(map(self._place, repeat))
            detail = f"There are duplicate observations for the station {station} at one time:"
            fix = say("Remove one, choose rows with `where`, or name a column of revisions")
            detail += say(" {}. {}, as in {}.", places, fix, _VERSIONS)
            raise InputError(_FIELD, detail, code="duplicate")

    def _station_coordinates(self) -> dict[Hashable, Any]:
        coords: dict[Hashable, Any] = {}
        for name in self._columns.others:
            is_units = name == self._statement.units_column
            if is_units or self._stack.content(name) in ("nested", "dates"):
                continue
            if role_by_name(name) == Role.LEAD:  # it would become the forecasts' own
                continue
            labels = self._labels(name)
            own = labels.take(self._firsts)
            if np.array_equal(own.codes[self._station], labels.codes):
                coords[self._name_of(name)] = self._dim, as_coordinate(own.text())
            elif name in self._shared_with_forecasts():
                detail = f"Column {show(name)} varies at a station, and the forecasts have it too."
                detail += say(" Choose one value with `where`, or `ignore` it.")
                raise InputError(_FIELD, detail)
        for kind, column, units in (
            ("latitude", self._columns.latitude, "degrees_north"),
            ("longitude", self._columns.longitude, "degrees_east"),
        ):
            # Another column with such a name would be a second position.
            for unused in [each for each in coords if str(each).lower() in (kind, kind[:3])]:
                del coords[unused]
            coords[kind] = self._dim, self._position(column, kind), {"units": units}
        return coords | {self._dim: (self._dim, self._ids, {"cf_role": "timeseries_id"})}

    def _position(self, column: str, kind: str) -> Floats:
        degrees = self._numbers(column)
        if not np.isfinite(degrees).all():
            raise self._blank(column, int(np.isfinite(degrees).argmin()))
        firsts: Indices = self._firsts[self._station]
        if (moved := differ(degrees, degrees[firsts], kind == "longitude")).any():
            at = int(moved.argmax())
            both = example(columns={"place": [self._columns.latitude, self._columns.longitude]})
            detail = (
                f"The station {show(self._ids[self._station[at]])} moves: its {kind} is"
                f" {degrees[firsts[at]]} in {self._place(firsts[at])}, and {degrees[at]} in"
                f" {self._place(at)}. Correct it, or make each position a station with "
            )
            raise InputError(_FIELD, say("{}{}.", detail, both), code="mismatch")
        return degrees[self._firsts]


def _joined(labels: list[pl.Series]) -> Numbers:
    return np.array([" ".join(each) for each in zip(*labels, strict=True)], object)


def _doubts_of_temperatures(values: Floats, units: str) -> list[Notice]:
    if not len(known := values[np.isfinite(values)]):
        return []
    usual = float(np.median(known))
    for ours, other, is_doubtful in (
        ("K", "°C", usual < _BETWEEN_CELSIUS_AND_KELVIN),
        ("degC", "K", usual > _BETWEEN_CELSIUS_AND_KELVIN),
    ):
        if is_doubtful and are_same_units(units, ours):
            text = f"The forecasts are in {ours}, but the observations' median is {usual:.4g},"
            text += f" as if in {other}." + say(" To have them converted, give `obs_units`.")
            return [notice("doubtful_units", text, units=ours, median=usual)]
    return []


def as_observations(
    obs: Any, fct: xr.DataArray, options: GridOptions, attributes: object = None
) -> xr.DataArray:
    """A frame of stations as an array. Anything else is left as it is."""
    if is_frame(obs) and isinstance(fct, xr.DataArray):
        stack = Stack(read_frames(obs, "obs", options), "observations")
        return StationTable(stack, fct, options, {}, attributes).observations()
    if isinstance(obs, xr.DataArray):
        options.refuse_station_options()
    return cast(xr.DataArray, obs)


def is_frame(given: Any) -> bool:
    if isinstance(given, xr.DataArray | xr.Dataset):  # they too may offer Arrow streams
        return False
    kind = type(given)
    return hasattr(kind, "__arrow_c_stream__") or kind.__name__ in ("DataFrame", "LazyFrame")
