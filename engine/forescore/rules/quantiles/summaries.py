"""Coverage, bias and the error of the median: what is reported beside a quantile score."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.rules.quantiles.arguments import (
    DISTINCT_LEVELS,
    EXAMPLE,
    NOT_CROSSED,
    Levels,
    Obs,
    QuantileAxis,
    Quantiles,
    quantile_cost,
)
from forescore.rules.quantiles.levels import (
    TOLERANCE,
    for_each_case,
    in_order,
    lacks,
    matches,
    quantile_at,
    show_level,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Check, Option
from forescore.scoring.domains import PROBABILITY

Coverage = Annotated[float, Option("The probability inside the central interval.", PROBABILITY)]

_SOURCE = "Bosse et al. (2022), scoringutils"


def _ends(coverage: float) -> tuple[float, float]:
    return (1 - coverage) / 2, (1 + coverage) / 2


def _explain_missing_end(alpha: Floats, coverage: float) -> str:
    absent = [show_level(end) for end in _ends(coverage) if not matches(alpha, end).any()]
    noun = "level" if len(absent) == 1 else "levels"
    return f"A coverage of {show_level(coverage)} needs the missing {noun} {' and '.join(absent)}."


@rule(
    family="Quantiles",
    formula="1{q_((1 − c)/2) ≤ y ≤ q_((1 + c)/2)}",
    reference=_SOURCE,
    example=EXAMPLE,
    checks=(
        DISTINCT_LEVELS,
        Check(
            "alpha", lambda alpha, coverage: lacks(alpha, *_ends(coverage)), _explain_missing_end
        ),
        NOT_CROSSED,
    ),
    cost=quantile_cost,
    best="nominal",
)
def coverage_quantile(
    obs: Obs, fct: Quantiles, alpha: Levels, m_axis: QuantileAxis = -1, *, coverage: Coverage = 0.9
) -> Floats:
    """1 if a central interval holds the observation, 0 if not.

    Its mean should be near `coverage`; lower is not better. The interval is closed, and both its
    ends must be among the levels, to within 5e-7.
    """
    lower, upper = (quantile_at(fct, alpha, end) for end in _ends(coverage))
    return ((lower <= obs) & (obs <= upper)).astype(np.float64)


def _is_one_sided(alpha: Floats) -> Mask | None:
    (levels,) = in_order(alpha)
    one_sided = (levels[:, :1] > 0.5 + TOLERANCE) | (levels[:, -1:] < 0.5 - TOLERANCE)
    return for_each_case(one_sided, alpha)


def _median(fct: Floats, levels: Floats) -> Floats:
    """The quantile at ½, or the line between its neighbours. The levels are in order."""
    below = np.count_nonzero(levels <= 0.5 + TOLERANCE, axis=1) - 1
    above = np.count_nonzero(levels < 0.5 - TOLERANCE, axis=1)
    rows, cases = np.arange(len(levels)), np.arange(len(fct))
    low, high = levels[rows, below], levels[rows, above]
    # Exactly ½ for a symmetric pair, so that an observation midway ties with the median.
    share = np.where(matches(low, 1 - high), 0.5, (0.5 - low) / (high - low))
    first, second = fct[cases, below], fct[cases, above]
    return np.asarray(np.where(first == second, first, (1 - share) * first + share * second))


@rule(
    family="Quantiles",
    formula="1 − 2 max{α_k : q_k ≤ y} below the median; 1 − 2 min{α_k : q_k ≥ y} above; 0 at it",
    reference=_SOURCE,
    example=EXAMPLE,
    checks=(
        DISTINCT_LEVELS,
        Check("alpha", _is_one_sided, "Needs the level 0.5, or a level on each side of it."),
        NOT_CROSSED,
    ),
    undefined="The median cannot be interpolated between two infinite quantiles.",
    cost=lambda fct: 3 * quantile_cost(fct),
    best="zero",
)
def bias_quantile(obs: Obs, fct: Quantiles, alpha: Levels, m_axis: QuantileAxis = -1) -> Floats:
    """The bias of a quantile forecast, from −1 (too low) to 1 (too high).

    0 is best. It is 1 if every quantile is above the observation, and −1 if every one is below.
    Without the level 0.5, the median is interpolated linearly between the levels on either side.
    """
    levels, fct = in_order(alpha, fct)
    level_below = np.where(fct <= obs[:, np.newaxis], levels, 0.0).max(axis=1)
    level_above = np.where(fct >= obs[:, np.newaxis], levels, 1.0).min(axis=1)
    median = _median(fct, levels)
    sides = [obs < median, obs > median, obs == median]
    return np.asarray(1 - 2 * np.select(sides, [level_below, level_above, 0.5], np.nan))


@rule(
    family="Quantiles",
    formula="|y − q_0.5|",
    reference=_SOURCE,
    example=EXAMPLE,
    checks=(
        DISTINCT_LEVELS,
        Check("alpha", lambda alpha: lacks(alpha, 0.5), "The level 0.5, the median, is missing."),
        NOT_CROSSED,
    ),
    cost=quantile_cost,
)
def ae_median_quantile(
    obs: Obs, fct: Quantiles, alpha: Levels, m_axis: QuantileAxis = -1
) -> Floats:
    """The absolute error of a quantile forecast's median.

    The level 0.5 must be given, to within 5e-7; it is never interpolated.
    """
    return np.abs(obs - quantile_at(fct, alpha, 0.5))
