"""Scores for the probability of an event."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import log
from forescore.kernels.lanes import Lanes, where
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import PROBABILITY, Domain

# For a body that ends with `_if_valid`.
UncheckedOutcome = Annotated[
    Floats, Array("1 if the event happened, 0 if not.", Domain(0, 1, whole=True), spreads_nan=True)
]
UncheckedProbability = Annotated[
    Floats, Array("The probability of the event.", PROBABILITY, spreads_nan=True)
]


@inlined
def _if_valid(obs: float, fct: float, score: float) -> Lanes:
    return where(((obs == 0) | (obs == 1)) & (fct >= 0) & (fct <= 1), score, math.nan)


@elementwise
def _brier_score(obs: float, fct: float) -> Lanes:
    return _if_valid(obs, fct, (fct - obs) ** 2)


@rule(
    family="Categories",
    formula="(p − y)²",
    reference="Brier (1950)",
    example={"obs": [1, 0], "fct": [0.8, 0.3]},
)
def brier_score(obs: UncheckedOutcome, fct: UncheckedProbability) -> Floats:
    """The Brier score for the probability of an event.

    It lies in [0, 1]. Brier's original sums over both outcomes, and is twice this.
    """
    return _brier_score(obs, fct)


@elementwise
def _log_score(obs: float, fct: float) -> Lanes:
    start, step = 1 - obs, (2 * obs - 1) * fct
    probability = start + step
    # What rounding took from 1 − p; none below ½. Adding it back is quicker than log1p.
    lost = step - (probability - start)
    return _if_valid(obs, fct, 0.0 - log(probability) - lost / max(probability, 0.5))


@rule(
    family="Categories",
    formula="−y log p − (1 − y) log(1 − p)",
    reference="Good (1952)",
    example={"obs": [1, 0], "fct": [0.8, 0.3]},
    cost=3,
)
def log_score(obs: UncheckedOutcome, fct: UncheckedProbability) -> Floats:
    """The logarithmic score for the probability of an event.

    The logarithm is natural. Nothing is clipped: an outcome with no probability scores infinity.
    """
    return _log_score(obs, fct)
