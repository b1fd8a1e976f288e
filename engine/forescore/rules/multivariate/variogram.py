"""The variogram score and its weighted forms.

Its sums over the pairs of variables of g = |x_k − x_l|^p take one pass over the members.
"""

import math
from typing import Annotated, Literal

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, lane, multiply_add, sqrt, total, where
from forescore.kernels.member_weights import distinct_pairs
from forescore.kernels.powers import power, split_exponent
from forescore.kernels.tiles import load, tile_at, tile_space
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, MemberAxis
from forescore.rules.ensemble.crps import NEEDS_TWO_MEMBERS
from forescore.rules.ensemble.weighting import FctWeights, ObsWeights
from forescore.rules.multivariate import weighting
from forescore.rules.multivariate.arguments import (
    EXAMPLE,
    MemberVectors,
    ObsVectors,
    UncheckedVectors,
    VariableAxis,
    VectorWeights,
)
from forescore.rules.multivariate.kernel_score import weighting_cost
from forescore.rules.multivariate.points import (
    Starts,
    lane_numbers,
    list_points,
    lower_sqrt,
    pack_strip,
    point_space,
    value_at,
)
from forescore.rules.multivariate.weighting import Chaining, Weighting
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Option
from forescore.scoring.domains import ANY, NON_NEGATIVE, POSITIVE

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


PairWeights = Annotated[
    Floats | None,
    Array(
        "The weight of each pair of variables, as a matrix in the last two axes. Default: ones.",
        NON_NEGATIVE,
        ("variable", "variable"),
    ),
]
Order = Annotated[float, Option("The order of the variogram.", POSITIVE)]
Estimator = Annotated[
    Literal["nrg", "fair"],
    Option(
        "`nrg`: the score of the members' own distribution."
        " `fair`: unbiased for the distribution that they were drawn from."
    ),
]


def _variogram(
    obs: Floats, fct: Floats, w: Floats | None, weights: Floats, p: float, estimator: str = "nrg"
) -> Floats:
    ones = np.ones(len(obs))
    score, variance = variogram_sums(obs, fct, w, weights, ones, ones, p)
    if estimator == "fair":
        score -= variance * (weights**2).sum(axis=1) / distinct_pairs(weights)
    return score


def _cost(fct: Floats, p: float) -> float:
    members, variables = fct.shape[-2:]
    return float(variables**2 / 2 * (members + 10) * (1 if p in QUICK_ORDERS else 5))


def _weighted_cost(fct: Floats, p: float) -> float:
    return _cost(fct, p) + weighting_cost(fct)


@rule(
    family="Variogram",
    formula="ΣΣ w_kl (Σ p_i |x_ik − x_il|^p − |y_k − y_l|^p)²",
    reference="Scheuerer and Hamill (2015)",
    example=EXAMPLE,
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=NEEDS_TWO_MEMBERS,
    cost=_cost,
)
def vs_ensemble(
    obs: ObsVectors,
    fct: UncheckedVectors,
    w: PairWeights = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    p: Order = 0.5,
    estimator: Estimator = "nrg",
) -> Floats:
    """The variogram score: how well the differences between variables are forecast.

    The sum is over ordered pairs, so each pair of variables counts twice. `fair` takes off the
    part that is due to sampling the members; it needs two of them and can be negative.
    """
    score = _variogram(obs, fct, w, weighting.probability_rows(ens_w, fct), p, estimator)
    # A value without weight, or without a partner, cannot carry its NaN into the score.
    some_are_skipped = ens_w is not None or w is not None or fct.shape[2] == 1
    if some_are_skipped and not ANY.holds(fct):
        score[np.isnan(fct).any(axis=(1, 2))] = np.nan
    return score


@weighting.threshold_weighted_rule(
    family="Variogram", formula="VS(v(x), v(y))", cost=_weighted_cost
)
def twvs_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    v_func: Chaining,
    w: PairWeights = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    p: Order = 0.5,
    estimator: Estimator = "nrg",
) -> Floats:
    """The threshold-weighted variogram score.

    It is the variogram score after the chaining function v has transformed every outcome.
    """
    obs, fct = weighting.chained(obs, fct, v_func)
    return _variogram(obs, fct, w, weighting.probability_rows(ens_w, fct), p, estimator)


@weighting.outcome_weighted_rule(
    family="Variogram",
    formula="w(y) VS(x, y), with member probabilities in proportion to p_i w(x_i)",
    cost=_weighted_cost,
)
def owvs_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    w: PairWeights = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    p: Order = 0.5,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The outcome-weighted variogram score.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    return weighting.outcome_weighted(
        lambda q: _variogram(obs, fct, w, q, p), weights, fct, ens_w, w_func
    )


@weighting.rescaled_rule(
    family="Variogram",
    formula="ΣΣ w_kl (Σ p_i w(x_i) |x_ik − x_il|^p − w(y) |y_k − y_l|^p)²",
    cost=_weighted_cost,
)
def vrvs_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    w: PairWeights = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    p: Order = 0.5,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The vertically re-scaled variogram score.

    It is centred on the origin, where the paper's three terms add up to this one square.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    mass = np.where(weights.excess == 0, weights.obs, weights.members.sum(axis=1))
    return variogram_sums(obs, fct, w, weights.members, mass, weights.obs, p)[0]
