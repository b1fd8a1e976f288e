"""Sorts the eight ensembles of a tile at once, with Batcher's odd-even merge network."""

import functools
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from forescore.kernels.compile import array_type, inlined, kernel
from forescore.kernels.lanes import maximum, minimum, where
from forescore.kernels.tiles import Tile

Network = Annotated[NDArray[np.uint16], array_type("uint16", 2)]
_OutNetwork = Annotated[NDArray[np.uint16], array_type("uint16", 2, writable=True)]

# A network takes M log² M steps and its tile should fit the cache. Longer rows sort one by one.
LONGEST_NETWORK = 2048


@functools.lru_cache(maxsize=64)
def sorting_network(size: int) -> Network:
    """The pairs of positions to put in order, one after the other."""
    pairs = np.empty((size * size.bit_length() ** 2 // 2 + 1, 2), dtype=np.uint16)
    return pairs[: _list_pairs(size, pairs)].copy()


@kernel
def _list_pairs(size: int, pairs: _OutNetwork) -> int:
    count = 0
    run = 1  # sorted runs of this length are merged two by two
    while run < size:
        gap = run
        while gap >= 1:
            for start in range(gap % run, size - gap, 2 * gap):
                for low in range(start, min(start + gap, size - gap)):
                    if low // (2 * run) == (low + gap) // (2 * run):
                        pairs[count, 0] = low
                        pairs[count, 1] = low + gap
                        count += 1
            gap //= 2
        run *= 2
    return count


@inlined
def sort_tile(tile: Tile, network: Network) -> None:
    """Sort each lane. A NaN leaves its lane unsorted, but is never lost."""
    for step in range(len(network)):
        low, high = network[step, 0], network[step, 1]
        first, second = tile[low], tile[high]
        tile[low] = minimum(first, second)
        tile[high] = maximum(second, first)


@inlined
def sort_tile_with_weights(tile: Tile, weights: Tile, network: Network) -> None:
    """Like `sort_tile`, with each weight following its value."""
    for step in range(len(network)):
        low, high = network[step, 0], network[step, 1]
        first, second = tile[low], tile[high]
        first_weight, second_weight = weights[low], weights[high]
        swap = second < first
        tile[low] = where(swap, second, first)
        tile[high] = where(swap, first, second)
        weights[low] = where(swap, second_weight, first_weight)
        weights[high] = where(swap, first_weight, second_weight)
