"""The slots, series and rules that a query chooses, and their labels."""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import polars as pl
from sqlalchemy import Connection

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import unknown
from forescore.basics.limits import Limits
from forescore.basics.messages import Notice, notice, say
from forescore.scoring.grouping import Label
from forescore.tables.items import Item
from forescore_service.history.keys import label_key
from forescore_service.history.query import FILTER, Query, in_order, selected
from forescore_service.history.times import EARLIEST, END, Months, format_time
from forescore_service.monitors.monitor import HOUR, OWN_LABELS, Monitor
from forescore_service.monitors.records import Records
from forescore_service.monitors.schema import slots
from forescore_service.monitors.series import keys_by_number
from forescore_service.monitors.slots import Slot, count_slots, slots_where
from forescore_service.problems import unavailable

_BYTES_A_SLOT = 1000
_BYTES_A_SERIES = 400


class Coded(NamedTuple):
    """Distinct labels in order, and a position among them for each of some slots or cases."""

    values: Sequence[Label]
    codes: Indices

    @classmethod
    def of(
        cls, raw: Sequence[Label] | Indices, show: Callable[[int], Label] | None = None
    ) -> "Coded":
        if show:
            distinct, codes = np.unique(np.asarray(raw, dtype=np.int64), return_inverse=True)
            return cls(list(map(show, distinct.tolist())), codes)
        values = sorted(set(raw), key=lambda label: (in_order(label), label))
        positions = {value: at for at, value in enumerate(values)}
        return cls(values, np.fromiter(map(positions.__getitem__, raw), np.int64, len(raw)))

    def take(self, positions: Indices | Mask) -> "Coded":
        return Coded(self.values, self.codes[positions])

    def as_text(self, name: str) -> pl.Series:
        return pl.Series(name, list(map(str, self.values)), pl.String).gather(self.codes)


def _hours(lead: int) -> Label:
    return lead // HOUR if lead % HOUR == 0 else lead / HOUR


class Selection:
    def __init__(
        self, connection: Connection, monitor: Monitor, query: Query, limits: Limits
    ) -> None:
        self.connection, self.monitor, self.query, self.limits = connection, monitor, query, limits
        known = [*OWN_LABELS, *monitor.settings.keys]
        for field, name in [
            *(("group_by", each) for each in query.group_by),
            *((FILTER + each, each) for each in query.filters),
        ]:
            if name not in known:
                raise unknown(field, "The monitor has no label {}.", name, known)
        start, end = (
            EARLIEST if query.start is None else query.start,
            END if query.end is None else query.end,
        )
        in_range = slots.c.valid >= start, slots.c.valid < end
        limits.reserve(_BYTES_A_SLOT * count_slots(connection, monitor.id, *in_range))
        self.slots: list[Slot] = slots_where(connection, monitor.id, *in_range)
        valid, models, issued, numbers = (list(map(itemgetter(at), self.slots)) for at in range(4))
        self.valid, self.issued, self.numbers = (
            np.array(each, dtype=np.int64) for each in (valid, issued, numbers)
        )
        self._labels = {
            "model": Coded.of(models),
            "lead": Coded.of(self.valid - self.issued, _hours),
            "issued": Coded.of(self.issued, format_time),
        }

    def items(self, warnings: list[Notice]) -> dict[int, Item]:
        """A rule that has not scored the whole past yet gives no answer, and not a wrong one."""
        items, pending = self.monitor.items, self.monitor.state.pending
        ids = [item.id for item in items.values()]
        for rule in set(self.query.rules) - set(ids):
            raise unknown("rule", "The monitor has no rule {}.", rule, ids)
        asked = {code: item for code, item in items.items() if item.id in (self.query.rules or ids)}
        if waiting := [item.id for code, item in asked.items() if code in pending]:
            detail = f"The stored past is still being scored by {', '.join(waiting)}."
            if self.query.rules or len(waiting) == len(asked):
                raise unavailable(f"{detail} The monitor's `progress` says how far that is.", 5)
            warnings.append(notice("still_scoring", detail, pending=waiting))
        for code, item in asked.items():
            until = self.monitor.state.not_rescored.get(str(code))
            if until is not None and (self.valid <= until).any():
                last = format_time(until)
                text = say("forecasts valid up to {} were past `keep` when the settings", last)
                text += " changed. They have their earlier scores, or none."
                warnings.append(notice("not_rescored", text, until=last).about(item.id))
        return {code: item for code, item in asked.items() if code not in pending}

    def passes(self, name: str, values: Sequence[Label]) -> Mask:
        """Which of a label's values its filter lets through."""
        if name not in self.query.filters:
            return np.ones(len(values), dtype=bool)
        keys = list(map(label_key, values))
        wanted = selected(self.query.filters[name], set(keys))
        return np.array([key in wanted for key in keys], dtype=bool)

    def chosen_slots(self, *, every_model: bool = False) -> Indices:
        """Positions among `slots`."""
        kept = np.ones(len(self.slots), dtype=bool)
        for name in OWN_LABELS:
            values, codes = self._labels[name]
            if not (every_model and name == "model"):
                kept &= self.passes(name, values)[codes]
        return np.flatnonzero(kept)

    @property
    def needs_keys(self) -> bool:
        return bool({*self.query.group_by, *self.query.filters} - set(OWN_LABELS))

    @cached_property
    def _keys(self) -> dict[str, Coded]:
        self.limits.reserve(_BYTES_A_SERIES * self.monitor.state.series)
        keys = keys_by_number(self.connection, self.monitor)
        return {
            name: Coded.of([key[at] for key in keys])
            for at, name in enumerate(self.monitor.settings.keys)
        }

    @cached_property
    def chosen_series(self) -> Mask:
        kept = np.ones(self.monitor.state.series, dtype=bool)
        for name, (values, codes) in self._keys.items():
            kept &= self.passes(name, values)[codes]
        return kept

    def of_chosen_series(self, stored: Records) -> Records:
        return stored.take(self.chosen_series[stored.rows["series"]])

    @cached_property
    def _by_number(self) -> Indices:
        return np.argsort(self.numbers)

    def positions(self, numbers: Indices) -> Indices:
        """Where the slots with these numbers are among `slots`."""
        return self._by_number[np.searchsorted(self.numbers, numbers, sorter=self._by_number)]

    def of_slots(self, name: str) -> Coded:
        """A label of every slot. `time` is the start of the query's interval."""
        if name not in self._labels:
            times = self._interval_starts() if name == "time" else self.valid
            self._labels[name] = Coded.of(times, format_time)
        return self._labels[name]

    def of_cases(self, name: str, positions: Indices, series: Indices) -> Coded:
        if name in self.monitor.settings.keys:
            return self._keys[name].take(series)
        return self.of_slots(name).take(positions)

    def _interval_starts(self) -> Indices:
        interval, start = self.query.interval, self.query.start
        if interval is None:
            scored = [self.slots[at].valid for at in self.chosen_slots() if self.slots[at].scored]
            return np.full(len(self.valid), min(scored, default=0) if start is None else start)
        if isinstance(interval, Months):
            months = self.valid.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
            indices = (months + 1970 * 12) // interval.months
        else:
            indices = (self.valid - interval.origin) // interval.width
        distinct, codes = np.unique(indices, return_inverse=True)
        return np.array([interval.start_of(index) for index in distinct.tolist()], dtype=np.int64)[
            codes
        ]
