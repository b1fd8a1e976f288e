"""How often quantiles and central intervals cover the observation."""

import math

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals
from forescore.diagnostics.sums import Bins
from forescore.kernels.compile import IndexVector, Matrix, OutMatrix, Vector, kernel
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
from forescore.rules.quantiles.levels import TOLERANCE, matches, shared
from forescore.scoring.screening import Block

_DECIMALS = 7  # rounds away the noise of float32
_BYTES_A_LEVEL = 64


@kernel
def _add_cover(
    obs: Vector,
    fct: Matrix,
    level_of: IndexVector,
    mirror: IndexVector,
    weights: Vector,
    group: IndexVector,
    out: OutMatrix,
) -> None:
    """A group has a row of `out` for each level, then one for the interval that starts at each.

    A row holds the weight covered and the weight in all. `level_of` is flat, for one case or for
    each, and is −1 for a missing level.
    """
    levels, width = len(mirror), fct.shape[1]
    quantile = np.empty(levels)
    last_case = np.full(levels, -1)
    for case in range(len(obs)):
        first_row, weight = 2 * levels * group[case], weights[case]
        offset = case * width if len(level_of) > width else 0
        for position in range(width):
            level, value = level_of[offset + position], fct[case, position]
            if level < 0 or math.isnan(value):
                continue
            out[first_row + level, 0] += weight * (obs[case] <= value)
            out[first_row + level, 1] += weight
            other = mirror[level]
            if other >= 0 and last_case[other] == case:
                low, high = (quantile[other], value) if other < level else (value, quantile[other])
                row = first_row + levels + min(level, other)
                out[row, 0] += weight * ((low <= obs[case]) & (obs[case] <= high))
                out[row, 1] += weight
            quantile[level], last_case[level] = value, case


def _levels_of(block: Block) -> Floats:
    return shared(block["alpha"]).ravel().round(_DECIMALS)


def _distinct_levels(sample: Sample) -> Floats:
    """Ascending. Of levels that match, the lowest stands for all."""
    found = [np.empty(0)]
    for _, levels in sample.reread(lambda block, _: np.unique(_levels_of(block))):
        sample.reserve(_BYTES_A_LEVEL * len(levels))
        found.append(levels[~np.isnan(levels)])
    levels = np.unique(np.concatenate(found))
    return levels[np.diff(levels, prepend=-1) > TOLERANCE]


def _mirrors(levels: Floats) -> Indices:
    """The position of 1 − level for each level, or −1 if it ends no interval."""
    nearest = np.minimum(np.searchsorted(levels, 1 - levels - TOLERANCE), len(levels) - 1)
    is_end = matches(levels[nearest], 1 - levels) & (nearest != np.arange(len(levels)))
    return np.where(is_end, nearest, -1)


def _add_up(sample: Sample) -> tuple[Bins]:
    """The keys are 0 for a quantile or 1 for an interval, and the nominal coverage."""
    levels = _distinct_levels(sample)
    mirror, count = _mirrors(levels), len(levels)

    def with_positions(block: Block, _: slice) -> tuple[Floats, Floats, Indices]:
        given = _levels_of(block)
        positions = np.searchsorted(levels, given, side="right") - 1
        return block["obs"], block["fct"], np.where(np.isnan(given), -1, positions)

    sample.reserve(_BYTES_A_LEVEL * 2 * count * sample.group_count)
    sums = np.zeros((2 * count * sample.group_count, 2))
    for place, (obs, fct, level_of) in sample.reread(with_positions):
        _add_cover(obs, fct, level_of, mirror, sample.weights[place], sample.group[place], sums)

    # The levels, then the intervals from the narrowest to the widest.
    order = np.append(np.arange(count), np.arange(count, 2 * count)[::-1])
    covered, weight = sums.T.reshape(2, sample.group_count, 2 * count)[:, :, order]
    nominal = np.append(levels, (levels[mirror] - levels).round(_DECIMALS))[order]
    group, position = used = np.nonzero(weight)
    keys = (position >= count).astype(np.float64), nominal[position]
    return (Bins(group, keys, np.column_stack([covered[used], weight[used]])),)


def _finish(totals: Totals) -> Pooled:
    (bins,) = totals.parts
    (is_interval, nominal), (covered, weight) = bins.keys, bins.sums.T
    kind = np.array(["quantile", "interval"], dtype=object)[is_interval.astype(np.int64)]
    columns = {"kind": kind, "nominal": nominal, "observed": covered / weight, "count": weight}
    return Pooled(columns=columns, group_of_row=bins.group)


@diagnostic(
    formula="mean 1{y ≤ q_α} against α; mean 1{q_α ≤ y ≤ q_(1 − α)} against 1 − 2α",
    reference="Bosse et al. (2022), scoringutils",
    example=EXAMPLE,
    checks=(DISTINCT_LEVELS, NOT_CROSSED),
    reads=lambda options: ("quantile",),
    add_up=_add_up,
    finish=_finish,
    columns=("kind", "nominal", "observed", "count"),
    cost=lambda fct: 5 * quantile_cost(fct),
)
def coverage(obs: Obs, fct: Quantiles, alpha: Levels, m_axis: QuantileAxis = -1) -> Floats:
    """Nominal against observed coverage, for each quantile level and each central interval.

    A `quantile` row has the share of observations at or below the quantile. An `interval` row has
    the share inside the closed interval. Each counts only the cases that have its levels.
    """
    return np.zeros(len(obs))  # it only marks the cases that pass; `_add_up` reads them again
