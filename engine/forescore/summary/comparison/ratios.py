"""Ratios of mean scores, each on the cases that two models share."""

import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.compile import (
    IndexVector,
    Matrix,
    OutMatrix,
    Vector,
    compiled,
    kernel,
)

# Why a ratio has no value. These are bits, as a model can meet several in one group.
UNSHARED, NEGATIVE, ZERO, INFINITE = 1, 2, 4, 8

# A score whose true value is 0, such as a fair CRPS, can come out a hair below it.
_ROUNDING = 1e-12


class Ratios(NamedTuple):
    """Each is groups × models."""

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
            logs, ratios, found = 0.0, 0, 0
            for other in range(models):
                if not (present[model] and present[other]):
                    continue
                if other == model and other != baseline:
                    continue
                ratio, fault = _ratio(
                    scores[model, start:stop], scores[other, start:stop], weights[start:stop]
                )
                found |= fault
                if other == baseline:
                    to_baseline[group, model] = ratio
                if other != model and fault != UNSHARED:
                    logs += np.log(ratio)
                    ratios += 1
            if ratios:  # the model's ratio to itself is 1, and counts
                relative[group, model] = math.exp(logs / (ratios + 1))
            faults[group, model] = found


@compiled
def _has_score(scores: Floats) -> bool:
    case = 0
    while case < len(scores) and math.isnan(scores[case]):
        case += 1
    return case < len(scores)


@compiled
def _ratio(first: Floats, second: Floats, weights: Floats) -> tuple[float, int]:
    above = below = lowest = weight = 0.0
    for case in range(len(weights)):
        one, other = first[case], second[case]
        if weights[case] > 0 and not (math.isnan(one) or math.isnan(other)):
            above += weights[case] * one
            below += weights[case] * other
            weight += weights[case]
            lowest = min(lowest, one, other)
    if weight == 0:
        return math.nan, UNSHARED
    smaller_mean = min(above, below) / weight
    if lowest < 0 and not (math.isfinite(smaller_mean) and -lowest <= _ROUNDING * smaller_mean):
        return math.nan, NEGATIVE
    if below == 0:
        return math.nan, ZERO
    return above / below, INFINITE if math.isinf(above) or math.isinf(below) else 0
