"""Scores for probabilities of categories."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import show
from forescore.kernels.compile import Matrix, OutVector, Vector, kernel
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Axis, Check, Option
from forescore.scoring.domains import FINITE, PROBABILITY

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
_NEAR_UNDERFLOW = 1e-290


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


_CATEGORY_CHECKS = (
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
    checks=_CATEGORY_CHECKS,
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


@kernel
def _rls(obs: Vector, fct: Matrix, out: OutVector) -> None:
    last = fct.shape[1] - 1
    for case in range(len(obs)):
        below = above = total = 0.0
        product = 1.0
        for step in range(last):
            # Each side is summed from its own end, since 1 − Σp would lose a small tail.
            below += fct[case, step]
            above += fct[case, last - step]
            head = below if obs[case] <= step + 1 else 1.0
            tail = above if obs[case] > last - step else 1.0
            extended = product * head * tail
            if extended < _NEAR_UNDERFLOW:
                total -= math.log(product) + math.log(head) + math.log(tail)
                extended = 1.0
            product = extended
        out[case] = total - math.log(product)


@rule(
    family="Categories",
    formula="−Σ_{k < y} log(p_{k+1} + … + p_K) − Σ_{y ≤ k < K} log(p_1 + … + p_k)",
    reference="Tödter and Ahrens (2012)",
    example={"obs": 3, "fct": [0.1, 0.2, 0.3, 0.4]},
    checks=_CATEGORY_CHECKS,
    cost=lambda fct: 10 + 2 * fct.shape[-1],
)
def rls_score(
    obs: Category, fct: Probabilities, k_axis: CategoryAxis = -1, *, onehot: OneHot = False
) -> Floats:
    """The ranked logarithmic score for K ordered categories.

    Each of the K − 1 splits adds the log score of the side that was observed. Categories count
    from 1, and the score is not divided by K − 1. A side's probability is the sum of its own
    categories, so rounded probabilities cannot make it negative.
    """
    out = np.empty(len(obs))
    _rls(_category_numbers(obs, onehot), fct, out)
    return out


@rule(
    family="Categories",
    formula="−log p_y",
    reference="Good (1952)",
    example={"obs": 3, "fct": [0.1, 0.2, 0.3, 0.4]},
    checks=_CATEGORY_CHECKS,
    cost=15,
)
def logs_categorical(
    obs: Category, fct: Probabilities, k_axis: CategoryAxis = -1, *, onehot: OneHot = False
) -> Floats:
    """The logarithmic score for K categories, ordered or not.

    Categories count from 1. The logarithm is natural, and nothing is clipped: a category that had
    no probability scores infinity.
    """
    observed = _category_numbers(obs, onehot).astype(np.intp) - 1
    return np.asarray(0.0 - np.log(fct[np.arange(len(fct)), observed]))
