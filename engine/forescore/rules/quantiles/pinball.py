"""The quantile score, and the scores that average it over levels."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.kernels.compile import (
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    elementwise,
    inlined,
    kernel,
)
from forescore.kernels.lanes import WIDTH, Lanes, maximum, minimum, where
from forescore.kernels.tiles import (
    fetch_line,
    fill_tile,
    read_cases,
    tile_at,
    tile_space,
    write_cases,
)
from forescore.rules.quantiles.arguments import (
    DISTINCT_LEVELS,
    EXAMPLE,
    NOT_CROSSED,
    SPOTTED_CROSSING,
    Levels,
    Obs,
    QuantileAxis,
    UncheckedObs,
    UncheckedQuantiles,
    quantile_cost,
)
from forescore.rules.quantiles.levels import for_each_case, in_order, matches, show_level
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check
from forescore.scoring.domains import ANY, PROBABILITY

Quantile = Annotated[Floats, Array("The forecast quantile.", ANY)]
Level = Annotated[Floats, Array("The quantile's level.", PROBABILITY, setting=True)]


@inlined
def weighted(weight: Lanes, value: Lanes) -> Lanes:
    """The product, but 0 for an infinite value without weight, such as a quantile at level 0."""
    return where((weight == 0.0) & (value == value), 0.0, weight * value)


@inlined
def excess(value: Lanes, bound: Lanes) -> Lanes:
    """How far a value is above a bound. NaN if both are the same infinity."""
    return maximum(0.0, value - bound)


@inlined
def _pinball(obs: Lanes, quantile: Lanes, level: Lanes) -> Lanes:
    """The larger of two lines. A flat one is NaN at infinity, which `maximum` passes over."""
    error = obs - quantile
    zero_unless_nan = minimum(0.0, abs(error))
    return maximum(error * level, maximum(error * (level - 1.0), zero_unless_nan))


@elementwise
def _quantile_score(obs: float, fct: float, alpha: float) -> float:
    return float(_pinball(obs, fct, alpha))


@rule(
    family="Quantiles",
    formula="(1{y < q} − α)(q − y)",
    reference="Koenker and Bassett (1978); Gneiting and Raftery (2007)",
    example={"obs": [13, 4], "fct": [12, 11], "alpha": 0.75},
)
def quantile_score(obs: Obs, fct: Quantile, alpha: Level) -> Floats:
    """The quantile score, or pinball loss.

    There is no factor of 2, so at the median it is half the absolute error; scoringutils reports
    twice this. Levels 0 and 1 are scored.
    """
    return _quantile_score(obs, fct, alpha)


@kernel
def _twice_mean_pinball(
    obs: Vector, fct: Matrix, levels: Matrix, space: OutVector, out: OutMatrix
) -> None:
    """The score, and the largest step down between quantiles."""
    count = fct.shape[1]
    quantiles, level = tile_at(space, 0), tile_at(space, count)
    for first in range(0, len(obs), WIDTH):
        fill_tile(quantiles, fct, first, count, False)
        if first < len(levels):
            fill_tile(level, levels, first, count, False)
        y = read_cases(obs, first)
        total = fall = 0.0
        previous = quantiles[0]
        for at in range(count):
            fetch_line(fct, first, at)
            total += _pinball(y, quantiles[at], level[at])
            fall = maximum(previous - quantiles[at], fall)
            previous = quantiles[at]
        write_cases(out, 0, first, total / (count / 2))
        write_cases(out, 1, first, fall)


@rule(
    family="Quantiles",
    formula="2/K Σ_k (1{y < q_k} − α_k)(q_k − y)",
    reference="Gneiting and Ranjan (2011); Berrisch and Ziel (2023)",
    example=EXAMPLE,
    checks=(DISTINCT_LEVELS, SPOTTED_CROSSING),
    cost=quantile_cost,
)
def crps_quantile(
    obs: UncheckedObs, fct: UncheckedQuantiles, alpha: Levels, m_axis: QuantileAxis = -1
) -> tuple[Floats, ...]:
    """The CRPS approximated from quantiles: twice their mean quantile score.

    Every level counts equally, so it nears the CRPS for many evenly spaced levels. Levels 0 and 1
    are scored. Crossed quantiles are scored as given, with a warning.
    """
    levels, fct = in_order(alpha, fct)
    out = np.empty((2, len(obs)))
    _twice_mean_pinball(obs, fct, levels, tile_space(2 * fct.shape[1]), out)
    return tuple(out)


def _is_asymmetric(alpha: Floats) -> Mask | None:
    (levels,) = in_order(alpha)
    return for_each_case(~matches(levels, 1 - levels[:, ::-1]), alpha)


def _explain_asymmetry(alpha: Floats) -> str:
    levels = np.sort(alpha)
    outermost = (~matches(levels, 1 - levels[::-1])).argmax()
    lone = max(levels[outermost], levels[-1 - outermost], key=lambda level: abs(level - 0.5))
    return (
        f"The level {show_level(1 - lone)} is missing, which forms a central interval with"
        f" {show_level(lone)}. (crps_quantile takes any levels.)"
    )


@kernel
def _wis_parts(obs: Vector, fct: Matrix, levels: Matrix, out: OutMatrix) -> None:
    count = fct.shape[1]
    for case in range(len(obs)):
        row = min(case, len(levels) - 1)
        dispersion = over = under = 0.0
        for at in range(count // 2):
            lower, upper = fct[case, at], fct[case, count - 1 - at]
            dispersion += weighted(levels[row, at], upper - lower)
            over += excess(lower, obs[case])
            under += excess(obs[case], upper)
        if count % 2:
            over += excess(fct[case, count // 2], obs[case]) / 2
            under += excess(obs[case], fct[case, count // 2]) / 2
        out[0, case] = 2 * dispersion / count
        out[1, case] = 2 * over / count
        out[2, case] = 2 * under / count


@rule(
    family="Quantiles",
    formula="2/K Σ_k (1{y < q_k} − α_k)(q_k − y), for levels symmetric about ½",
    reference="Bracher, Ray, Gneiting and Reich (2021)",
    example=EXAMPLE,
    components=("dispersion", "overprediction", "underprediction"),
    checks=(DISTINCT_LEVELS, Check("alpha", _is_asymmetric, _explain_asymmetry), NOT_CROSSED),
    cost=quantile_cost,
)
def wis_quantile(
    obs: Obs, fct: UncheckedQuantiles, alpha: Levels, m_axis: QuantileAxis = -1
) -> tuple[Floats, ...]:
    """The weighted interval score from quantiles, with its three parts.

    The levels must pair up into central intervals, to within 5e-7. The median is optional, and
    counts as half an interval, as in scoringutils and the forecast hubs. The parts add up to the
    score: `dispersion` is the intervals' width, `overprediction` the penalty for those above the
    observation, and `underprediction` for those below it.
    """
    levels, fct = in_order(alpha, fct)
    parts = np.empty((3, len(obs)))
    _wis_parts(obs, fct, levels, parts)
    return parts.sum(axis=0), *parts
