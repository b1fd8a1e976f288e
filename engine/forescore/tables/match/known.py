"""Which observations were known when a forecast was issued."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.tables.context import Context
from forescore.tables.match.cases import spans
from forescore.tables.match.past import Past

_AT_ONCE = 2**19  # versions looked at
_BYTES_A_VERSION = 64  # indices, masks, and the members made of it
_SECONDS_A_VERSION = 3e-8
_DEEPER = 4


class Recalled(NamedTuple):
    """Forecasts that knew equally many observations."""

    forecasts: Indices
    members: Indices  # positions in the past: a row for each forecast, oldest first


class Known:
    """A forecast may use those of its own pool: a series, or a part of one."""

    def __init__(
        self, past: Past, pools: Indices, of_forecast: Indices, issued: Floats, valid: Floats
    ) -> None:
        # A version holds until the next one. A retraction ends one, and starts nothing.
        until = np.full(len(past.times), np.inf)
        is_revised = (past.series[1:] == past.series[:-1]) & (past.times[1:] == past.times[:-1])
        until[:-1][is_revised] = past.reported[1:][is_revised]
        order = np.flatnonzero(~np.isnan(past.values))
        self._order = order = order[np.argsort(pools[order], kind="stable")]
        self._since, self._until, self._issued = past.reported[order], until[order], issued

        times, rank = np.unique(past.times[order], return_inverse=True)
        keys = pools[order] * (len(times) + 1) + rank
        first_keys = of_forecast * (len(times) + 1)
        early_enough = np.minimum(
            np.searchsorted(times, issued, side="right"), np.searchsorted(times, valid, side="left")
        )
        self._stops = np.searchsorted(keys, first_keys + early_enough)
        self._available = self._stops - np.searchsorted(keys, first_keys)

        # Spares a search of the whole past where all of it was reported too late.
        first_report = np.full(max(pools.max(initial=0), of_forecast.max(initial=0)) + 1, np.inf)
        np.minimum.at(first_report, pools[order], self._since)
        self._available[~(first_report[of_forecast] <= issued) | np.isnan(valid)] = 0

    def latest(self, forecasts: Indices, most: int, context: Context) -> Iterator[list[Recalled]]:
        """Up to `most` observations for each forecast that knew any, a batch at a time."""
        pending, depth = forecasts[self._available[forecasts] > 0], most
        while len(pending):
            pending = pending[np.argsort(self._available[pending], kind="stable")]
            lengths = np.minimum(self._available[pending], depth)
            context.spend(_SECONDS_A_VERSION * int(lengths.sum()))
            cuts = np.flatnonzero(np.diff(np.cumsum(lengths) // _AT_ONCE)) + 1
            unfinished = []
            for own, length in zip(np.split(pending, cuts), np.split(lengths, cuts), strict=True):
                found, rest = self._search(own, length, most)
                unfinished.append(rest)
                yield found
            pending, depth = np.concatenate(unfinished), depth * _DEEPER

    @property
    def working_memory(self) -> int:
        """The bytes that one batch takes."""
        batch = _AT_ONCE + int(self._available.max(initial=0))
        return _BYTES_A_VERSION * min(batch, int(self._available.sum()))

    def _search(
        self, forecasts: Indices, lengths: Indices, most: int
    ) -> tuple[list[Recalled], Indices]:
        """Among each forecast's last versions. Also the forecasts that must look further back."""
        at = spans(self._stops[forecasts] - lengths, lengths)
        issued = np.repeat(self._issued[forecasts], lengths)
        is_current = (self._since[at] <= issued) & (issued < self._until[at])
        at = at[is_current]
        ends = np.cumsum(is_current)[np.cumsum(lengths) - 1]
        sizes = np.minimum(np.diff(ends, prepend=0), most)
        is_done = (sizes == most) | (lengths == self._available[forecasts])
        found = []
        for size in np.unique(sizes[is_done & (sizes > 0)]):
            own = is_done & (sizes == size)
            members = at[ends[own, None] - size + np.arange(size)]
            found.append(Recalled(forecasts[own], self._order[members]))
        return found, forecasts[~is_done]
