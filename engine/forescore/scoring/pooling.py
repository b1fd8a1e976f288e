"""Figures that are not a mean of case scores: sums that merge, and a last step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.scoring.declaration import ByName

# A constant's variance comes out as the square of its mean's rounding.
_ROUNDING = 8 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class Pooling:
    """A rule's body gives each case's `statistics`, and `finish` names the means that it needs.

    Totals are arrays with a row for each of `parts`, holding Σ weight · value.
    """

    statistics: tuple[str, ...]
    finish: Callable[..., Floats]
    # Name → two statistics. It is the product of their deviations from the group's own means,
    # since sums of plain squares would lose the digits of values far from 0.
    centred: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Why the figure can be NaN in a group that has cases.
    undefined: str = "it would divide by 0"
    # On the same observations, the model with the lower first statistic has the better figure.
    follows_first: bool = False
    # What rows give beside the figure. Each names the means that it needs, as `finish` does.
    shown: Mapping[str, Callable[..., Floats]] = field(default_factory=dict)

    @cached_property
    def parts(self) -> tuple[str, ...]:
        return (*self.statistics, *self.centred)

    @cached_property
    def _finish(self) -> ByName[Floats]:
        return ByName(self.finish)

    @np.errstate(all="ignore")
    def value(self, totals: Floats, weight: Floats | float) -> Floats:
        return np.asarray(self._finish(self._means(totals, weight)), dtype=np.float64)

    @np.errstate(all="ignore")
    def shown_values(self, totals: Floats, weight: Floats | float) -> dict[str, Floats]:
        means = self._means(totals, weight) if self.shown else {}
        return {name: np.asarray(ByName(each)(means)) for name, each in self.shown.items()}

    def _means(self, totals: Floats, weight: Floats | float) -> dict[str, Floats]:
        means = dict(zip(self.parts, totals / weight, strict=True))
        for name, (first, second) in self.centred.items():
            if first == second:
                is_constant = np.sqrt(means[name]) <= _ROUNDING * np.abs(means[first])
                means[name] = np.where(is_constant, 0.0, means[name])
        return means

    @np.errstate(all="ignore")
    def merge(self, totals: Floats, weight: Floats, into: Indices, count: int) -> Floats:
        """The totals of `count` groups, from those of the pieces that go `into` them."""
        merged = np.array([np.bincount(into, each, count) for each in totals], dtype=np.float64)
        if not self.centred:
            return merged
        whole = np.bincount(into, weight, count)
        shifts = {}
        for at, name in enumerate(self.statistics):
            shift = np.where(weight > 0, totals[at] / weight - (merged[at] / whole)[into], 0)
            # What is left of the mean shift is the rounding of the long sum.
            rest = np.bincount(into, weight * shift, count) / whole
            rest = np.where(np.isfinite(rest), rest, 0)  # no weight, or an infinite total
            merged[at] += np.where(np.isfinite(rest), rest * whole, 0)
            shifts[name] = shift - rest[into]
        for at, (first, second) in enumerate(self.centred.values(), len(self.statistics)):
            merged[at] += np.bincount(into, weight * shifts[first] * shifts[second], count)
        return merged


MEAN = Pooling(("score",), lambda score: score, follows_first=True)


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN, never infinite, where `below` is 0."""
    return np.asarray(above / np.where(below == 0, np.nan, below))
