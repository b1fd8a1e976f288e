"""Hersbach's decomposition of the mean CRPS, summed from each tile as soon as it is sorted.

A row of sums is made of pairs. Two are for observations below and above all the members: their
distance, and their weight. The third is the weight of the others, which a subtraction would blur.
Then each gap between members has one: how much of it is below the observation, and how much above.
"""

import math

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals, ranges, sum_by
from forescore.diagnostics.spread import FiniteMembers, FiniteObs
from forescore.diagnostics.sums import Bins
from forescore.kernels.compile import (
    IndexVector,
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    inlined,
    kernel,
)
from forescore.kernels.lanes import WIDTH, Lanes, lane, maximum, minimum, multiply_add, where
from forescore.kernels.networks import LONGEST_NETWORK, Network, sorting_network
from forescore.kernels.planes import fetch_ahead
from forescore.kernels.sorting import sort_tile
from forescore.kernels.tiles import Tile, fill_tile, read_cases, tile_at, tile_space
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.scoring.grouping import renumber
from forescore.scoring.screening import Block

OUTSIDE_PAIRS = 3


def gap_sums(obs: Floats, fct: Floats, weights: Floats, kind: Indices, sizes: Indices) -> Floats:
    """The pairs of each kind of case. `sizes` has how many members each kind has, besides NaN."""
    members = fct.shape[1]
    out = np.zeros((len(sizes), 2 * (OUTSIDE_PAIRS + members - 1)))
    if members > LONGEST_NETWORK:
        _add_by_row(obs, np.sort(fct), weights, kind, sizes, out)
    else:
        omits, space = bool(sizes.min() < members), tile_space(members + out.shape[1])
        _add_by_tile(obs, fct, weights, kind, sizes, omits, sorting_network(members), space, out)
    return out.reshape(len(sizes), -1, 2)


@inlined
def _add(y: Lanes, weight: Lanes, ordered: Tile, highest: Lanes, members: int, sums: Tile) -> None:
    sums[0] += weight * maximum(ordered[0] - y, 0.0)
    sums[1] += where(y < ordered[0], weight, 0.0)
    sums[2] += weight * maximum(y - highest, 0.0)
    sums[3] += where(y > highest, weight, 0.0)
    sums[4] += where(y < ordered[0], 0.0, weight)
    sums[5] += where(y > highest, 0.0, weight)
    for gap in range(members - 1):
        low, high = ordered[gap], ordered[gap + 1]
        cut = minimum(maximum(y, low), high)
        at = 2 * (OUTSIDE_PAIRS + gap)
        sums[at] = multiply_add(weight, cut - low, sums[at])
        sums[at + 1] = multiply_add(weight, high - cut, sums[at + 1])


@inlined
def _next_tile_is_alike(kind: Indices, first: int) -> bool:
    if first + 2 * WIDTH > len(kind):
        return False
    changes = 0
    for case in range(first, first + WIDTH):
        changes += kind[case] != kind[case + WIDTH]
    return changes == 0


@kernel
def _add_by_tile(
    obs: Vector,
    fct: Matrix,
    weights: Vector,
    kind: IndexVector,
    sizes: IndexVector,
    omits: bool,
    network: Network,
    space: OutVector,
    out: OutMatrix,
) -> None:
    """Sums stay in their lanes until a lane's kind changes."""
    members = fct.shape[1]
    tile, sums = tile_at(space, 0), tile_at(space, members)
    is_emptied = True
    for first in range(0, len(obs), WIDTH):
        if is_emptied:
            for at in range(out.shape[1]):
                sums[at] = 0.0
        fill_tile(tile, fct, first, members, False)
        fetch_ahead(fct, first, WIDTH, 0)
        highest = -math.inf
        for member in range(members if omits else 0):
            highest = maximum(tile[member], highest)
            tile[member] = minimum(tile[member], math.inf)  # omitted members come last
        sort_tile(tile, network)
        fetch_ahead(fct, first, WIDTH, 1)
        highest = highest if omits else tile[members - 1]
        _add(read_cases(obs, first), read_cases(weights, first), tile, highest, members, sums)
        is_emptied = not _next_tile_is_alike(kind, first)
        if is_emptied:
            for case in range(first, min(first + WIDTH, len(obs))):
                row = kind[case]
                for at in range(2 * (OUTSIDE_PAIRS + sizes[row] - 1)):
                    out[row, at] += lane(sums[at], case - first)


@kernel
def _add_by_row(
    obs: Vector,
    ordered: Matrix,
    weights: Vector,
    kind: IndexVector,
    sizes: IndexVector,
    out: OutMatrix,
) -> None:
    for case in range(len(obs)):
        row, size = ordered[case], sizes[kind[case]]
        _add(obs[case], weights[case], row, row[size - 1], size, out[kind[case]])


_BYTES_A_GAP = 160
_BYTES_A_PAIR = 16
_FEW_KINDS = 32  # with more, a block has sums only for those that it holds


def _sums_by_kind(sample: Sample, size: Indices, kind_of_case: Indices) -> Floats:
    """The `gap_sums` of all the blocks."""
    pairs = OUTSIDE_PAIRS + int(size.max(initial=1)) - 1
    sample.reserve(_BYTES_A_GAP * int(size.sum()) + _BYTES_A_PAIR * pairs * len(size))

    def of_block(block: Block, place: slice) -> tuple[Indices, Floats]:
        kinds, kind = np.arange(len(size)), kind_of_case[place]
        if len(size) > _FEW_KINDS:
            kinds, kind = renumber(kind, len(size))
        return kinds, gap_sums(block["obs"], block["fct"], sample.weights[place], kind, size[kinds])

    sums = np.zeros((len(size), pairs, 2))
    for _, (kinds, own) in sample.reread(of_block):
        sums[kinds] += own[:, :pairs]
    return sums


def _add_up(sample: Sample) -> tuple[Bins, ...]:
    """Two sums for each value that the CDF takes between members, and the pairs for beyond them."""
    group, size, kind_of_case = sample.kinds(*sample.statistics)
    sums = _sums_by_kind(sample, size, kind_of_case)
    _, kind, gap = ranges(size - 1)
    # Ensembles of different sizes share a bin where they forecast the same: 1/2 and 2/4.
    gaps = Bins.gathered(group[kind], ((gap + 1) / size[kind],), sums[kind, OUTSIDE_PAIRS + gap])
    return gaps, *(Bins.gathered(group, (), sums[:, pair]) for pair in range(OUTSIDE_PAIRS))


def _between_members(totals: Totals, gaps: Bins) -> tuple[Floats, Floats]:
    """Each group's reliability and potential from inside the ensembles."""
    (probability,), (below, above) = gaps.keys, gaps.sums.T
    width = below + above
    observed = np.divide(above, width, out=np.zeros_like(width), where=width > 0)
    reliability = sum_by(gaps.group, width * (observed - probability) ** 2, totals.group_count)
    potential = sum_by(gaps.group, below * observed, totals.group_count)
    return reliability / totals.weight, potential / totals.weight


def _finish(totals: Totals) -> Pooled:
    gaps, *outside, others = totals.parts
    reliability, potential = _between_members(totals, gaps)
    for side, rest in zip(outside, totals.means(others), strict=True):
        mean, frequency = totals.means(side)
        reliability += mean * frequency
        potential += mean * rest
    crps = reliability + potential
    return Pooled({"reliability": reliability, "potential": potential, "crps": crps})


@diagnostic(
    formula="crps = reliability + potential = Σ g_i (o_i − p_i)² + Σ g_i o_i (1 − o_i)",
    reference="Hersbach (2000)",
    example={"obs": [3, 8], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]},
    add_up=_add_up,
    finish=_finish,
    figures=("reliability", "potential", "crps"),
    cost=lambda fct: 50 + 8 * fct.shape[-1],
)
def crps_decomposition(obs: FiniteObs, fct: FiniteMembers, m_axis: MemberAxis = -1) -> Floats:
    """The mean CRPS, split into reliability and the potential CRPS.

    `reliability` is what calibration could remove, and `potential` what would remain. They add up
    to the mean of `crps_ensemble`. An observation equal to an outermost member is not an outlier.
    """
    return np.full(len(obs), float(fct.shape[1]))  # `_add_up` reads the members again
