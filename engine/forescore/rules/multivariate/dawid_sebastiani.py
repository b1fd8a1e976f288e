"""The Dawid–Sebastiani score of several variables.

The members are orthogonalised by modified Gram–Schmidt. Forming their covariance matrix instead
would square the condition number.
"""

import math
from typing import Annotated

import numpy as np

from forescore.arrays import Floats
from forescore.catalogue import rule
from forescore.declaration import Option
from forescore.kernels.compile import Cube, Matrix, OutMatrix, inlined, kernel
from forescore.kernels.lanes import WIDTH, multiply_add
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
from forescore.rules.multivariate.vectors import heaviest_member, padded, total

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
    _whiten(obs, fct, p, np.sqrt(p), padded(members), rows, out)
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


@kernel
def _whiten(
    obs: Matrix, fct: Cube, p: Matrix, roots: Matrix, length: int, rows: OutMatrix, out: OutMatrix
) -> None:
    """The squared Mahalanobis distance and log det Σ, which is NaN if Σ is singular.

    A variable's row holds its centred members, then from `length` on, its observation and its row
    of the identity. Those undergo the same steps, and so are multiplied by the inverse factor.
    """
    cases, members, variables = fct.shape
    width = rows.shape[1]
    for case in range(cases):
        centre = heaviest_member(p, case)
        distance = log_det = inverse_size = 0.0
        for k in range(variables):
            origin = fct[case, centre, k]
            mean = unit = 0.0
            for member in range(members):
                if p[case, member] > 0:
                    mean += p[case, member] * (fct[case, member, k] - origin)
                    unit = max(unit, abs(fct[case, member, k]))
            for at in range(width):
                rows[k, at] = 0.0
            for member in range(members):
                if p[case, member] > 0:
                    anomaly = (fct[case, member, k] - origin) - mean
                    rows[k, member] = roots[case, member] * (anomaly / unit)
            rows[k, length] = ((obs[case, k] - origin) - mean) / unit
            rows[k, length + 1 + k] = 1.0

            row = k * width
            for earlier in range(0, row, width):
                share = -_dot(rows, row, earlier, length)
                for at in range(0, width, WIDTH):
                    rest = multiply_add(share, load(rows, earlier + at), load(rows, row + at))
                    store(rows, row + at, rest)
            norm = math.sqrt(_dot(rows, row, row, length))
            for at in range(0, width, WIDTH):
                store(rows, row + at, load(rows, row + at) * (1 / norm))

            distance += rows[k, length] * rows[k, length]
            log_det += 2 * (math.log(norm) + math.log(unit))
            for at in range(length + 1, length + 2 + k):
                inverse_size += rows[k, at] * rows[k, at]
        out[0, case] = distance
        out[1, case] = log_det if inverse_size * _LEAST_SPREAD**2 < 1 else np.nan
