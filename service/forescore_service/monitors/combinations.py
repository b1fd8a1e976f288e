"""Numbers the combinations of some labels alike in every batch of a query's cases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Indices
from forescore.cases.labels import Labels
from forescore.cases.where import OBS, numbers_in
from forescore.kernels.repeats import factorize
from forescore.scoring.grouping import LabelTable
from forescore.summary.groups import groups_of
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredCases


class Combinations:
    """A label is a slot's or a series', so a case's number follows from one of each.

    `groups` are labels that count by their bands. Those of the observed value are a third factor.
    """

    def __init__(
        self,
        selection: Selection,
        slots: Indices,
        names: Sequence[str] = (),
        groups: Sequence[str] = (),
    ) -> None:
        self._selection, self._names = selection, groups
        self._bands = selection.bands[OBS] if OBS in groups else None
        of_slots: list[Labels] = []
        of_series: list[Labels] = []
        for at, name in enumerate([*names, *(each for each in groups if each != OBS)]):
            own = selection.name_of(name, "group_by")
            is_key = selection.is_of_series(own)
            labels = selection.series[own] if is_key else selection.of_slots(own).take(slots)
            (of_series if is_key else of_slots).append(
                labels if at < len(names) else selection.in_bands(labels)
            )
        firsts, codes = factorize(of_slots, len(slots))
        self._slots, self.of_slot = slots[firsts], np.zeros(len(selection.slots), np.int64)
        self.of_slot[slots] = codes
        self._series, self._of_series = np.zeros(1, np.int64), None
        if of_series:
            self._series, self._of_series = factorize(of_series, len(of_series[0]))

    def __len__(self) -> int:
        """How many there can be."""
        return len(self._slots) * len(self._series) * (len(self._bands.names) if self._bands else 1)

    def of(self, cases: StoredCases) -> Indices:
        numbers = self.of_slot[cases.positions]
        if self._of_series is not None:
            numbers *= len(self._series)
            numbers += self._of_series[cases.series]
        if self._bands:
            numbers *= len(self._bands.names)
            numbers += self._bands.positions_of_numbers(cases.observed())
        return numbers

    def examples(self, numbers: Indices) -> StoredCases:
        """For each, a case that has its labels, whether or not it is stored."""
        obs = None
        if self._bands:
            numbers, band = np.divmod(numbers, len(self._bands.names))
            obs = numbers_in(self._bands.edges, self._bands.field)[band]
        slots, series = np.divmod(numbers, len(self._series))
        return replace(
            StoredCases.of(self._selection, self._slots[slots], self._series[series]), obs=obs
        )

    def in_order(self, numbers: Indices) -> tuple[LabelTable, Indices]:
        """The distinct ones' labels in order, and each one's place among those."""
        firsts, codes = factorize([numbers], len(numbers))
        examples = self.examples(numbers[firsts])
        labels, places = groups_of(examples, self._names, self._selection.limits)
        return labels, places[codes]
