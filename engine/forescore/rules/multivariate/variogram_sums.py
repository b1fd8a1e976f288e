"""Sums over the pairs of variables of g = |x_k − x_l|^p, in one pass over the members."""

import math

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, lane, multiply_add, sqrt, total, where
from forescore.kernels.powers import power, split_exponent
from forescore.kernels.tiles import load, tile_at, tile_space
from forescore.rules.multivariate.points import Starts, list_points, pack_strip, point_space
from forescore.rules.multivariate.vectors import lane_numbers, lower_sqrt, value_at

QUICK_ORDERS = (0.5, 1.0, 2.0)
_NO_PAIR_WEIGHTS = np.empty((0, 0, 0))


def variogram_sums(
    obs: Floats, fct: Floats, w: Floats | None, q: Floats, mass: Floats, obs_w: Floats, p: float
) -> tuple[Floats, Floats]:
    """ΣΣ w_kl (Σ q_i g_i − w(y) g_y)², and if `mass` = Σ q_i is 1, ΣΣ w_kl Var g."""
    cases, members, variables = fct.shape
    out = np.empty((2, cases))
    pair_weights = _NO_PAIR_WEIGHTS if w is None else w
    space = tile_space((members // WIDTH + 1) * variables)
    _sums(obs, fct, pair_weights, q, mass, obs_w, *split_exponent(p), *point_space(fct), space, out)
    return out[0], out[1]


@kernel
def _sums(
    obs: Matrix,
    fct: Cube,
    w: Cube,
    weights: Matrix,
    mass: Vector,
    obs_w: Vector,
    p_head: float,
    p_tail: float,
    starts: Starts,
    q: OutVector,
    space: OutVector,
    out: OutMatrix,
) -> None:
    cases, _, variables = fct.shape
    x = tile_at(space, 0)
    last = 0
    for case in range(cases):
        if case < len(weights):
            last = list_points(weights, case, variables, starts, q)
        for first in range(0, last + 1, WIDTH):
            packed = tile_at(space, first // WIDTH * variables)
            pack_strip(obs, fct, case, starts, q, first, 0, variables, packed)
        # Undefined weights leave the score undefined, even where there is no pair to carry them.
        score = math.nan if math.isnan(value_at(q, 1)) else 0.0
        mean_squares = squared_means = 0.0
        own_mass, own_weight = value_at(mass, case), value_at(obs_w, case)
        for k in range(variables):
            for j in range(k):
                pair_weight = w[case, k, j] + w[case, j, k] if len(w) else 2.0
                if pair_weight == 0:
                    continue
                observed = central = means = squares = 0.0
                for strip in range(last // WIDTH + 1):
                    steps = abs(x[strip * variables + k] - x[strip * variables + j])
                    g = _powers(steps, p_head, p_tail, last + 1 - strip * WIDTH)
                    if strip == 0:
                        observed = own_weight * lane(g, 0) if own_weight else 0.0
                        # Moments are about the heaviest member, so the variance does not cancel.
                        central = lane(g, 1) if lane(g, 1) < math.inf else 0.0
                        g = where(lane_numbers() == 0.0, 0.0, g)
                    weighted = load(q, strip * WIDTH) * (g - central)
                    means += weighted
                    squares = multiply_add(weighted, g - central, squares)
                mean = total(means)
                miss = mean + (own_mass * central - observed)
                score += pair_weight * miss * miss
                mean_squares = multiply_add(pair_weight, squares, mean_squares)
                squared_means += pair_weight * mean * mean
        out[0, case], out[1, case] = score, total(mean_squares) - squared_means


@inlined
def _powers(steps: Lanes, p_head: float, p_tail: float, needed: int) -> Lanes:
    """steps^p, in at least the first `needed` lanes."""
    p = p_head + p_tail
    if p == 0.5:
        return sqrt(steps) if needed > WIDTH // 2 else lower_sqrt(steps)
    if p == 1.0:
        return steps
    return steps * steps if p == 2.0 else power(steps, p_head, p_tail)
