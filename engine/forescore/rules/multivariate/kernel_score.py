"""The estimators of E ρ(X, y) − ½ E ρ(X, X′), which the energy and Gaussian scores share.

They rest on sums of a function ρ of Euclidean distance within an ensemble.
Every distance comes from the differences themselves: expanding the square into inner products
would be quicker, but cancels for members that are close together or far from the origin.
"""

import math

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, OutVector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, lane, minimum, multiply_add, sqrt, total, where
from forescore.kernels.member_weights import distinct_pairs
from forescore.kernels.powers import MOST_HALVINGS, one_minus_half_power
from forescore.kernels.tiles import Tile, load, tile_at, tile_space
from forescore.rules.ensemble.crps import cyclic_lag
from forescore.rules.multivariate.points import (
    Starts,
    lane_numbers,
    list_points,
    lower_sqrt,
    pack_strip,
    point_space,
    value_at,
)
from forescore.rules.multivariate.weighting import weigh

# ρ(d) is 1 − 2^(−rate d²), or with this in place of a rate, d itself.
EUCLIDEAN = 0.0

_CHUNK = 256  # variables at a time, so that a strip stays in the cache
_ROWS = 4  # points compared with a strip at once; their sums fill half of AVX2's registers


def to_partners(fct: Floats, partners: Floats, rate: float, lag: int = 0) -> Floats:
    """ρ(x_i, z_{i−lag}) for each member, going round the partners z of its case."""
    squares = np.empty(fct.shape[:2])
    _squared_distances(fct, partners, lag, squares)
    return np.sqrt(squares) if rate == EUCLIDEAN else -np.expm1(-rate * math.log(2) * squares)


def pair_sums(obs: Floats, fct: Floats, weights: Floats, rate: float) -> tuple[Floats, Floats]:
    """Σ q_i ρ(x_i, y) and ½ ΣΣ q_i q_j ρ(x_i, x_j). Members without weight take no part."""
    out = np.empty((2, len(fct)))
    starts, q = point_space(fct)
    _pair_sums(obs, fct, weights, rate, starts, q, tile_space(_CHUNK + len(q)), out)
    return out[0], out[1]


@kernel
def _squared_distances(fct: Cube, partners: Cube, lag: int, out: OutMatrix) -> None:
    cases, members, variables = fct.shape
    count = partners.shape[1]
    whole = variables - variables % WIDTH
    for case in range(cases):
        partner = -lag % count
        for member in range(members):
            x, z = (case * members + member) * variables, (case * count + partner) * variables
            squares = 0.0
            for variable in range(0, whole, WIDTH):
                steps = load(fct, x + variable) - load(partners, z + variable)
                squares = multiply_add(steps, steps, squares)
            rest = 0.0
            for variable in range(whole, variables):
                step = fct[case, member, variable] - partners[case, partner, variable]
                rest += step * step
            out[case, member] = total(squares) + rest
            partner = partner + 1 if partner + 1 < count else 0


@kernel
def _pair_sums(
    obs: Matrix,
    fct: Cube,
    weights: Matrix,
    rate: float,
    starts: Starts,
    q: OutVector,
    space: OutVector,
    out: OutMatrix,
) -> None:
    """Each point sums q ρ over the later ones. For the observation, that is the error."""
    cases, members, variables = fct.shape
    strip, rho = tile_at(space, 0), tile_at(space, _CHUNK)
    last = 0
    for case in range(cases):
        if case < len(weights):
            last = list_points(weights, case, variables, starts, q)
        error = spread = 0.0
        for first in range(0, last, WIDTH):
            for start in range(0, variables, _CHUNK):
                length = min(_CHUNK, variables - start)
                origin = case * members * variables + start
                pack_strip(obs, fct, case, starts, q, first, start, length, strip)
                for row in range(first + 1, last + 1, _ROWS):
                    a, b, c, d = _squares(fct, origin, starts, row, strip, length)
                    if start > 0:
                        a, b = a + rho[row], b + rho[row + 1]
                        c, d = c + rho[row + 2], d + rho[row + 3]
                    # Roots are the slowest step. Here they overlap with the next rows' squares.
                    if rate == EUCLIDEAN and start + length == variables:
                        if row == first + 1:  # only the lower lanes hold earlier points
                            a, b, c, d = lower_sqrt(a), lower_sqrt(b), lower_sqrt(c), lower_sqrt(d)
                        elif row + 2 > last:
                            a, b = sqrt(a), sqrt(b)
                        else:
                            a, b, c, d = sqrt(a), sqrt(b), sqrt(c), sqrt(d)
                    rho[row], rho[row + 1], rho[row + 2], rho[row + 3] = a, b, c, d
            if rate != EUCLIDEAN:
                for row in range(first + 1, last + 1):
                    rho[row] = one_minus_half_power(minimum(MOST_HALVINGS, rate * rho[row]))
            to_later = _sum_over_later(rho, q, first, last)
            if first == 0:
                error = lane(to_later, 0)
            weight = load(q, first)
            spread += where(weight == 0.0, 0.0, weight * to_later)
        out[0, case], out[1, case] = error, total(spread)


@inlined
def _squares(
    fct: Floats, origin: int, starts: Starts, row: int, strip: Tile, length: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A chunk's squared distances between a strip and the four points from `row`."""
    start0, start1 = origin + value_at(starts, row), origin + value_at(starts, row + 1)
    start2, start3 = origin + value_at(starts, row + 2), origin + value_at(starts, row + 3)
    sum0 = sum1 = sum2 = sum3 = 0.0
    for variable in range(length):
        values = strip[variable]
        step0 = values - value_at(fct, start0 + variable)
        step1 = values - value_at(fct, start1 + variable)
        step2 = values - value_at(fct, start2 + variable)
        step3 = values - value_at(fct, start3 + variable)
        sum0, sum1 = multiply_add(step0, step0, sum0), multiply_add(step1, step1, sum1)
        sum2, sum3 = multiply_add(step2, step2, sum2), multiply_add(step3, step3, sum3)
    return sum0, sum1, sum2, sum3


@inlined
def _sum_over_later(rho: Tile, q: Floats, first: int, last: int) -> Lanes:
    """Σ q ρ for each point of the strip from `first`, over the points after it."""
    rho[last + 1] = 0.0
    odd = even = 0.0  # one sum alone would wait on itself
    rows_ahead = 1.0 - lane_numbers()
    for row in range(first + 1, last + 1, 2):
        odd = multiply_add(value_at(q, row), where(rows_ahead > 0.0, rho[row], 0.0), odd)
        even = multiply_add(value_at(q, row + 1), where(rows_ahead >= 0.0, rho[row + 1], 0.0), even)
        rows_ahead += 2.0
    return odd + even


def expected(weights: Floats, values: Floats) -> Floats:
    return np.asarray(weigh(weights, values).sum(axis=1))


def error_and_spread(
    obs: Floats, fct: Floats, weights: Floats, rate: float, estimator: str = "nrg"
) -> tuple[Floats, Floats]:
    """Σ q_i ρ(x_i, y), and the estimate of ½ E ρ(X, X′)."""
    if (lag := cyclic_lag(estimator, fct.shape[1])) is not None:
        error = expected(weights, to_partners(fct, obs[:, None], rate))
        return error, 0.5 * expected(weights, to_partners(fct, fct, rate, lag))
    error, pairs = pair_sums(obs, fct, weights, rate)
    return error, pairs / distinct_pairs(weights) if estimator == "fair" else pairs


def pair_cost(fct: Floats, estimator: str = "nrg") -> float:
    members, variables = fct.shape[-2:]
    partners = 4 if estimator.startswith("akr") else members / 2 + 8
    return float(members * partners * (2 + variables / 8))


def weighted_pair_cost(fct: Floats) -> float:
    return pair_cost(fct) + weighting_cost(fct)


def chained_pair_cost(fct: Floats, estimator: str) -> float:
    return pair_cost(fct, estimator) + weighting_cost(fct)


def weighting_cost(fct: Floats) -> float:
    return float(20 * fct.shape[-2] * fct.shape[-1])
