"""Sums of absolute differences within a weighted ensemble, from one sort.

Members are centred on the observation first, and every sum has only non-negative terms, so
nothing cancels. Each formula is compiled twice: for a tile, and for one long sorted row.
"""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, maximum, minimum, where
from forescore.kernels.networks import LONGEST_NETWORK, Network, sorting_network
from forescore.kernels.sorting import sort_tile_with_weights
from forescore.kernels.tiles import Tile, fill_tile, read_cases, tile_at, tile_space, write_cases


class WeightedSums(NamedTuple):
    """For member weights q, which need not sum to one."""

    error: Floats  # Σ q_i |x_i − y|
    spread: Floats  # ½ ΣΣ q_i q_j |x_i − x_j|
    crps: Floats  # error · Σ q − spread
    total: Floats  # Σ q
    overshoot: Floats  # Σ q_i `overshoot_of`(y, x_i)


def weighted_sums(obs: Floats, fct: Floats, weights: Floats) -> WeightedSums:
    members = fct.shape[1]
    out = np.empty((len(WeightedSums._fields), len(obs)))
    if members <= LONGEST_NETWORK:
        _weighted_by_tile(obs, fct, weights, sorting_network(members), tile_space(3 * members), out)
    else:
        order = np.argsort(fct)
        fct, weights = np.take_along_axis(fct, order, 1), np.take_along_axis(weights, order, 1)
        _weighted_by_row(obs, fct, weights, np.empty(members), out)
    return WeightedSums(*out)


@inlined
def weigh(weight: Lanes, value: Lanes) -> Lanes:
    """weight · value, where no weight on an infinite value is 0. NaN stays NaN."""
    return where((weight == 0.0) & (value == value), 0.0, weight * value)


@inlined
def overshoot_of(y: Lanes, member: Lanes) -> Lanes:
    """The distance from y to the interval between 0 and the member."""
    return abs(y - minimum(maximum(y, minimum(member, 0.0)), maximum(member, 0.0)))


@inlined
def _weighted(
    y: Lanes, ordered: Tile, weights: Tile, above: Tile, members: int
) -> tuple[Lanes, ...]:
    # Summed from the top, because the total less the weight below would lose a small remainder.
    running = 0.0
    for rank in range(members - 1, -1, -1):
        above[rank] = running
        running += weights[rank]
    error = spread = crps = below = overshoot = 0.0
    for rank in range(members):
        weight = weights[rank]
        offset = ordered[rank] - y
        part = weigh(weight, abs(offset))
        error += part
        crps += weigh(weight + 2.0 * where(offset > 0.0, above[rank], below), part)
        below += weight
        gap = ordered[min(rank + 1, members - 1)] - ordered[rank]
        spread += weigh(below * above[rank], where(gap > 0.0, gap, 0.0))
        overshoot += weight * overshoot_of(y, ordered[rank])
    return error, spread, crps, below, overshoot


@kernel
def _weighted_by_tile(
    obs: Vector, fct: Matrix, weights: Matrix, network: Network, space: OutVector, out: OutMatrix
) -> None:
    members = fct.shape[1]
    tile = tile_at(space, 0)
    weight_tile = tile_at(space, members)
    above = tile_at(space, 2 * members)
    for first in range(0, len(obs), WIDTH):
        fill_tile(tile, fct, first, members)
        fill_tile(weight_tile, weights, first, members)
        sort_tile_with_weights(tile, weight_tile, network)
        sums = _weighted(read_cases(obs, first), tile, weight_tile, above, members)
        for row in range(len(sums)):
            write_cases(out, row, first, sums[row])


@kernel
def _weighted_by_row(
    obs: Vector, ordered: Matrix, weights: Matrix, above: OutVector, out: OutMatrix
) -> None:
    for case in range(len(obs)):
        sums = _weighted(obs[case], ordered[case], weights[case], above, ordered.shape[1])
        for row in range(len(sums)):
            out[row, case] = sums[row]


def cyclic_crps(obs: Floats, fct: Floats, weights: Floats, lag: int) -> Floats:
    """Σ q_i (|x_i − y| − ½ |x_i − x_{i − lag}|), with the members in a circle."""
    out = np.empty(len(obs))
    _cyclic(obs, fct, weights, lag, out)
    return out


@kernel
def _cyclic(obs: Vector, fct: Matrix, weights: Matrix, lag: int, out: OutVector) -> None:
    for case in range(len(obs)):
        total = 0.0
        for member in range(fct.shape[1]):
            x = fct[case, member]
            term = abs(x - obs[case]) - 0.5 * abs(x - fct[case, member - lag])
            total += weigh(weights[case, member], term)
        out[case] = total
