"""The sums of one group, and those of many groups as columns."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Numbers
from forescore.scoring.grouping import Label, LabelColumn, LabelTable
from forescore.scoring.pooling import Pooling

TOTAL, WEIGHT, SCORED, MISSING = range(4)  # the columns of a table of `Sums`


class Sums(NamedTuple):
    total: float  # Σ weight · score
    weight: float
    scored: int
    missing: int

    @property
    def mean(self) -> float:
        return self.total / self.weight if self.weight else math.nan


class Group(NamedTuple):
    labels: dict[str, Label]
    sums: Sums
    components: dict[str, Sums]
    pooling: Pooling | None = None  # with this, `components` are a figure's further sums

    @property
    def mean(self) -> float:
        if self.pooling is None:
            return self.sums.mean
        return float(self.pooling.value(self._totals(self.pooling), self.sums.weight))

    @property
    def parts(self) -> dict[str, float]:
        if self.pooling is None:
            return {name: part.mean for name, part in self.components.items()}
        shown = self.pooling.shown_values(self._totals(self.pooling), self.sums.weight)
        return {name: float(value) for name, value in shown.items()}

    def _totals(self, pooling: Pooling) -> Floats:
        rest = (self.components[name].total for name in pooling.parts[1:])
        return np.array([self.sums.total, *rest])

    def as_row(self) -> dict[str, Any]:
        sums = self.sums
        counts = {"count": sums.scored, "missing": sums.missing, "weight": sums.weight}
        return {**self.labels, "mean": self.mean, **counts, **self.parts}


class GroupTable:
    """Many `Group`s. `sums` and each of `components` have a row of `Sums` for each."""

    def __init__(
        self,
        labels: Sequence[dict[str, Label]],
        sums: Floats,
        components: dict[str, Floats],
        pooling: Pooling | None,
    ) -> None:
        self.labels = labels
        self.sums = sums
        self.components = components
        self.pooling = pooling

    @classmethod
    def of(cls, groups: "Sequence[Group] | GroupTable") -> "GroupTable":
        """The groups are of one rule, so they have the same components."""
        if isinstance(groups, GroupTable):
            return groups
        parts, pooling = (groups[0].components, groups[0].pooling) if groups else ({}, None)
        sums = _as_table([group.sums for group in groups])
        tables = {name: _as_table([group.components[name] for group in groups]) for name in parts}
        return cls([group.labels for group in groups], sums, tables, pooling)

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, position: int) -> Group:
        parts = {name: _as_sums(each[position].tolist()) for name, each in self.components.items()}
        sums = _as_sums(self.sums[position].tolist())
        return Group(self.labels[position], sums, parts, self.pooling)

    def __iter__(self) -> Iterator[Group]:
        parts = {name: each.tolist() for name, each in self.components.items()}
        for at, (labels, sums) in enumerate(zip(self.labels, self.sums.tolist(), strict=True)):
            own = {name: _as_sums(part[at]) for name, part in parts.items()}
            yield Group(labels, _as_sums(sums), own, self.pooling)

    def means(self) -> Floats:
        if self.pooling is None:
            return _means(self.sums)
        return self.pooling.value(self._totals(self.pooling), self.sums[:, WEIGHT])

    def _totals(self, pooling: Pooling) -> Floats:
        tables = [self.sums, *(self.components[name] for name in pooling.parts[1:])]
        return np.array([each[:, TOTAL] for each in tables])

    def as_columns(self) -> dict[str, LabelColumn | Numbers]:
        """What `Group.as_row` gives for each group."""
        if self.pooling is None:
            parts = {name: _means(part) for name, part in self.components.items()}
        else:
            parts = self.pooling.shown_values(self._totals(self.pooling), self.sums[:, WEIGHT])
        return {
            **LabelTable.of(self.labels).columns,
            "mean": self.means(),
            "count": self.sums[:, SCORED].astype(np.int64),
            "missing": self.sums[:, MISSING].astype(np.int64),
            "weight": self.sums[:, WEIGHT],
            **parts,
        }


def _as_sums(row: list[float]) -> Sums:
    total, weight, scored, missing = row
    return Sums(total, weight, int(scored), int(missing))


def _as_table(rows: list[Sums]) -> Floats:
    return np.array(rows, dtype=np.float64).reshape(-1, len(Sums._fields))


@np.errstate(all="ignore")
def _means(sums: Floats) -> Floats:
    return np.where(sums[:, WEIGHT] == 0, np.nan, sums[:, TOTAL] / sums[:, WEIGHT])
