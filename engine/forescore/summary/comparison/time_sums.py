"""Each model's sums at each time, in a form that a resample has only to add up."""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.scoring.pooling import Pooling
from forescore.summary.comparison.figures import Figure

_ROUNDING = 1e-12  # relative, in a variance that is the difference of two sums


def sum_by_time(figure: Figure, cases: Mask, weights: Floats, into: Indices, count: int) -> Floats:
    """(Parts, then weight) × models × times. `cases` says which cases count for each model."""
    sums = np.empty((len(figure.pooling.parts) + 1, len(cases), count))
    for model, own in enumerate(cases):
        sums[:-1, model], sums[-1, model] = figure.totals(model, own, weights, into, count)
    return sums


class TimeSums(NamedTuple):
    """One group's sums. Centred parts are about the group's means, so that times can be added."""

    pooling: Pooling
    sums: Floats  # (parts, then weight) × models × times
    origins: dict[int, Floats]  # by part: each model's mean, which its sums are measured from
    whole: Floats  # each model's figure over all the times

    @classmethod
    def of(cls, pooling: Pooling, given: Floats) -> "TimeSums":
        """From a group's stretch of `sum_by_time`."""
        sums, weight, origins = given.copy(), given[-1], {}
        pairs = [[pooling.parts.index(name) for name in pair] for pair in pooling.centred.values()]
        for at in {at for pair in pairs for at in pair}:
            origins[at] = given[at].sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
            sums[at] -= weight * origins[at]
        for at, (first, second) in enumerate(pairs, len(pooling.statistics)):
            sums[at] += np.where(weight > 0, sums[first] / weight * sums[second], 0)
        whole = _value(pooling, sums.sum(axis=2, keepdims=True), origins)
        return cls(pooling, sums, origins, whole)

    @property
    def weight(self) -> Floats:
        return np.asarray(self.sums[-1])

    def value(self, totals: Floats) -> Floats:
        """The figures, from totals of `sums` with any last axis."""
        return _value(self.pooling, totals, self.origins)

    def with_each_time_twice(self) -> Floats:
        """Models × times. Less `whole`, it is each time's pull on a figure, linear or not."""
        return self.value(self.sums.sum(axis=2, keepdims=True) + self.sums)


def _value(pooling: Pooling, totals: Floats, origins: dict[int, Floats]) -> Floats:
    parts, weight = totals[:-1].copy(), totals[-1]
    for at, pair in enumerate(pooling.centred.values(), len(pooling.statistics)):
        first, second = map(pooling.parts.index, pair)
        parts[at] -= totals[first] / weight * totals[second]
        if first == second:
            parts[at][parts[at] <= _ROUNDING * totals[at]] = 0
    for at, origin in origins.items():
        parts[at] += weight * origin
    return pooling.value(parts, weight)
