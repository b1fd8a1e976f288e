"""Matches sums, means and extremes by the periods that they cover, wherever they are stamped."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Mask, Numbers
from forescore.basics.durations import SECOND
from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, Notice, example, notice, say
from forescore.basics.times import NO_TIME
from forescore.cases.periods import Periods, common_span
from forescore.grid import leads
from forescore.grid.bounds import STATED, bounds_name
from forescore.grid.coordinates import holds_times, quote
from forescore.grid.grib_attributes import is_seasonal
from forescore.grid.matching import find_exactly
from forescore.grid.quantities import OVERRIDE
from forescore.grid.times import as_microseconds, time_coordinates, times_beside, valid_times
from forescore.kernels.repeats import factorize

Times = Sequence[xr.DataArray]  # the valid time, or the start and the lead time


class Offsets(NamedTuple):
    """How far each period's start and end are from its valid time, in seconds."""

    start: xr.DataArray
    end: xr.DataArray


def is_stated(grid: xr.DataArray) -> bool:
    """Whether its periods come from options or attributes, and not from time bounds."""
    return STATED + leads.EDGES[0] in grid.coords


def periods_at(stamps: xr.Variable, offsets: Offsets | None) -> Periods:
    """Flat, as the core takes them. Without offsets they are instants."""
    times = as_microseconds(stamps)
    if offsets is None:
        return Periods(times, times)
    start, end = (_along(stamps, each, "valid_time").values.ravel() for each in offsets)
    is_blank = np.isnan(start + end) | (times == NO_TIME)
    offsets_in_time = (np.rint(np.nan_to_num(each) * SECOND) for each in (start, end))
    edges = (times + each.astype(np.int64) for each in offsets_in_time)
    return Periods(*(np.where(is_blank, NO_TIME, each) for each in edges))


def offsets_of(grid: xr.DataArray, times: Times) -> Offsets | None:
    """The offsets of the valid time, or else of the lead. A start's bounds are no such period."""
    if is_stated(grid):
        return Offsets(*(grid[STATED + edge].reset_coords(drop=True) for edge in leads.EDGES))
    for coordinate in [*times[-1:], *_stand_ins(grid, times)]:
        names = [f"{coordinate.name}{edge}" for edge in leads.EDGES]
        if names[0] not in grid.coords:
            continue
        if coordinate.dtype.kind not in "iuf":
            return Offsets(*(grid[name].reset_coords(drop=True) for name in names))
        if leads.is_in_months_or_years(coordinate):
            return _of_months(grid, times, coordinate)
        if leads.may_be_lead(coordinate) or len(times) > 1:
            seconds = (leads.seconds_to_edge(coordinate, grid[name].variable) for name in names)
            return Offsets(*(_labelled(grid, each) for each in seconds))
    return None


def of_calendar_months(grid: xr.DataArray, times: Times) -> Offsets | None:
    """A lead time such as forecastMonth names a whole month, with or without bounds."""
    if len(times) < 2 or not leads.counts_from_one(times[1]):
        return None
    valid = valid_times(times)
    return _between(grid, valid, [valid, leads.a_month_after(valid)])


def _stand_ins(grid: xr.DataArray, times: Times) -> list[xr.DataArray]:
    """A valid time's bounds are those of its lead time, and the reverse."""
    if len(times) > 1:
        stated = grid.coords.get("valid_time")
        if stated is None or not holds_times(stated):
            return []
        ours, theirs = (xr.DataArray(valid_times(each)) for each in (times, [stated]))
        return [stated] if ours.broadcast_equals(theirs) else []
    along = {dim for each in times for dim in each.dims}
    return [
        each
        for each in grid.coords.values()
        if leads.is_named_lead(each)
        or (leads.may_be_lead(each) and (not times or along & {*each.dims}))
    ]


def _of_months(grid: xr.DataArray, times: Times, lead: xr.DataArray) -> Offsets | None:
    if not times or not holds_times(times[0]):
        return None
    with_start = times if times[1:] else time_coordinates(grid.drop_vars(str(times[0].name)))
    first, last = leads.edges_of(lead)
    if leads.counts_from_one(lead) and ((last - first) != 1).any():
        detail = f"{lead.name} counts from 1 by custom, so bounds that span several months are not"
        raise InputError("valid_time", f"{detail} clear. Add valid times, with their bounds.")
    if len(with_start) < 2:
        detail = f"The bounds of {lead.name} are in months, and there is no start to add them to."
        raise InputError("valid_time", f"{detail} Give the valid times bounds of their own.")
    start = valid_times(with_start[:1])
    if leads.counts_from_one(lead):
        first, last = lead, lead.copy(data=lead.values + 1)
    return _between(grid, valid_times(times), [leads.after(start, first), leads.after(start, last)])


def _between(grid: xr.DataArray, valid: xr.Variable, edges: Sequence[xr.Variable]) -> Offsets:
    pairs = (xr.broadcast(xr.DataArray(edge), xr.DataArray(valid)) for edge in edges)
    seconds = (
        xr.Variable(edge.dims, leads.in_seconds(np.asarray(edge.values - stamp.values)))
        for edge, stamp in pairs
    )
    return Offsets(*(_labelled(grid, each) for each in seconds))


def _labelled(grid: xr.DataArray, values: xr.Variable) -> xr.DataArray:
    coords = {dim: grid[dim].values for dim in values.dims if dim in grid.coords}
    return xr.DataArray(values, coords)


class GridPeriods:
    """The periods of both sides. Unless both state theirs, times are matched as stamped."""

    def __init__(
        self, obs: xr.DataArray, fct: xr.DataArray, fct_times: Times, same_quantity: bool
    ) -> None:
        try:
            obs_times = times_beside(obs, fct, fct_times)
        except InputError:
            obs_times = []  # it is refused later, if its times have to be looked up
        self._obs, self._fct = offsets_of(obs, obs_times), offsets_of(fct, fct_times)
        if self._obs is not None and self._fct is None:
            self._fct = of_calendar_months(fct, fct_times)
        self._obs_times, self._same_quantity = obs_times, same_quantity
        self.warnings: list[Notice] = []
        if fct_times[1:] and fct_times[0].dtype.kind in "iuf":
            self._require_single_years(fct_times[1])
        elif (self._obs is None) != (self._fct is None):
            self.warnings += self._of_one_side(obs, fct, fct_times)
        elif self._obs is None and all(
            times and bounds_name(times[-1]) for times in (obs_times, fct_times)
        ):
            text = say(
                "The times name bounds that were not read, so the periods are not"
                " compared. In Python, give them as `obs_bounds` and `fct_bounds`."
            )
            self.warnings.append(notice("unread_bounds", text))

    def _of_one_side(
        self, obs: xr.DataArray, fct: xr.DataArray, fct_times: Times
    ) -> Iterator[Notice]:
        side, other = ("forecasts", "obs_") if self._obs is None else ("observations", "")
        if self._fct is not None and self._obs_times and fct_times:
            valid = valid_times(fct_times)
            if is_seasonal(fct) and not self._same_quantity:
                detail = "The forecasts are monthly values, stamped at the end of their month, and"
                detail += " the observations do not say how theirs are. If each has the first day"
                detail += say(" of its own month, give {}.", example(obs_stamp="start"))
                raise InputError("obs_stamp", detail, code="missing")
            periods = periods_at(valid, self._fct)
            periods = periods.take(periods.end != NO_TIME)
            is_by_run = all(dim in obs.dims for dim in valid.dims) and valid.ndim > 1
            if not is_by_run and common_span(periods, None) is None and len(periods.end):
                yield self._of_unlike_periods(periods)
                return
        if not is_stated(fct if self._obs is None else obs):
            text = f"Only the {side} have time bounds, so the periods are not compared, and times"
            text += " are matched as they are stamped. Give the other side's"
            text += say(" {} and {}.", Mention(f"{other}time_scale"), Mention(f"{other}stamp"))
            yield notice("one_sided_bounds", text, side=side)

    def _of_unlike_periods(self, periods: Periods) -> Notice:
        seconds = periods.lengths / SECOND
        text = f"The forecasts' periods are {_hours(seconds.min())} to {_hours(seconds.max())}"
        text += " long, as sums since the start are, and the observations have no time bounds."
        text += say(" Give the period of each as `obs_time_scale`.")
        share_ends = len(factorize(periods, len(seconds))[0]) > len(np.unique(periods.end))
        if share_ends and not self._same_quantity:
            detail = "One observation meets several periods. " + text
            raise InputError("obs_time_scale", detail, code="missing")
        return notice("one_sided_bounds", text, side="forecasts")

    def of(self, stamps: xr.Variable, field: str) -> Periods:
        """Those of "obs" or "fct"."""
        return periods_at(stamps, self._obs if field == "obs" else self._fct)

    def ends(
        self, valid: xr.Variable, seen: xr.Variable, field: str
    ) -> tuple[xr.Variable, xr.Variable] | None:
        """The times to match in place of the forecasts' and the observations' stamps, if any.

        Weights and the like have the observations' periods if they have their stamps.
        """
        if self._fct is None or self._obs is None:
            return None
        if field != "obs" and not (self._obs_times and _same(seen, valid_times(self._obs_times))):
            return None
        wanted, our_lengths = self._ends_and_lengths(valid, self._fct, "fct")
        available, their_lengths = self._ends_and_lengths(seen, self._obs, "obs")
        positions = find_exactly(wanted.values, available.values.ravel(), "A period's end", "obs")
        found = positions >= 0
        ours, theirs = our_lengths.values, their_lengths.values.ravel()
        if found.any():
            ours, theirs = ours[found], theirs[positions[found]]
        elif np.isin(ours, theirs).any():
            ends = f"{quote(available.values.flat[0])} here and {quote(wanted.values.flat[0])}"
            self._refuse(f"No period matches by its bounds: the first ends at {ends}")
            return None
        else:
            ours, theirs = ours.ravel()[:1], theirs[:1]
        if (differs := _differ(ours, theirs)).any():
            first = differs.argmax()
            lengths = f"{_hours(theirs[first])} here and {_hours(ours[first])}"
            are_finer = theirs[first] < ours[first]
            self._refuse(f"The time bounds give periods of {lengths}", may_be_finer=are_finer)
            return None
        if field != "obs" and _same(seen, valid) and not _same(wanted, available):
            detail = "Its times are those of both sides, which stamp their periods differently."
            raise InputError(field, f"{detail} Stamp both at the same end.")
        return wanted, available

    def along(self, stamps: xr.Variable, field: str) -> Offsets | None:
        """The offsets of "obs" or "fct", in the shape of its valid times."""
        if (offsets := self._obs if field == "obs" else self._fct) is None:
            return None
        return Offsets(*(xr.DataArray(_along(stamps, each, field)) for each in offsets))

    def require_same_offsets(self) -> None:
        """Checks observations that are by start and lead time already, and so not looked up."""
        if self._fct is None or self._obs is None:
            return
        edges = xr.broadcast(*xr.align(*self._obs, *self._fct))
        their_start, their_end, our_start, our_end = (each.values.ravel() for each in edges)
        differs = _differ(their_start, our_start) | (their_end != our_end)
        if differs.any():
            at = differs.argmax()
            self._refuse(
                f"The time bounds give periods from {_hours(their_start[at])} to"
                f" {_hours(their_end[at])} after the stamp here, and from {_hours(our_start[at])}"
                f" to {_hours(our_end[at])}"
            )

    def _require_single_years(self, lead: xr.DataArray) -> None:
        """Years that are plain numbers are matched as they are stamped, and say no more."""
        if not (edges := leads.edges_of(lead)):
            return
        lengths = np.ravel(edges[1] - edges[0])
        if (differs := lengths != 1).any():
            length = f"{lengths[differs.argmax()]:g} {leads.unit_of(lead)}"
            self._refuse(f"The times are single years here, and {lead.name} has bounds of {length}")

    def _ends_and_lengths(
        self, stamps: xr.Variable, offsets: Offsets, field: str
    ) -> tuple[xr.Variable, xr.Variable]:
        start, end = (_along(stamps, each, field) for each in offsets)
        ends = leads.plus_durations(stamps.values, end.values.astype("m8[s]"))
        return xr.Variable(stamps.dims, ends), end - start

    def _refuse(self, difference: str, may_be_finer: bool = True) -> None:
        if not self._same_quantity:
            fix = say("Finer observations can be combined with `aggregate`.")
            if not may_be_finer:
                fix = say("Combine the forecasts' steps into the observations' periods first.")
            detail = say("{} in the forecasts. {} {}", difference, fix, OVERRIDE)
            raise InputError("obs", detail, code="mismatch")


def _along(stamps: xr.Variable, offset: xr.DataArray, field: str) -> xr.Variable:
    """Such as the members of a lagged ensemble, other dimensions must share one period."""
    first = offset.isel({dim: 0 for dim in offset.dims if dim not in stamps.dims}, drop=True)
    if not xr.DataArray(offset.variable).broadcast_equals(xr.DataArray(first.variable)):
        detail = "The time bounds differ among values with one valid time."
        raise InputError(field, f"{detail} Score them separately.")
    bare = xr.DataArray(first.variable.to_base_variable())
    return bare.broadcast_like(xr.DataArray(stamps)).transpose(*stamps.dims).variable


def _same(ours: xr.Variable, theirs: xr.Variable) -> bool:
    return np.array_equal(ours.values, theirs.values)


def _differ(ours: Numbers, theirs: Numbers) -> Mask:
    """Not where one is unknown, as for a field that a GRIB file lacks."""
    return np.asarray(abs(ours - theirs) > 0)


def _hours(seconds: float) -> str:
    return f"{seconds / 3600:.10g} h"
