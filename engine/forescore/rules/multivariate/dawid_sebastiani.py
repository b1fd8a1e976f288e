"""The Dawid–Sebastiani score of several variables.

The members are orthogonalised by modified Gram–Schmidt. Forming their covariance matrix instead
would square the condition number.
"""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, inlined, kernel
from forescore.kernels.lanes import WIDTH, in_every_lane, multiply_add, total
from forescore.kernels.member_weights import distinct_pairs, probabilities
from forescore.kernels.tiles import load, store
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, MemberAxis
from forescore.rules.multivariate.arguments import (
    EXAMPLE,
    MemberVectors,
    ObsVectors,
    VariableAxis,
    VectorWeights,
)
from forescore.rules.multivariate.points import heaviest_member, padded
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Option

Bias = Annotated[bool, Option("Divide the covariance by M instead of M − 1.")]

# With each variable in units of its largest value, less spread than this is rounding error.
_LEAST_SPREAD = 8 * math.ulp(1.0)


def _cost(fct: Floats) -> float:
    members, variables = fct.shape[-2:]
    return float(members * variables * (5 + variables / 2)) if members > variables else 0.0


@rule(
    family="Dawid–Sebastiani",
    formula="(y − μ)ᵀ Σ⁻¹ (y − μ) + log det Σ",
    reference="Dawid and Sebastiani (1999)",
    example=EXAMPLE,
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined="The members' covariance is singular or infinite. It takes more members than"
    " variables, and no variable may be constant or a linear function of the others.",
    cost=_cost,
)
def dssmv_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    bias: Bias = False,
    ens_w: VectorWeights = None,
) -> Floats:
    """The Dawid–Sebastiani score of the members' mean vector and covariance matrix.

    Unless `bias` is true, the weighted covariance is divided by 1 − Σ p_i², which for equal weights
    gives the usual M − 1. A covariance is singular if the rounding of the members could make it so,
    whatever the units of each variable.
    """
    cases, members, variables = fct.shape
    if members <= variables:
        return np.full(cases, np.nan)
    p = probabilities(ens_w, fct.shape)
    out = np.empty((2, cases))
    rows = np.empty((variables, padded(members) + padded(variables + 1)))
    _whiten(obs, fct, p, padded(members), np.empty((2, variables)), rows, out)
    distance = np.where(np.isnan(out[0]), np.inf, out[0])  # only an overflow makes it NaN
    divisor = np.ones(cases) if bias else distinct_pairs(p)
    score = divisor * distance + out[1] - variables * np.log(divisor)
    return np.where(np.count_nonzero(p, axis=1) > variables, score, np.nan)


@inlined
def _dot(rows: Floats, first: int, second: int, length: int) -> float:
    products = 0.0
    for at in range(0, length, WIDTH):
        products = multiply_add(load(rows, first + at), load(rows, second + at), products)
    return total(products)


@inlined
def _find_centres(members: Floats, p: Floats, origin: Floats, means: Floats, units: Floats) -> None:
    """Each variable's mean, counted from the origin, and its largest size."""
    for k in range(len(means)):
        means[k], units[k] = 0.0, 0.0
    for member in range(len(p)):
        share = p[member]
        if share > 0:
            for k in range(len(means)):
                means[k] += share * (members[member, k] - origin[k])
                units[k] = max(units[k], abs(members[member, k]))


@kernel
def _whiten(
    obs: Matrix,
    fct: Cube,
    p: Matrix,
    length: int,
    centres: OutMatrix,
    rows: OutMatrix,
    out: OutMatrix,
) -> None:
    """The squared Mahalanobis distance and log det Σ, which is NaN if Σ is singular.

    A variable's row holds its centred members, then from `length` on, its observation and its row
    of the identity. Those undergo the same steps, and so are multiplied by the inverse factor.
    """
    cases, members, variables = fct.shape
    width, means, units = rows.shape[1], centres[0], centres[1]
    for case in range(cases):
        origin = fct[case, heaviest_member(p, case)]
        _find_centres(fct[case], p[case], origin, means, units)
        for at in range(0, variables * width, WIDTH):
            store(rows, at, in_every_lane(0.0))
        for member in range(members):
            if p[case, member] > 0:
                root = math.sqrt(p[case, member])
                for k in range(variables):
                    anomaly = (fct[case, member, k] - origin[k]) - means[k]
                    rows[k, member] = root * (anomaly / units[k])
        for k in range(variables):
            rows[k, length] = ((obs[case, k] - origin[k]) - means[k]) / units[k]
            rows[k, length + 1 + k] = 1.0

        distance = log_det = inverse_size = 0.0
        for k in range(variables):
            row, filled = k * width, length + 2 + k
            norm = math.sqrt(_dot(rows, row, row, length))
            for at in range(0, filled, WIDTH):
                store(rows, row + at, load(rows, row + at) * (1 / norm))
            # Taken out of all later rows at once, whose steps then do not wait for each other.
            for later in range(row + width, variables * width, width):
                share = -_dot(rows, later, row, length)
                for at in range(0, filled, WIDTH):
                    rest = multiply_add(share, load(rows, row + at), load(rows, later + at))
                    store(rows, later + at, rest)

            distance += rows[k, length] * rows[k, length]
            log_det += 2 * (math.log(norm) + math.log(units[k]))
            for at in range(length + 1, filled):
                inverse_size += rows[k, at] * rows[k, at]
        out[0, case] = distance
        out[1, case] = log_det if inverse_size * _LEAST_SPREAD**2 < 1 else np.nan
