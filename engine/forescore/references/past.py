"""The past of some series, and which of it was available when a forecast was issued."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, spans
from forescore.basics.limits import Spend
from forescore.kernels.repeats import factorize
from forescore.references.declaration import Reference, Times, usual_step

_AT_ONCE = 2**19  # versions looked at
_BYTES_A_VERSION = 64  # indices, masks, and the members made of it
_SECONDS_A_VERSION = 3e-8
_DEEPER = 4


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
    order = np.argsort(pools, kind="stable")
    pools, start = pools[order], np.searchsorted(pools[order], of_forecast)

    def count_up_to(moments: Floats, limits: Floats, inclusive: bool) -> Indices:
        distinct, rank = np.unique(moments[order], return_inverse=True)
        keys = np.maximum.accumulate(pools * (len(distinct) + 1) + rank)
        limit = np.searchsorted(distinct, limits, side="right" if inclusive else "left")
        return np.searchsorted(keys, of_forecast * (len(distinct) + 1) + limit)

    stop = np.minimum(count_up_to(ends, asked.issued, True), count_up_to(times, asked.valid, False))
    return Windows(order, stop, np.where(np.isnan(asked.issued + asked.valid), 0, stop - start))


def pools_of(reference: Reference, series: Indices, times: Floats, cycle: float) -> Indices:
    """A key for each series and pool of dates."""
    firsts, moment = factorize([times], len(times))
    pools = reference.pool(Times.of(times[firsts], cycle))[moment] if reference.pool else 0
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
        series = np.concatenate([past.series, past.of_case])
        if reference.pool and past.are_dates:
            times = np.concatenate([past.times, asked.valid])
            keys = pools_of(reference, series, times, seasonality * past.step)
            series = factorize([keys], len(keys))[1]
        pools, of_forecast = np.split(series, [len(past.series)])
        kept = np.flatnonzero(~np.isnan(past.values))
        before = asked._replace(valid=asked.valid - past.margin)
        order, self._stops, self._counts = windows(
            pools[kept], past.times[kept], past.over[kept], of_forecast, before
        )
        self._order = order = kept[order]
        self._since, self._until = past.reported[order], past.replaced[order]
        self._issued = asked.issued
        self._most = reference.most
        # Spares a search of the whole past where all of it was reported too late.
        first_report = np.full(series.max(initial=0) + 1, np.inf)
        np.minimum.at(first_report, pools[order], self._since)
        self._counts[~(first_report[of_forecast] <= asked.issued)] = 0

    def latest(self, forecasts: Indices, spend: Spend) -> Iterator[list[Members]]:
        """The members of each forecast that has any, a batch at a time."""
        pending, depth = forecasts[self._counts[forecasts] > 0], self._most
        while len(pending):
            pending = pending[np.argsort(self._counts[pending], kind="stable")]
            lengths = np.minimum(self._counts[pending], depth)
            spend(_SECONDS_A_VERSION * int(lengths.sum()))
            cuts = np.flatnonzero(np.diff(np.cumsum(lengths) // _AT_ONCE)) + 1
            unfinished = []
            for own, length in zip(np.split(pending, cuts), np.split(lengths, cuts), strict=True):
                found, rest = self._search(own, length)
                unfinished.append(rest)
                yield found
            pending, depth = np.concatenate(unfinished), depth * _DEEPER

    @property
    def working_memory(self) -> int:
        """The bytes that one batch takes."""
        batch = _AT_ONCE + int(self._counts.max(initial=0))
        return _BYTES_A_VERSION * min(batch, int(self._counts.sum()))

    def _search(self, forecasts: Indices, lengths: Indices) -> tuple[list[Members], Indices]:
        """Among each forecast's last versions. Also the forecasts that must look further back."""
        at = spans(self._stops[forecasts] - lengths, lengths)
        issued = np.repeat(self._issued[forecasts], lengths)
        is_current = (self._since[at] <= issued) & (issued < self._until[at])
        at = at[is_current]
        ends = np.cumsum(is_current)[np.cumsum(lengths) - 1]
        sizes = np.minimum(np.diff(ends, prepend=0), self._most)
        is_done = (sizes == self._most) | (lengths == self._counts[forecasts])
        found = []
        for size in np.unique(sizes[is_done & (sizes > 0)]):
            own = is_done & (sizes == size)
            members = at[ends[own, None] - size + np.arange(size)]
            found.append(Members(forecasts[own], self._order[members]))
        return found, forecasts[~is_done]
