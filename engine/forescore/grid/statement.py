"""What one grid and the options state of its times and their periods."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from forescore.basics.durations import INSTANT, Span
from forescore.basics.times import NO_TIME
from forescore.cases.periods import Periods, common_span, step_of
from forescore.cases.quantities import Quantity
from forescore.grid.bounds import STATED, with_offsets_of
from forescore.grid.coordinates import holds_times
from forescore.grid.grib_attributes import months_of
from forescore.grid.options import GridOptions
from forescore.grid.periods import of_calendar_months, offsets_of, periods_at
from forescore.grid.times import (
    as_microseconds,
    is_named_start,
    valid_times,
)
from forescore.options.declarations import Side, Stamp


class GridStatement:
    def __init__(
        self,
        grid: xr.DataArray,
        coordinates: Sequence[xr.DataArray],
        side: Side,
        options: GridOptions,
    ) -> None:
        self.grid, self.coordinates, self.side = grid, coordinates, side
        self.stamps = valid_times(coordinates)
        self.times = as_microseconds(self.stamps)
        offsets = offsets_of(grid, coordinates)
        self.bounds = None if offsets is None else periods_at(self.stamps, offsets)
        if self.bounds is None and self.stamps.dtype.kind == "M":
            if months := months_of(grid, self.times):
                self.grid, self.bounds = with_offsets_of(grid, self.stamps, months), months
            elif offsets := of_calendar_months(grid, coordinates):
                self.bounds = periods_at(self.stamps, offsets)
        self.given = Quantity.given(options, side).over(grid.encoding.get(STATED, Quantity()))
        self.quantity = self._quantity()

    def _quantity(self) -> Quantity:
        given = self.given
        if self.bounds is None:
            return given
        is_known = self.bounds.end != NO_TIME
        bounds, times = self.bounds.take(is_known), self.times[is_known]
        scale = common_span(bounds, given.zone)
        has_bounds = not given.overrules(scale) and scale != INSTANT
        are_starts, are_ends = (np.array_equal(times, each) for each in bounds)
        stamp: Stamp | None = None if are_starts == are_ends else "start" if are_starts else "end"
        stated = Quantity(time_scale=scale, stamp=stamp, has_bounds=has_bounds)
        return given.over(stated)

    @property
    def has_several_scales(self) -> bool:
        return self.bounds is not None and common_span(self.bounds, self.given.zone) is None

    @property
    def own_bounds(self) -> Periods | None:
        return self.bounds if self.quantity.has_bounds else None

    @property
    def issued(self) -> xr.Variable | None:
        """In the shape of the valid times."""
        times = filter(holds_times, self.grid.coords.values())
        starts = list(filter(is_named_start, times))
        found = self.coordinates[:1] if len(self.coordinates) > 1 else starts
        found = [each for each in found if set(each.dims) <= set(self.stamps.dims)]
        if not found:
            return None
        issued = xr.DataArray(valid_times(found[:1])).broadcast_like(xr.DataArray(self.stamps))
        return issued.transpose(*self.stamps.dims).variable

    @property
    def step(self) -> Span | None:
        return step_of(self.times, self.given.zone)
