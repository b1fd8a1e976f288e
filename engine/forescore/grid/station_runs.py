"""A gridded run at some stations, as a table that states its variable, units and periods."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.durations import INSTANT, Span
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, example, say
from forescore.basics.times import NO_TIME
from forescore.cases.attributes import Attributes, lacking_series
from forescore.cases.periods import common_span
from forescore.cases.quantities import Quantity, are_same_spans
from forescore.grid import fills
from forescore.grid.bounds import in_utc, with_offsets_of
from forescore.grid.cases import require_whole_grid, values_kept
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import listing, names_models
from forescore.grid.grib_attributes import require_alike_in_grib
from forescore.grid.groups import as_in_a_table
from forescore.grid.options import GridOptions
from forescore.grid.pairing import member_dims
from forescore.grid.quantities import OVERRIDE, last_method, name_with_level, units_of
from forescore.grid.restating import require_method
from forescore.grid.running_sums import are_running_sums, differenced
from forescore.grid.statement import GridStatement
from forescore.grid.stations.positions import require_positions
from forescore.grid.stations.sampling import Stations
from forescore.grid.stations.table import LATITUDE, LONGITUDE
from forescore.grid.sum_evidence import check_undated_sums, require_running_sums
from forescore.grid.times import as_microseconds, notes_on, time_coordinates
from forescore.tables.read.stack import fold

_STATION = "(station)"


class StationRun:
    """`labels` are the names that a dimension may have without being chosen along.

    With the option `accumulated`, running sums are left for the table's reader to difference.
    """

    def __init__(
        self, fct: xr.DataArray, sites: Attributes, labels: Collection[str], options: GridOptions
    ) -> None:
        self._options, self._sites, self._labels = options, sites, set(map(fold, labels))
        self.warnings: list[Notice] = []
        self.where = dict(options.where)  # what is left for the table's rows
        require_whole_grid(fct, self.where)
        fct = in_utc(fills.decoded(fct, "fct"), options.zone, "zone")
        self.warnings += fills.fill_warnings(fct, "The forecasts'")
        of_times = set(self._statement(fct).stamps.dims)
        # The steps are chosen last, since a running sum is differenced with the one before.
        fct = self._chosen(fct, set(fct.dims) - of_times)
        fct = self._chosen(self._over_periods(fct), of_times)
        if options.aggregate:
            require_method(fct, options)
        places = self._places()
        if not options.same_quantity:
            require_alike_in_grib(places, fct, are_stations=True)
        stations = Stations(places, fct, options.interpolate or "nearest")
        self._fct = stations.fct
        self._stated = self._statement(self._fct)
        self.warnings += [*stations.warnings, *notes_on(self._stated.coordinates)]
        self._member_dim = self._find_members()

    @property
    def size(self) -> int:
        return self._fct.size

    def _statement(self, fct: xr.DataArray) -> GridStatement:
        times = time_coordinates(fct, self._options.valid_time)
        if not times or times[0].dtype.kind != "M":
            detail = "A monitor needs dates of the standard calendar, and the grid has none."
            raise InputError("valid_time", detail, code="missing")
        return GridStatement(fct, times, "forecasts", self._options)

    def _chosen(self, fct: xr.DataArray, dims: Collection[Hashable]) -> xr.DataArray:
        """Along these dimensions, by any of their coordinates."""
        for name in [each for each in self.where if each in fct.coords]:
            if fct[name].ndim <= 1 and set(fct[name].dims) <= set(dims):
                sides = {"forecasts": fct[name]}
                [kept] = values_kept(name, self.where.pop(name), sides, "UTC").values()
                fct = fct.isel(dict.fromkeys(fct[name].dims, np.flatnonzero(kept)))
        return fct

    def _over_periods(self, fct: xr.DataArray) -> xr.DataArray:
        options, stated = self._options, self._statement(fct)
        observed = Quantity.given(options, "observations").time_scale
        if options.accumulated:
            if not options.same_quantity:
                require_running_sums(stated)
            return stated.grid
        if are_running_sums(stated, observed, "sample", options):
            return self._differenced(stated, stated.given.time_scale or observed)
        if stated.has_several_scales and last_method(fct) == "sum" and not options.time_scale:
            detail = "The forecasts are sums over periods that grow. Give the monitor the length of"
            detail += say(" the periods to score, as in {}.", example(time_scale="6h"))
            raise InputError("time_scale", detail, code="missing")
        if not options.same_quantity:
            _require_the_period(stated)
            self.warnings += check_undated_sums(stated)
        return stated.grid

    def _differenced(self, stated: GridStatement, scale: Span | None) -> xr.DataArray:
        whole = require_positions(stated.grid, "fct").dims
        stated.grid = in_chunks(stated.grid, as_stored=whole)
        parts = replace(stated.given, time_scale=scale, stamp="end")
        periods = parts.periods(stated.times, to_last_day=False)
        return with_offsets_of(differenced(stated, parts), stated.stamps, periods)

    def _places(self) -> xr.DataArray:
        """The series that have a position, numbered by their rows among the attributes."""
        sites, coords = self._sites, {}
        for name, pattern in ("latitude", LATITUDE), ("longitude", LONGITUDE):
            columns = {**sites.keys, **sites.columns}
            if len(found := list(filter(pattern.fullmatch, columns))) != 1:
                detail = "A grid is taken at the stations' positions. Give the monitor a table of"
                detail += " attributes with one latitude and one longitude."
                raise InputError("attributes", detail, code="missing")
            replace(sites, columns=columns).require_numbers(found[0], "attributes")
            coords[name] = columns[found[0]].text().cast(float).to_numpy()
        is_placed = ~np.isnan(coords["latitude"] + coords["longitude"])
        if not is_placed.any():
            raise InputError("attributes", "No series has a position. Give them theirs.")
        keys = list(sites.keys.values())
        self.warnings += lacking_series("position", keys, ~is_placed, "no forecast from this run")
        self._rows = np.flatnonzero(is_placed)
        names = pl.select(pl.concat_str([each.text() for each in keys], separator=" ")).to_series()
        coords[_STATION] = names.to_numpy()
        return xr.DataArray(
            self._rows,
            {name: (_STATION, each[is_placed]) for name, each in coords.items()},
            _STATION,
        )

    def _find_members(self) -> Hashable:
        fct = self._fct
        found = member_dims(fct, self._options.member_dim)
        if len(found) > 1:
            detail = f"Say which of {listing(found)} holds the members."
            raise InputError("member_dim", detail, code="ambiguous")
        if set(found) & set(self._stated.stamps.dims):
            raise InputError("member_dim", "The members differ in their times. Give them the same.")
        for dim in set(fct.dims) - {*found, *self._stated.stamps.dims, _STATION}:
            if fct.sizes[dim] > 1 and not self._is_label(fct[dim]):
                detail = f"The grid has {fct.sizes[dim]:,} values of {dim}, which is no key of the"
                detail += say(" monitor. Choose one with `where`, or give it as `member_dim`.")
                raise InputError("where", detail, code="ambiguous")
        return found[0] if found else None

    def _is_label(self, coordinate: xr.DataArray) -> bool:
        return names_models(coordinate) or fold(str(coordinate.name)) in self._labels

    def table(self, compute: Callable[[Any], Any]) -> pl.DataFrame:
        """A row for each case that has a value, with any members in a list."""
        members = [self._member_dim] if self._member_dim else []
        fct = self._fct.transpose(..., *members)
        sizes = {dim: size for dim, size in fct.sizes.items() if dim not in members}
        [values] = compute(fct.data)
        values = values.reshape(math.prod(sizes.values()), -1)
        if not (has_value := ~np.isnan(values).all(axis=1)).any():
            raise InputError("forecasts", "The grid has no value at any of the stations.")

        def spread(own: Numbers, dims: tuple[Hashable, ...]) -> Numbers:
            shaped = xr.Variable(dims, own.reshape([sizes[dim] for dim in dims]))
            return np.asarray(_broadcast(shaped, sizes)[has_value])

        rows = spread(self._rows, (_STATION,))
        columns = {name: each.take(rows).text() for name, each in self._sites.keys.items()}
        for name, coordinate in fct.coords.items():
            is_new = fold(str(name)) not in map(fold, columns)
            is_of_runs = set(coordinate.dims) <= sizes.keys() - {_STATION}
            if is_new and is_of_runs and self._is_label(coordinate):
                labels = as_in_a_table(coordinate)
                of_rows = spread(np.arange(len(labels)), coordinate.dims)
                columns[str(name)] = labels.take(of_rows).text()
        for name, times in self._times().items():
            columns[name] = _as_instants(spread(times, self._stated.stamps.dims))
        columns["fct"] = pl.Series(values[has_value] if members else values[has_value, 0])
        return pl.DataFrame(columns).with_columns(**self._constants())

    def _times(self) -> dict[str, Indices]:
        stated, times = self._stated, {}
        if stated.issued is not None:
            times["issued"] = as_microseconds(stated.issued)
        has_periods = stated.bounds is not None and stated.bounds.lengths.max() > 0
        # A time in the middle of its period would be taken for another one.
        if not has_periods or stated.quantity.stamp:
            times["valid_time"] = stated.times
        if has_periods and stated.bounds is not None:
            times["period_start"], times["period_end"] = stated.bounds
        return times

    def _constants(self) -> dict[str, pl.Expr]:
        # A level that is a key tells the series apart, and so is no part of what they share.
        keys = [name for name, each in self._fct.coords.items() if self._is_label(each)]
        stated = {
            "target": name_with_level(self._fct.drop_vars(keys)),
            "units": units_of(self._fct),
        }
        return {name: pl.lit(each) for name, each in stated.items() if each}


def _require_the_period(stated: GridStatement) -> None:
    """The table would not show that these are instants, or a lone step of a running sum."""
    wanted, method = stated.given.time_scale, last_method(stated.grid)
    if method == "point" and wanted not in (None, INSTANT):
        detail = f"The forecasts are for instants, and the monitor's for periods of {wanted}. "
        raise InputError("time_scale", detail + OVERRIDE, code="mismatch")
    if method != "sum" or stated.bounds is None or stated.issued is None:
        return
    own = common_span(stated.bounds, None)
    is_another = own == INSTANT or bool(own and wanted and not are_same_spans(own, wanted))
    if is_another and np.array_equal(stated.bounds.start, as_microseconds(stated.issued)):
        detail = "This is one step of a sum since the start. Send it with the other steps, or give"
        raise InputError("accumulated", detail + say(" the monitor `accumulated`."), code="missing")


def _broadcast(values: xr.Variable, sizes: Mapping[Hashable, int]) -> Numbers:
    lacking = {dim: size for dim, size in sizes.items() if dim not in values.dims}
    return xr.DataArray(values).expand_dims(lacking).transpose(*sizes).values.ravel()


def _as_instants(microseconds: Indices) -> pl.Series:
    return pl.Series(microseconds).replace(NO_TIME, None).cast(pl.Datetime("us", "UTC"))
