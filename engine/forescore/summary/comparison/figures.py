"""Skill by a figure, which is worked out anew on the cases that each pair of models shares."""

import itertools
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.scoring.pooling import Pooling
from forescore.summary.comparison import ratios


class Figure(NamedTuple):
    pooling: Pooling
    best: str
    # Statistics × models × cases, with NaN in the first for no score. Where a case is the mean of
    # several, their centred parts follow.
    statistics: Floats

    def of_cases(self, cases: Indices) -> "Figure":
        return self._replace(statistics=self.statistics.take(cases, axis=2))

    def loss(self, values: Floats) -> Floats:
        """The distance from the best value."""
        return 1 - values if self.best == "higher" else np.abs(values)

    def totals(
        self, model: int, cases: Mask, weights: Floats, into: Indices, count: int
    ) -> tuple[Floats, Floats]:
        """One model's totals and weight in each of `count` groups, over some of the cases."""
        cases = cases & (weights > 0)
        weight = weights[cases]
        own = np.zeros((len(self.pooling.parts), len(weight)))
        own[: len(self.statistics)] = self.statistics[:, model, cases] * weight
        whole = np.bincount(into[cases], weight, count).astype(np.float64)
        return self.pooling.merge(own, weight, into[cases], count), whole


@np.errstate(all="ignore")
def figure_ratios(
    figure: Figure, weights: Floats, of_case: Indices, present: Mask, baseline: int | None
) -> tuple[ratios.Ratios, Floats]:
    """The ratios of losses, and each model's figure less the baseline's."""
    groups, models = present.shape
    scored = ~np.isnan(figure.statistics[0])
    to_baseline, difference = np.full((2, groups, models), np.nan)
    logs, rivals = np.zeros((2, groups, models))
    faults = np.zeros((groups, models), dtype=np.int64)
    for pair in itertools.combinations_with_replacement(range(models), 2):
        shared = scored[pair[0]] & scored[pair[1]]
        sums = {model: figure.totals(model, shared, weights, of_case, groups) for model in pair}
        values = {model: figure.pooling.value(*each) for model, each in sums.items()}
        is_shared = sums[pair[0]][1] > 0
        for model, other in {pair, pair[::-1]}:
            below = figure.loss(values[other])
            ratio = figure.loss(values[model]) / np.where(below == 0, np.nan, below)
            if other == baseline:
                to_baseline[:, model], difference[:, model] = ratio, values[model] - values[other]
            if other != model:
                logs[:, model] += np.where(is_shared, np.log(ratio), 0)
                rivals[:, model] += is_shared
                unshared = present[:, model] & present[:, other] & ~is_shared
                faults[:, model] |= ratios.UNSHARED * unshared | ratios.ZERO * (below == 0)
    relative = np.where(rivals > 0, np.exp(logs / (rivals + 1)), np.nan)
    return ratios.Ratios(to_baseline, relative, faults), difference
