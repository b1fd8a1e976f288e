"""One rule's sums by group, model and time. They merge, so chunks and slots can be summed apart.

A *cell* holds the outcomes of one group and time that the same models scored. Any pair of models
then shares whole cells, so comparing the cells' means gives what comparing the cases would.
Negative scores and weights of 0 get cells of their own, since a comparison treats them apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.repeats import factorize
from forescore.scoring.evaluation import Result
from forescore.scoring.group_table import SCORED, TOTAL, WEIGHT
from forescore.scoring.means import sum_table, summed_parts
from forescore.scoring.pooling import MEAN
from forescore.scoring.rule import Rule
from forescore.summary.comparison.ratios import Figure


class Pairing(NamedTuple):
    """Which model each case is from, and which outcome it is a forecast of."""

    models: int
    model_of_case: Indices
    outcome_of_case: Indices
    group_of_outcome: Indices
    time_of_outcome: Indices  # its rank, or −1 if it has none


@dataclass(frozen=True)
class GroupSums:
    rule: Rule
    group: Indices  # of each cell
    time: Indices
    sums: Floats  # (the score, then `rule.summed`) × models × cells × the fields of `Sums`
    is_paired: bool = False

    @classmethod
    def of_groups(
        cls, rule: Rule, result: Result, weights: Floats | None, of_case: Indices, groups: Indices
    ) -> "GroupSums":
        """A cell for each of `groups`, which do not pair models."""
        sums = _summed(result, weights, of_case, len(groups))
        return cls(rule, groups, np.zeros(len(groups), np.int64), sums[:, np.newaxis])

    @classmethod
    def of_pairs(
        cls, rule: Rule, result: Result, weights: Floats | None, pairing: Pairing
    ) -> "GroupSums":
        models, model, outcome, group, time = pairing
        sorts = _marks(result.scores.ravel(), np.float64(1) if weights is None else weights)
        are_alike = len(sorts) == models * len(group) and (sorts == sorts[:1]).all()
        marks = np.zeros((0 if are_alike else models, len(group)), np.int8)
        if not are_alike:
            marks[model, outcome] = sorts
        firsts, cell = factorize([group, time, *marks], len(group))
        into = (cell * models)[outcome]
        into += model
        sums = _summed(result, weights, into, len(firsts) * models)
        sums = sums.reshape(len(sums), len(firsts), models, 4).swapaxes(1, 2)
        return cls(rule, group[firsts], time[firsts], sums, is_paired=True)

    def __add__(self, other: "GroupSums") -> "GroupSums":
        is_alike = np.array_equal(self.group, other.group) and np.array_equal(self.time, other.time)
        if is_alike and not (self.is_paired or self.rule.pooling):  # as the chunks of a map are
            with np.errstate(invalid="ignore"):
                return replace(self, sums=self.sums + other.sums)
        return GroupSums.total([self, other])

    @staticmethod
    def total(pieces: Sequence["GroupSums"]) -> "GroupSums":
        group = np.concatenate([each.group for each in pieces])
        time = np.concatenate([each.time for each in pieces])
        every = replace(pieces[0], sums=np.concatenate([each.sums for each in pieces], axis=2))
        scores = every.sums[0] if every.is_paired else every.sums[0, :0]
        totals = np.where(scores[..., SCORED], scores[..., TOTAL], np.nan)
        firsts, cell = factorize([group, time, *_marks(totals, scores[..., WEIGHT])], len(group))
        sums = every.sums if len(firsts) == len(cell) else every.merged(cell, len(firsts))
        return replace(every, group=group[firsts], time=time[firsts], sums=sums)

    @np.errstate(all="ignore")
    def merged(self, into: Indices, count: int) -> Floats:
        """The sums of `count` cells or groups, from those of the cells that go `into` them."""
        parts, models, _, fields = self.sums.shape
        merged = np.empty((parts, models, count, fields))
        for part, model, at in np.ndindex(parts, models, fields):
            merged[part, model, :, at] = np.bincount(into, self.sums[part, model, :, at], count)
        if pooling := self.rule.pooling:
            for model in range(models):
                totals, weight = self.sums[:, model, :, TOTAL], self.sums[0, model, :, WEIGHT]
                merged[:, model, :, TOTAL] = pooling.merge(totals, weight, into, count)
        return merged

    @np.errstate(all="ignore")
    def as_figure(self) -> Figure:
        """Each cell as a case: its means, or NaN for a model that did not score it."""
        sums = self.sums if self.rule.pooling else self.sums[:1]
        means = np.where(sums[0, ..., WEIGHT] > 0, sums[..., TOTAL] / sums[0, ..., WEIGHT], 0)
        means = np.where(sums[0, ..., SCORED] > 0, means, np.nan)
        return Figure(self.rule.pooling or MEAN, self.rule.best, means)


def _summed(result: Result, weights: Floats | None, into: Indices, count: int) -> Floats:
    parts = result.scores, *summed_parts(result, weights, into, count).values()
    return np.array([sum_table(each, weights, into, count) for each in parts])


def _marks(scores: Floats, weights: Floats | np.float64) -> NDArray[np.int8]:
    """0 without a score, and otherwise another number for each sort of score that is kept apart."""
    sorts = np.int8(1) + (scores < 0) + np.int8(2) * (weights == 0)
    return np.asarray(sorts * ~(np.isnan(scores) | np.isnan(weights)), np.int8)
