"""Scores of the probabilities that an ensemble gives to passing thresholds."""

from typing import Annotated, Literal

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.gaps import count_by_case, sizes_of
from forescore.kernels.member_weights import distinct_pairs, probabilities
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
    OmittedMembers,
    Ties,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check, Option
from forescore.scoring.domains import ANY

Threshold = Annotated[Floats, Array("The value that defines the event.", ANY, setting=True)]
Edges = Annotated[
    Floats,
    Array(
        "The K − 1 boundaries between K categories, in ascending order.",
        ANY,
        ("edge",),
        stretches=True,
        setting=True,
    ),
]
Estimator = Annotated[
    Literal["nrg", "fair"],
    Option(
        "`nrg`: the plain score of the members' own distribution."
        " `fair`: unbiased for the distribution that they were drawn from."
    ),
]
_EDGES_ASCEND = Check(
    "edges",
    lambda edges: (edges[:, 1:] < edges[:, :-1]).any(axis=1),
    "Must be in ascending order, but one edge is below the one before it.",
)
# Unlike a distance, an event is well defined for infinite values.
_NEEDS_TWO_MEMBERS = "A fair score needs at least two members with weight."


def _summed_brier(
    obs: Floats, fct: Floats, edges: Floats, ens_w: Floats | None, estimator: str, ties: str
) -> Floats:
    is_above = np.greater_equal if ties == "above" else np.greater
    members = sizes_of(fct)[:, None]
    fct, p = np.asarray(fct), None if ens_w is None else probabilities(ens_w, fct.shape)
    # Edges are taken a few at a time, so that memory does not grow with edges × members.
    step = max(2**18 // fct.size, 1)
    total = np.zeros(len(obs))
    for start in range(0, edges.shape[1], step):
        some = edges[:, start : start + step, None]
        are_above, has_happened = is_above(fct[:, None], some), is_above(obs[:, None, None], some)
        if p is None:
            count = count_by_case(are_above.reshape(-1, fct.shape[1])).reshape(len(obs), -1)
            count = np.where(has_happened[..., 0], members - count, count)  # on the wrong side
            share = count / members
            scores = share * (count - 1) / (members - 1) if estimator == "fair" else share**2
        else:
            on_wrong_side = are_above != has_happened
            share = np.einsum("cem,cm->ce", on_wrong_side, p)
            scores = share**2
            if estimator == "fair":
                rest = np.einsum("cem,cm->ce", ~on_wrong_side, p)
                scores = share - share * rest / distinct_pairs(p)[:, None]
        total += scores.sum(axis=1)
    return total


@rule(
    family="Categories",
    formula="(Σ p_i 1{x_i ≥ t} − 1{y ≥ t})²",
    reference="Brier (1950); Ferro (2014)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "threshold": 2},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=_NEEDS_TWO_MEMBERS,
)
def brier_ensemble(
    obs: Obs,
    fct: OmittedMembers,
    threshold: Threshold,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    estimator: Estimator = "nrg",
    ties: Ties = "above",
) -> Floats:
    """The Brier score of the share P of members that reach a threshold.

    `obs` is the observed value, not 0 or 1. The event is x ≥ t, as in the library `scores`, or
    x > t with `ties` "below". `fair`, which is that library's default, subtracts P(1 − P)/(M − 1),
    where M is 1/Σ p_i².
    """
    return _summed_brier(obs, fct, threshold[:, None], ens_w, estimator, ties)


@rule(
    family="Categories",
    formula="Σ_k (Σ p_i 1{x_i < e_k} − 1{y < e_k})²",
    reference="Epstein (1969); Ferro (2014)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "edges": [2, 5]},
    checks=(SOME_MEMBER_HAS_WEIGHT, _EDGES_ASCEND),
    undefined=_NEEDS_TWO_MEMBERS,
    cost=lambda fct, edges: 2 * edges.shape[-1] * (fct.shape[-1] + 10),
)
def rps_ensemble(
    obs: Obs,
    fct: OmittedMembers,
    edges: Edges,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    estimator: Estimator = "nrg",
    ties: Ties = "above",
) -> Floats:
    """The ranked probability score of an ensemble sorted into categories.

    `obs` is the observed value, not its category. The score is the sum of `brier_ensemble` over
    the edges, not divided by their number. A category includes its lower edge, as in xskillscore,
    or its upper edge with `ties` "below". The outer categories are unbounded.
    """
    return _summed_brier(obs, fct, edges, ens_w, estimator, ties)
