"""Scores for central prediction intervals given by their bounds."""

from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats, Mask, Ragged
from forescore.basics.errors import InputError, show
from forescore.basics.shapes import Shape
from forescore.kernels.compile import (
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    elementwise,
    inlined,
    kernel,
)
from forescore.kernels.lanes import WIDTH, Lanes, maximum
from forescore.kernels.tiles import (
    fetch_line,
    fill_tile,
    read_cases,
    tile_at,
    tile_space,
    write_cases,
)
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS, Obs, UncheckedObs
from forescore.rules.quantiles.levels import falls, in_order
from forescore.rules.quantiles.pinball import excess, weighted
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check
from forescore.scoring.domains import ANY, NON_NEGATIVE, PROBABILITY

_ALPHA = "The probability outside the interval: 0.1 for a 90% interval."
_EACH = ("quantile",)
_USUAL_WEIGHTS = np.empty(0)

Lower = Annotated[Floats, Array("The lower bound.", ANY)]
Upper = Annotated[Floats, Array("The upper bound.", ANY)]
Alpha = Annotated[Floats, Array(_ALPHA, PROBABILITY, setting=True)]
Median = Annotated[Floats, Array("The forecast median.", ANY, spreads_nan=True)]
Lowers = Annotated[
    Floats, Array("The lower bounds, with the intervals last.", ANY, _EACH, spreads_nan=True)
]
Uppers = Annotated[
    Floats, Array("The upper bounds, with the intervals last.", ANY, _EACH, spreads_nan=True)
]
Alphas = Annotated[
    Floats, Array(f"{_ALPHA} One for each.", PROBABILITY, _EACH, setting=True, compact=True)
]
MedianWeight = Annotated[
    Floats | None, Array("The median's weight. Default: ½.", NON_NEGATIVE, setting=True)
]
IntervalWeights = Annotated[
    Floats | None,
    Array("Each interval's weight. Default: `alpha` / 2.", NON_NEGATIVE, _EACH, setting=True),
]


def _line_up(first: Shape, second: Shape) -> bool:
    return all(a == b or 1 in (a, b) for a, b in zip(first[::-1], second[::-1], strict=False))


def _add_interval_axis(arguments: dict[str, Any]) -> None:
    """Gives `obs` an axis for the intervals, where the bounds have one that it lacks."""
    obs, lower, upper, alpha = arrays = [arguments[n] for n in ("obs", "lower", "upper", "alpha")]
    if any(isinstance(array, Ragged) for array in arrays):
        return
    if lower.shape != upper.shape and 1 not in (lower.size, upper.size):
        detail = f"Has shape {list(upper.shape)}, but lower has {list(lower.shape)}."
        detail += " Give both the same shape, or one value."
        raise InputError("upper", detail, code="mismatch")
    bounds = np.broadcast_shapes(lower.shape, upper.shape)
    has_intervals = 0 < obs.ndim < len(bounds) and alpha.shape[-1:] == bounds[-1:]
    if not has_intervals or not _line_up(obs.shape, bounds[:-1]):
        return
    if alpha.ndim > 1 and obs.size > 1 and bounds[-1] > 1 and _line_up(obs.shape, bounds):
        detail = (
            f"Shape {list(obs.shape)} fits the bounds {list(bounds)} in two ways. Give it as many"
            f" axes as they have: {[*obs.shape, 1]} if their last axis holds the intervals."
        )
        raise InputError("obs", detail, code="ambiguous")
    column = obs[..., np.newaxis]
    arguments["obs"] = np.broadcast_to(column, np.broadcast_shapes(column.shape, bounds))


@inlined
def _miss(obs: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    return excess(lower, obs) + excess(obs, upper)


@elementwise
def _interval_score(obs: float, lower: float, upper: float, alpha: float) -> float:
    penalty: float = weighted(_miss(obs, lower, upper), 2 / abs(alpha))  # abs, for −0
    return upper - lower + penalty


@rule(
    family="Quantiles",
    formula="u − l + 2/α (l − y)₊ + 2/α (y − u)₊",
    reference="Winkler (1972); Gneiting and Raftery (2007)",
    example={"obs": [13, 9], "lower": [8, 7], "upper": [12, 11], "alpha": 0.5},
    prepare=_add_interval_axis,
    checks=(
        Check(
            "lower",
            lambda lower, upper: lower > upper,
            lambda lower, upper: f"The bounds cross: {show(lower)} is above {show(upper)}.",
            warns=True,
        ),
    ),
)
def interval_score(obs: Obs, lower: Lower, upper: Upper, alpha: Alpha) -> Floats:
    """The interval score, or Winkler score, for a central prediction interval.

    For K intervals a case, give `alpha` shape (K) and the bounds one more axis than `obs`, (…, K).
    The scores then have shape (…, K), and case weights and labels need shape (…, 1). Where `obs`
    has as many axes as the bounds, all line up value by value, and `alpha` may differ by case.
    An `alpha` of 0 gives the limit: the width, or infinity for an observation outside.
    """
    return _interval_score(obs, lower, upper, alpha)


def _are_not_nested(median: Floats, lower: Floats, upper: Floats, alpha: Floats) -> Mask:
    _, lower, upper = in_order(alpha, lower, upper)
    crossed = (lower[:, -1] > median) | (median > upper[:, -1])
    for flags in (falls(lower), falls(upper, backwards=True)):
        if flags is not None:
            crossed |= flags
    return crossed


@kernel
def _score_intervals(
    obs: Vector,
    median: Vector,
    w_median: Vector,
    lower: Matrix,
    upper: Matrix,
    alpha: Matrix,
    space: OutVector,
    out: OutMatrix,
) -> None:
    """The score, and the most by which a bound crosses the next one in.

    The weights α/2 are cancelled against 2/α, so that α = 0 has its limit.
    """
    count = lower.shape[1]
    low, high, outside = tile_at(space, 0), tile_at(space, count), tile_at(space, 2 * count)
    for first in range(0, len(obs), WIDTH):
        fill_tile(low, lower, first, count, False)
        fill_tile(high, upper, first, count, False)
        if first < len(alpha):
            fill_tile(outside, alpha, first, count, False)
        y, middle = read_cases(obs, first), read_cases(median, first)
        inner_low = inner_high = middle
        total = crossing = 0.0
        for at in range(count - 1, -1, -1):
            fetch_line(lower, first, count - 1 - at)
            fetch_line(upper, first, count - 1 - at)
            total += weighted(0.5 * outside[at], high[at] - low[at]) + _miss(y, low[at], high[at])
            crossing = maximum(low[at] - inner_low, maximum(inner_high - high[at], crossing))
            inner_low, inner_high = low[at], high[at]
        total += weighted(read_cases(w_median, first) if len(w_median) else 0.5, abs(y - middle))
        write_cases(out, 0, first, total / (count + 0.5))
        write_cases(out, 1, first, crossing)


@rule(
    family="Quantiles",
    formula="(w_0 |y − m| + Σ_k w_k IS(l_k, u_k, α_k)) / (K + ½)",
    reference="Bracher, Ray, Gneiting and Reich (2021)",
    example={"obs": 13, "median": 10, "lower": [6, 8], "upper": [15, 12], "alpha": [0.2, 0.5]},
    checks=(
        DISTINCT_LEVELS,
        Check(
            "lower",
            _are_not_nested,
            "The bounds cross: each interval should hold the median and those of larger alpha.",
            warns=True,
            spotted=True,
        ),
    ),
    cost=lambda lower: 8 * lower.shape[-1],
)
def weighted_interval_score(
    obs: UncheckedObs,
    median: Median,
    lower: Lowers,
    upper: Uppers,
    alpha: Alphas,
    w_median: MedianWeight = None,
    w_alpha: IntervalWeights = None,
) -> tuple[Floats, ...]:
    """The weighted interval score from a median and K central intervals.

    The divisor is K + ½ whatever the weights. With the default weights it equals `wis_quantile`,
    and an `alpha` of 0 gives the limit: that interval adds only the distance by which it misses.
    """
    count: int = lower.shape[1]
    levels, low, high = in_order(alpha, lower, upper)
    weights = _USUAL_WEIGHTS if w_median is None else w_median
    out = np.empty((2, len(obs)))
    _score_intervals(obs, median, weights, low, high, levels, tile_space(3 * count), out)
    if w_alpha is not None:
        scores = _interval_score(obs.repeat(count), lower.ravel(), upper.ravel(), alpha.ravel())
        total = _weigh(w_alpha, scores.reshape(lower.shape)).sum(axis=1)
        error = np.abs(obs - median)
        total += error / 2 if w_median is None else _weigh(w_median, error)
        out[0] = total / (count + 0.5)
    return out[0], out[1]


def _weigh(weights: Floats, scores: Floats) -> Floats:
    return np.where((weights == 0) & ~np.isnan(scores), 0.0, weights * scores)
