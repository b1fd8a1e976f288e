"""A monitor's feeds, which are each model's runs and the observations, and their own rhythms."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY, HOUR
from forescore.basics.times import NO_TIME
from forescore_service.history.times import END
from forescore_service.monitors.exclusions import Exclusions
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.outcomes import stored_times
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.versions import Versions, load_versions

_RECENT_TIMES, _RECENT_SPAN = 13, 35 * DAY  # whichever goes further back
_FEWEST_TIMES = 3
_WEEK = 7 * DAY
_LEAST_GRACE = 2 * HOUR
_MOST_VERSIONS = 2**20


@dataclass(frozen=True)
class Feed:
    """Distinct times in order, and when the latest few of them arrived."""

    times: Indices
    arrivals: Indices

    @property
    def last(self) -> int:
        return int(self.times[-1])

    @property
    def has_rhythm(self) -> bool:
        return len(self.times) >= _FEWEST_TIMES

    @cached_property
    def _gaps(self) -> Indices:
        return np.sort(np.diff(recent_of(self.times)))

    @property
    def step(self) -> int:
        return int(self._gaps[(len(self._gaps) - 1) // 2])

    def allowance(self, steps_of_grace: float) -> int:
        """How old its latest time may be. A pause that recurs, as a weekend does, is no fault."""
        # Only three weeks can show a pause three times, and tell it from two outages.
        is_long = len(self._gaps) > _RECENT_TIMES // 2 and self._gaps.sum() > 3 * _WEEK
        by_times = self._gaps[-3 if is_long else -2] + max(steps_of_grace * self.step, _LEAST_GRACE)
        return int(max(by_times, self._usual_age() + max(self.step, _LEAST_GRACE) // 2))

    def is_late(self, at: int, allowance: int) -> bool:
        """A young feed that has never come at a weekend is not yet expected at one."""
        days = (recent_of(self.times) // DAY).astype("M8[D]")
        since = np.arange(self.last // DAY, min(at, self.last + _WEEK) // DAY + 1).astype("M8[D]")
        is_young = self.step <= DAY and self.last - self.times[0] < 3 * _WEEK
        if is_young and np.is_busday(days).all() and not np.is_busday(since).all():
            allowance += 2 * DAY * (allowance < 3 * DAY)
        return at - self.last > allowance

    def _usual_age(self) -> int:
        """That of the latest time just before a post brings a later one.

        Posts that come far faster than their times are a backfill, and say nothing of the delay.
        """
        arrivals, post = np.unique(self.arrivals, return_inverse=True)
        newest = np.full(len(arrivals), self.times[0])
        np.maximum.at(newest, post, self.times[len(self.times) - len(post) :])
        newest, firsts = np.unique(np.maximum.accumulate(newest), return_index=True)
        arrivals = arrivals[firsts]
        is_live = 2 * np.diff(arrivals) >= np.diff(newest)
        ages = np.sort((arrivals[1:] - newest[:-1])[is_live])
        return int(ages[-2]) if len(ages) >= 2 else 0


def recent_of(times: Indices) -> Indices:
    first = int(np.searchsorted(times, times[-1] - _RECENT_SPAN)) if len(times) else 0
    return times[min(first, max(len(times) - _RECENT_TIMES, 0)) :]


class Runs(NamedTuple):
    """One model's, in order of issue."""

    issued: Indices
    last_valid: Indices
    posted: Indices

    def feed(self, chosen: Mask | slice = slice(None)) -> Feed:
        issued = self.issued[chosen]
        return Feed(issued, self.posted[chosen][len(issued) - len(recent_of(issued)) :])


def runs_of(connection: Connection, monitor: Monitor, at: int) -> dict[str, Runs]:
    run = slots.c.model, slots.c.issued
    found = select(*run, func.max(slots.c.valid), func.max(slots.c.posted)).group_by(*run)
    rows = sorted(
        connection.execute(found.where(slots.c.monitor_id == monitor.id, slots.c.issued <= at))
    )
    return {
        model: Runs(*np.array([row[1:] for row in own], np.int64).T)
        for model, own in itertools.groupby(rows, lambda row: row[0])
    }


class Observations(NamedTuple):
    feed: Feed
    recent: Versions


def observations_of(connection: Connection, monitor: Monitor, start: int, at: int) -> Observations:
    """Their versions go back to the `start`, or as far as there is room for."""
    has_values = observations.c.usable + observations.c.out_of_range > 0
    times = stored_times(connection, monitor, observations.c.valid <= at, has_values)
    most = max(_MOST_VERSIONS // max(monitor.state.series, 1), _FEWEST_TIMES)
    loaded = times[times >= min(start, recent_of(times).min(initial=at))][-most:]
    is_recent = observations.c.valid.between(int(loaded[0]) if len(loaded) else at + 1, at)
    recent = load_versions(connection, monitor, is_recent, has_values)
    return Observations(feed_of(recent, times), Exclusions(connection, monitor).without(recent))


def feed_of(versions: Versions, times: Indices | None = None) -> Feed:
    """`times` may go further back than the versions."""
    own, starts = np.unique(versions.valid, return_index=True)
    every = own if times is None else times
    return Feed(
        every, np.minimum.reduceat(versions.rows["as_of"], starts)[-len(recent_of(every)) :]
    )


def extent_of(series: Indices, times: Indices, count: int) -> tuple[Indices, Indices]:
    """The first and the last time of each of `count` series."""
    first, last = np.full(count, END), np.full(count, NO_TIME)
    np.minimum.at(first, series, times)
    np.maximum.at(last, series, times)
    return first, last
