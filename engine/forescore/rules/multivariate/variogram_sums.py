"""Sums over the pairs of variables of g = |x_k − x_l|^p, in one pass over the members."""

import numpy as np

from forescore.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, multiply_add, sqrt
from forescore.kernels.tiles import load
from forescore.rules.multivariate.vectors import heaviest_member, padded, total

QUICK_ORDERS = (0.5, 1.0, 2.0)
_NO_PAIR_WEIGHTS = np.empty((0, 0, 0))


def variogram_sums(
    obs: Floats, fct: Floats, w: Floats | None, q: Floats, mass: Floats, obs_w: Floats, p: float
) -> tuple[Floats, Floats]:
    """ΣΣ w_kl (Σ q_i g_i − w(y) g_y)², and if `mass` = Σ q_i is 1, ΣΣ w_kl Var g."""
    cases, members, variables = fct.shape
    out = np.empty((2, cases))
    columns, weights = np.empty((variables, padded(members))), np.zeros(padded(members))
    pair_weights = _NO_PAIR_WEIGHTS if w is None else w
    _sums(obs, fct, pair_weights, q, mass, obs_w, p, columns, weights, out)
    out[:, np.isnan(q[:, 0])] = np.nan  # even where there is no pair to carry it
    return out[0], out[1]


@inlined
def _quick_power(difference: Lanes, p: float) -> Lanes:
    if p == 0.5:
        return sqrt(abs(difference))
    return abs(difference) if p == 1.0 else difference * difference


@inlined
def _power(difference: float, p: float, quick: bool) -> float:
    return _quick_power(difference, p) if quick else abs(difference) ** p  # type: ignore[no-any-return]


@kernel
def _sums(
    obs: Matrix,
    fct: Cube,
    w: Cube,
    q: Matrix,
    mass: Vector,
    obs_w: Vector,
    p: float,
    columns: OutMatrix,
    weights: OutVector,
    out: OutMatrix,
) -> None:
    cases, members, variables = fct.shape
    length = len(weights)
    quick = p in QUICK_ORDERS
    for case in range(cases):
        # Moments are taken about the heaviest member, so the variance does not cancel.
        # It also stands in for the padding and for members without weight, which may be infinite.
        centre = heaviest_member(q, case)
        for member in range(length):
            weights[member] = q[case, member] if member < members else 0.0
            source = member if weights[member] > 0 else centre
            for k in range(variables):
                columns[k, member] = fct[case, source, k] if mass[case] != 0 else 0.0
        score = variance = 0.0
        for k in range(variables):
            for j in range(k):
                pair_weight = w[case, k, j] + w[case, j, k] if len(w) else 2.0
                if pair_weight == 0:
                    continue
                central = _power(columns[k, centre] - columns[j, centre], p, quick)
                mean = square = 0.0
                if quick:
                    means = squares = 0.0
                    for at in range(0, length, WIDTH):
                        steps = load(columns, k * length + at) - load(columns, j * length + at)
                        deviations = _quick_power(steps, p) - central
                        weighted = load(weights, at) * deviations
                        means += weighted
                        squares = multiply_add(weighted, deviations, squares)
                    mean, square = total(means), total(squares)
                else:
                    for member in range(members):
                        deviation = abs(columns[k, member] - columns[j, member]) ** p - central
                        mean += weights[member] * deviation
                        square += weights[member] * deviation * deviation
                observed = _power(obs[case, k] - obs[case, j], p, quick) if obs_w[case] else 0.0
                miss = mean + (mass[case] * central - obs_w[case] * observed)
                score += pair_weight * miss * miss
                variance += pair_weight * (square - mean * mean)
        out[0, case], out[1, case] = score, variance
