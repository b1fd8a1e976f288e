"""The past of some series, and which of it was available when a forecast was issued."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.limits import Spend
from forescore.kernels.compile import IndexVector, OutIndices, OutVector, Vector, kernel
from forescore.kernels.repeats import factorize, ranked
from forescore.references.declaration import Reference, Season, Times, usual_step

_AT_ONCE = 2**19  # versions looked at
_BYTES_A_VERSION = 64  # indices, masks, and the members made of it
_SECONDS_A_VERSION = 1e-8


class ForecastTimes(NamedTuple):
    """Each case's, in seconds from 1970 or as plain numbers. NaN where it has none."""

    issued: Floats
    valid: Floats
    are_dates: bool


@dataclass(frozen=True)
class Past:
    """Observations in order of series, time and version, with times as in `ForecastTimes`."""

    series: Indices
    times: Floats
    values: Floats  # NaN for a retraction
    reported: Floats  # minus infinity where no version says
    of_case: Indices  # each case's series
    are_dates: bool
    columns: list[str]  # those that name a series
    version: str | None  # the column that says when each was reported
    describe: Callable[[int], str] = str  # an observation's place and value, for a message
    known_step: float | None = None  # where only a part of the past is loaded
    known_times: Floats | None = None  # of all of it then
    ends: Floats | None = None  # of periods, which start at `times` and are known once they end
    margin: float = 0  # an observation this near to a valid time may be the case's own outcome

    @property
    def over(self) -> Floats:
        """When each observation can first have been known."""
        return self.times if self.ends is None else self.ends

    @cached_property
    def is_revision(self) -> Mask:
        """Whether each is a version of the same observation as the one before it."""
        same = (self.series[1:] == self.series[:-1]) & (self.times[1:] == self.times[:-1])
        return np.append(False, same)[: len(self.times)]

    @property
    def replaced(self) -> Floats:
        """A version holds until the next one. A retraction ends one, and starts nothing."""
        return np.where(np.roll(self.is_revision, -1), np.roll(self.reported, -1), np.inf)

    @cached_property
    def step(self) -> float:
        return self.known_step or usual_step(self.times)


class Windows(NamedTuple):
    """Each forecast may use the `length` observations before its `stop` in `order`."""

    order: Indices  # by pool, and then as given
    stop: Indices
    length: Indices


def windows(
    pools: Indices, times: Floats, ends: Floats, of_forecast: Indices, asked: ForecastTimes
) -> Windows:
    """A forecast may use what is in its pool, before its valid time, and over by its issue time.

    Each pool's observations must come in order of time.
    """
    if not 0 <= of_forecast.min(initial=0) <= of_forecast.max(initial=0) <= len(of_forecast):
        pools, of_forecast = np.split(ranked(np.append(pools, of_forecast))[1], [len(pools)])
    order = np.argsort(pools, kind="stable")
    of_forecast = np.ascontiguousarray(of_forecast, np.int64)
    stop, length = np.empty((2, len(of_forecast)), np.int64)
    starts = np.searchsorted(pools[order], np.arange(of_forecast.max(initial=0) + 2))
    issued, valid = (np.ascontiguousarray(each, np.float64) for each in asked[:2])
    times, ends = (each[order].astype(np.float64, copy=False) for each in (times, ends))
    _find_windows(starts, times, ends, of_forecast, issued, valid, stop, length)
    return Windows(order, stop, length)


@kernel
def _find_windows(
    starts: IndexVector,
    times: Vector,
    ends: OutVector,
    of_forecast: IndexVector,
    issued: Vector,
    valid: Vector,
    stop: OutIndices,
    length: OutIndices,
) -> None:
    for pool in range(len(starts) - 1):  # a window has no gaps, so one waits for all before it
        for at in range(starts[pool] + 1, starts[pool + 1]):
            ends[at] = max(ends[at], ends[at - 1])
    last = starts[:-1].copy()  # each pool's last stop, which the leads of one run mostly share
    for forecast, pool in enumerate(of_forecast):
        low, high, middle = starts[pool], starts[pool + 1], last[pool]
        if middle < high and not ends[middle] <= issued[forecast]:
            high = middle
        before = middle - 1
        if middle > low and ends[before] <= issued[forecast] and times[before] < valid[forecast]:
            low = middle
        while low < high:
            middle = (low + high) // 2
            is_known = ends[middle] <= issued[forecast] and times[middle] < valid[forecast]
            low, high = (middle + 1, high) if is_known else (low, middle)
        stop[forecast], length[forecast], last[pool] = low, low - starts[pool], low


def pools_of(reference: Reference, series: Indices, times: Floats, season: Season) -> Indices:
    """A key for each series and pool of dates."""
    if reference.pool is None:
        return series << 32
    firsts, moment = factorize([times], len(times))
    pools = reference.pool(Times.of(times[firsts], season))[moment]
    return np.asarray(series << 32 | pools % 2**32)


class Members(NamedTuple):
    """Forecasts for which equally many observations were available."""

    forecasts: Indices
    positions: Indices  # in the past: a row for each forecast, oldest first


class Available:
    """The versions of the observations that each forecast of a reference could have used."""

    def __init__(
        self, reference: Reference, past: Past, asked: ForecastTimes, seasonality: int
    ) -> None:
        pools, of_forecast = past.series, past.of_case
        if reference.has_pools(past.are_dates):
            series, times = np.append(pools, of_forecast), np.append(past.times, asked.valid)
            observed = past.times if past.known_times is None else past.known_times
            keys = pools_of(reference, series, times, Season.of(seasonality, past.step, observed))
            pools, of_forecast = np.split(factorize([keys], len(keys))[1], [len(pools)])
        kept = np.flatnonzero(~np.isnan(past.values))
        before = asked._replace(valid=asked.valid - past.margin) if past.margin else asked
        order, self._stops, self._counts = windows(
            pools[kept], past.times[kept], past.over[kept], of_forecast, before
        )
        self._order = order = kept[order]
        self._since, self._until = past.reported[order], past.replaced[order]
        self._issued = np.ascontiguousarray(asked.issued, np.float64)
        # Spares a search of the whole past where all of it was reported too late.
        first_report = np.full(max(pools.max(initial=0), of_forecast.max(initial=0)) + 1, np.inf)
        np.minimum.at(first_report, pools[order], self._since)
        self._counts[~(first_report[of_forecast] <= asked.issued)] = 0
        self._depth = int(np.clip(self._counts.max(initial=0), 1, reference.most))

    def latest(self, forecasts: Indices, spend: Spend) -> Iterator[list[Members]]:
        """The members of each forecast that has any, a batch at a time."""
        step = max(_AT_ONCE // self._depth, 1)
        for start in range(0, len(forecasts), step):
            own = forecasts[start : start + step]
            spend(_SECONDS_A_VERSION * len(own) * self._depth)
            found, sizes = np.empty((len(own), self._depth), np.int64), np.empty_like(own)
            asked = self._stops, self._counts, self._issued, self._order
            passed_over = _search(own, *asked, self._since, self._until, found.ravel(), sizes)
            spend(_SECONDS_A_VERSION * passed_over)
            batch = []
            for size in np.flatnonzero(np.bincount(sizes)[1:]) + 1:
                alike = slice(None) if size == sizes.min() == sizes.max() else sizes == size
                batch.append(Members(own[alike], found[alike, -size:]))
            yield batch

    @property
    def working_memory(self) -> int:
        """The bytes that one batch takes."""
        return _BYTES_A_VERSION * min(_AT_ONCE, len(self._counts) * self._depth)


@kernel
def _search(
    forecasts: IndexVector,
    stops: IndexVector,
    counts: IndexVector,
    issued: Vector,
    order: IndexVector,
    since: Vector,
    until: Vector,
    found: OutIndices,
    sizes: OutIndices,
) -> int:
    """Fills each forecast's row of `found` from its end. Returns how many versions did not hold."""
    depth, passed_over = len(found) // len(forecasts), 0
    for row, forecast in enumerate(forecasts):
        size, at = 0, stops[forecast]
        while size < depth and at > stops[forecast] - counts[forecast]:
            at -= 1
            if since[at] <= issued[forecast] < until[at]:
                size += 1
                found[(row + 1) * depth - size] = order[at]
            else:
                passed_over += 1
        sizes[row] = size
    return passed_over
