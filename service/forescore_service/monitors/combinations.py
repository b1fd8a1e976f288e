"""Numbers the combinations of some labels alike in every batch of a query's cases."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Indices
from forescore.kernels.repeats import factorize
from forescore.scoring.grouping import LabelTable
from forescore.summary.groups import groups_of
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredCases


class Combinations:
    """A label is a slot's or a series', so a case's number follows from one of each."""

    def __init__(self, selection: Selection, slots: Indices, names: Sequence[str]) -> None:
        self._selection, self._names = selection, names
        own = [selection.name_of(name, "group_by") for name in names]
        keys = [name for name in own if name in selection.monitor.settings.keys]
        labels = [selection.of_slots(name).take(slots) for name in own if name not in keys]
        firsts, codes = factorize(labels, len(slots))
        self._slots, self.of_slot = slots[firsts], np.zeros(len(selection.slots), np.int64)
        self.of_slot[slots] = codes
        self._series, self._of_series = np.zeros(1, np.int64), None
        if keys:
            labels = list(map(selection.of_series, keys))
            self._series, self._of_series = factorize(labels, len(labels[0]))

    def __len__(self) -> int:
        """How many there can be."""
        return len(self._slots) * len(self._series)

    def of(self, cases: StoredCases) -> Indices:
        numbers = self.of_slot[cases.positions]
        if self._of_series is not None:
            numbers *= len(self._series)
            numbers += self._of_series[cases.series]
        return numbers

    def examples(self, numbers: Indices) -> StoredCases:
        """For each, a case that has its labels, whether or not it is stored."""
        slots, series = np.divmod(numbers, len(self._series))
        return StoredCases.of(self._selection, self._slots[slots], self._series[series])

    def in_order(self, numbers: Indices) -> tuple[LabelTable, Indices]:
        """The distinct ones' labels in order, and each one's place among those."""
        firsts, codes = factorize([numbers], len(numbers))
        examples = self.examples(numbers[firsts])
        labels, places = groups_of(examples, self._names, self._selection.limits)
        return labels, places[codes]
