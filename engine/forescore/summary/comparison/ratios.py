"""Ratios of mean scores or of figures, each on the cases that two models share."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.kernels.compile import IndexVector, Matrix, OutMatrix, Vector, compiled, kernel
from forescore.scoring.pooling import Pooling

# Why a ratio has no value. These are bits, as a model can meet several in one group.
UNSHARED, NEGATIVE, ZERO, INFINITE = 1, 2, 4, 8

# A score whose true value is 0, such as a fair CRPS, can come out a hair below it.
_ROUNDING = 1e-12


class Ratios(NamedTuple):
    """The ratios of the models' means, each as groups × models."""

    to_baseline: Floats
    relative_skill: Floats
    faults: Indices


def mean_ratios(scores: Floats, weights: Floats, starts: Indices, baseline: int | None) -> Ratios:
    """Group g holds the cases from `starts[g]` to `starts[g + 1]`."""
    to_baseline, relative, faults = np.full((3, len(starts) - 1, len(scores)), np.nan)
    position = -1 if baseline is None else baseline
    _ratios(scores, weights, starts, position, to_baseline, relative, faults)
    return Ratios(to_baseline, relative, faults.astype(np.int64))


@kernel
def _ratios(
    scores: Matrix,
    weights: Vector,
    starts: IndexVector,
    baseline: int,
    to_baseline: OutMatrix,
    relative: OutMatrix,
    faults: OutMatrix,
) -> None:
    models = len(scores)
    present = np.empty(models, np.bool_)
    for group in range(len(starts) - 1):
        start, stop = starts[group], starts[group + 1]
        for model in range(models):
            present[model] = _has_score(scores[model, start:stop])
        for model in range(models):
            logs, ratios, found, has_rival = 0.0, 0, 0, False
            for other in range(models):
                if not (present[model] and present[other]):
                    continue
                if other == model and other != baseline:
                    continue
                ratio, fault, is_finite = _ratio(
                    scores[model, start:stop], scores[other, start:stop], weights[start:stop]
                )
                found |= fault
                if other == baseline:
                    to_baseline[group, model] = ratio
                if other == model or fault == UNSHARED:
                    continue
                has_rival = True
                # An infinite rival would make the relative skill of all the others 0.
                if fault != INFINITE or not is_finite:
                    logs += math.inf if fault == INFINITE else np.log(ratio)
                    ratios += 1
            if has_rival:  # the model's ratio to itself is 1, and counts
                relative[group, model] = math.exp(logs / (ratios + 1))
            faults[group, model] = found


@compiled
def _has_score(scores: Floats) -> bool:
    case = 0
    while case < len(scores) and math.isnan(scores[case]):
        case += 1
    return case < len(scores)


@compiled
def _ratio(first: Floats, second: Floats, weights: Floats) -> tuple[float, int, bool]:
    """With its fault, and whether the first's mean is finite."""
    above = below = lowest = weight = 0.0
    for case in range(len(weights)):
        one, other = first[case], second[case]
        if weights[case] > 0 and not (math.isnan(one) or math.isnan(other)):
            above += weights[case] * one
            below += weights[case] * other
            weight += weights[case]
            lowest = min(lowest, one, other)
    if weight == 0:
        return math.nan, UNSHARED, True
    smaller_mean = min(above, below) / weight
    if lowest < 0 and not (math.isfinite(smaller_mean) and -lowest <= _ROUNDING * smaller_mean):
        return math.nan, NEGATIVE, True
    if below == 0:
        return math.nan, ZERO, True
    fault = INFINITE if math.isinf(above) or math.isinf(below) else 0
    return above / below, fault, math.isfinite(above)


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

    @property
    def power(self) -> float:
        """The first statistic is the loss to this power, for a figure that follows it."""
        totals = np.ones((len(self.pooling.parts), 2))
        totals[0] = 1, 2
        once, twice = self.loss(self.pooling.value(totals, 1.0))
        return 1 / math.log2(twice / once)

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
) -> tuple[Ratios, Floats]:
    """The ratios of losses, and each model's figure less the baseline's."""
    groups, models = present.shape
    scored = ~np.isnan(figure.statistics[0])
    to_baseline, difference = np.full((2, groups, models), np.nan)
    logs, rivals = np.zeros((2, groups, models))
    has_rival = np.zeros((groups, models), dtype=bool)
    faults = np.zeros((groups, models), dtype=np.int64)
    for pair in itertools.combinations_with_replacement(range(models), 2):
        shared = scored[pair[0]] & scored[pair[1]]
        sums = {model: figure.totals(model, shared, weights, of_case, groups) for model in pair}
        values = {model: figure.pooling.value(*each) for model, each in sums.items()}
        is_shared = sums[pair[0]][1] > 0
        for model, other in {pair, pair[::-1]}:
            above, below = figure.loss(values[model]), figure.loss(values[other])
            ratio = above / np.where(below == 0, np.nan, below)
            if other == baseline:
                to_baseline[:, model], difference[:, model] = ratio, values[model] - values[other]
            if other != model:
                counts = is_shared & (np.isinf(above) | ~np.isinf(below))  # as in `_ratios`
                logs[:, model] += np.where(
                    counts, np.where(np.isinf(above), np.inf, np.log(ratio)), 0
                )
                rivals[:, model] += counts
                has_rival[:, model] |= is_shared
                faults[:, model] |= INFINITE * (np.isinf(above) | np.isinf(below))
                unshared = present[:, model] & present[:, other] & ~is_shared
                faults[:, model] |= UNSHARED * unshared | ZERO * (below == 0)
    relative = np.where(has_rival, np.exp(logs / (rivals + 1)), np.nan)
    return Ratios(to_baseline, relative, faults), difference
