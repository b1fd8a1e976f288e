"""Which of the observations' times each of a grid's forecasts could have known."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.basics.durations import SECONDS
from forescore.grid.issue_times import as_seconds, issue_seconds
from forescore.grid.leads import after, counts_from_one, plus_durations
from forescore.grid.offsets import Offsets
from forescore.grid.pairing import Pair
from forescore.references.definitions import Definition, season_of

_HOUR, _DAY = SECONDS["hours"], SECONDS["days"]


class Known(NamedTuple):
    """A forecast's times are the `length` that come before its `stop` in `order`."""

    order: Indices  # flat positions among the observations' times: by pool, and then oldest first
    stop: xr.DataArray
    length: xr.DataArray


def known_times(pair: Pair, seen: xr.Variable, definition: Definition) -> Known:
    issued, valid = issue_seconds(pair), pair.valid
    assert valid is not None
    ours, theirs = pair.periods.along(valid, "fct"), pair.periods.along(seen, "obs")
    reported = _reported(pair, seen, ours, theirs).ravel()
    if pair.periods.ends(valid, seen, "obs") is None:
        ours = theirs = None  # they are matched as they are stamped
    times, pools = (each.values.ravel() for each in _placed(seen, theirs, definition))
    wanted, pool_wanted, issued = xr.broadcast(*_placed(valid, ours, definition), issued)
    usable = np.flatnonzero(~np.isnan(times + reported))
    order = usable[np.lexsort((times[usable], pools[usable]))]
    stop, count = np.zeros(wanted.shape, np.int64), np.zeros(wanted.shape, np.int64)
    for pool in np.unique(pools[order]):
        own = np.flatnonzero(pools[order] == pool)
        served = (pool_wanted.values == pool) & ~np.isnan(wanted.values + issued.values)
        all_reported = np.maximum.accumulate(reported[order[own]])
        count[served] = np.minimum(
            np.searchsorted(all_reported, issued.values[served], side="right"),
            np.searchsorted(times[order[own]], wanted.values[served], side="left"),
        )
        stop[served] = own[0] + count[served]
    count = np.where(count < definition.fewest, 0, np.minimum(count, definition.most))
    return Known(order, wanted.copy(data=stop), wanted.copy(data=count))


def _reported(
    pair: Pair, seen: xr.Variable, ours: Offsets | None, theirs: Offsets | None
) -> Floats:
    """A period is known once it is over. Without bounds, it is taken to be like the forecasts'."""
    if theirs is not None:
        return np.asarray((as_seconds(seen) + theirs.end).values)
    ends = np.unique(0 if ours is None else ours.end.fillna(0))
    are_months = len(ends) > 1 and ends[0] >= 28 * _DAY and ends[-1] <= 31 * _DAY
    if are_months or counts_from_one(pair.fct[pair.time_names[-1]]):
        return as_seconds(after(seen, xr.DataArray(1, attrs={"units": "months"}))).values
    is_year = seen.dtype.kind in "iuf"
    return np.asarray(as_seconds(seen).values + (0 if is_year else max(ends[-1], 0)))


def _placed(
    stamps: xr.Variable, period: Offsets | None, definition: Definition
) -> tuple[xr.DataArray, xr.DataArray]:
    """Each time, and a number for its season and hour.

    A period has the time and the hour of its end, and the season of its middle.
    """
    times = as_seconds(stamps) + (0 if period is None else period.end)
    if not definition.is_seasonal or stamps.dtype.kind in "iuf":
        return times, xr.zeros_like(times, np.int64)
    middles = stamps.values
    if period is not None:
        halfway = ((period.start.fillna(period.end) + period.end) / 2).fillna(0)
        middles = plus_durations(middles, halfway.values.astype("m8[s]"))
    hours = (times.fillna(0) // _HOUR % 24).astype(np.int64)
    return times, hours + 24 * season_of(_months(middles))


def _months(dates: Numbers) -> Indices:
    if dates.dtype.kind == "M":
        return dates.astype("M8[M]").astype(np.int64) % 12
    return np.array([date.month - 1 for date in dates.flat]).reshape(dates.shape)
