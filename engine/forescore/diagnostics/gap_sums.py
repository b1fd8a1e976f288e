"""The sums behind Hersbach's decomposition, taken from each tile as soon as it is sorted.

A row of sums is made of pairs. Two are for observations below and above all the members: their
distance, and their weight. The third is the weight of the others, which a subtraction would blur.
Then each gap between members has one: how much of it is below the observation, and how much above.
"""

import math

import numpy as np

from forescore.basics.arrays import Floats, Indices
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
