"""Scores for probabilities of categories."""

from typing import Annotated

import numpy as np

from forescore.arrays import Floats, Mask
from forescore.catalogue import rule
from forescore.declaration import Array, Axis, Check, Option
from forescore.domains import FINITE, PROBABILITY
from forescore.errors import show
from forescore.kernels.compile import Matrix, OutVector, Vector, kernel

Category = Annotated[
    Floats,
    Array(
        "The observed category, counted from 1; with `onehot`, a 1 among 0s.",
        FINITE,
        ("category",),
        axes_if="onehot",
    ),
]
Probabilities = Annotated[
    Floats, Array("The probability of each category, in order.", PROBABILITY, ("category",))
]
CategoryAxis = Annotated[int, Axis("category")]
OneHot = Annotated[bool, Option("Whether `obs` is one-hot, shaped like `fct`.", setting=False)]

_HALF_A_PERCENT = 0.005 + 1e-7  # with room for float32
_LARGEST_SHORTFALL = 0.5  # or, with 200 categories, no probability at all would pass


def _is_no_category(obs: Floats, fct: Floats, onehot: bool) -> Mask:
    if onehot:
        ones, zeros = np.count_nonzero(obs == 1, axis=1), np.count_nonzero(obs == 0, axis=1)
        return np.asarray((ones != 1) | (zeros != obs.shape[1] - 1))
    return np.asarray((obs < 1) | (obs > fct.shape[1]) | (obs != np.floor(obs)))


def _explain_category(obs: Floats, fct: Floats, onehot: bool) -> str:
    if onehot:
        return "A one-hot observation must have one 1, and 0 for every other category."
    return f"Categories count from 1: must be a whole number from 1 to {len(fct)}, not {show(obs)}."


def _is_no_distribution(fct: Floats) -> Mask:
    totals = np.empty(len(fct))
    _row_sums(fct, totals)
    return np.abs(totals - 1) > min(_HALF_A_PERCENT * fct.shape[1], _LARGEST_SHORTFALL)


@kernel
def _row_sums(rows: Matrix, out: OutVector) -> None:
    for row in range(len(rows)):
        total = 0.0
        for column in range(rows.shape[1]):
            total += rows[row, column]
        out[row] = total


CATEGORY_CHECKS = (
    Check("obs", _is_no_category, _explain_category),
    Check(
        "fct",
        _is_no_distribution,
        lambda fct: f"The probabilities must sum to 1, but sum to {fct.sum():.6g}.",
    ),
)


def _category_numbers(obs: Floats, onehot: bool) -> Floats:
    return np.asarray(obs.argmax(axis=1) + 1.0) if onehot else obs


@kernel
def _rps(obs: Vector, fct: Matrix, out: OutVector) -> None:
    for case in range(len(obs)):
        cumulative = total = 0.0
        for category in range(fct.shape[1]):
            cumulative += fct[case, category]
            total += (cumulative - (obs[case] <= category + 1)) ** 2
        out[case] = total


@rule(
    family="Categories",
    formula="Σ_k (p_1 + … + p_k − 1{y ≤ k})²",
    reference="Epstein (1969); Murphy (1971)",
    example={"obs": 3, "fct": [0.1, 0.2, 0.3, 0.4]},
    checks=CATEGORY_CHECKS,
)
def rps_score(
    obs: Category, fct: Probabilities, k_axis: CategoryAxis = -1, *, onehot: OneHot = False
) -> Floats:
    """The ranked probability score for K ordered categories.

    Categories count from 1, and the score is not divided by K − 1. Probabilities whose sum is off
    by no more than rounding to whole percents are scored as given.
    """
    out = np.empty(len(obs))
    _rps(_category_numbers(obs, onehot), fct, out)
    return out
