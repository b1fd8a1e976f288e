"""A block's ensembles in order, a tile at a time.

A rule alone sorts each tile just before it sums it, while the tile is in the cache. Rules that
share a block sort all its tiles once.
"""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Matrix, OutVector, inlined, kernel
from forescore.kernels.lanes import WIDTH
from forescore.kernels.networks import Network, sorting_network
from forescore.kernels.sharing import is_sharing, made_once
from forescore.kernels.sorting import sort_tile
from forescore.kernels.tiles import Tile, fill_tile, tile_at, tile_space


class Order(NamedTuple):
    """The arguments of `ordered_tile`, which a kernel takes one by one."""

    fct: Floats
    network: Network
    tiles: Floats
    is_sorted: bool


def order_of(fct: Floats, *, may_share: bool = True) -> Order:
    members, is_sorted = fct.shape[1], may_share and is_sharing()
    tiles = shared_tiles(fct) if is_sorted else tile_space(members)
    return Order(fct, sorting_network(members), tiles, is_sorted)


def shared_tiles(fct: Floats) -> Floats:
    """All of a block's tiles, each in order. Within `sharing` they are sorted only once."""

    def sort_all() -> Floats:
        members = fct.shape[1]
        tiles = tile_space(members * int(np.ceil(len(fct) / WIDTH)))
        _sort_all(fct, sorting_network(members), tiles)
        return tiles

    return made_once(fct, "sorted", sort_all)


@inlined
def ordered_tile(fct: Floats, network: Network, tiles: Floats, is_sorted: bool, first: int) -> Tile:
    """The members of the eight cases from `first`, in order. They must not be changed."""
    members = fct.shape[1]
    tile = tile_at(tiles, first // WIDTH * members if is_sorted else 0)
    if not is_sorted:
        fill_tile(tile, fct, first, members)
        sort_tile(tile, network)
    return tile


@kernel
def _sort_all(fct: Matrix, network: Network, tiles: OutVector) -> None:
    members = fct.shape[1]
    for first in range(0, len(fct), WIDTH):
        tile = tile_at(tiles, first // WIDTH * members)
        fill_tile(tile, fct, first, members)
        sort_tile(tile, network)
