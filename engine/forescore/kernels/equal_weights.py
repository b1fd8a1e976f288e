"""The CRPS of equally likely members, from one sort.

Members are centred on the observation first, and every sum has only non-negative terms, so
nothing cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from forescore.arrays import Floats, Numbers, as_block
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, maximum, minimum, multiply_add, where
from forescore.kernels.networks import LONGEST_NETWORK, Network, sorting_network
from forescore.kernels.ordered import order_of, ordered_tile
from forescore.kernels.planes import NARROW_WIDTH, Planes, are_planes, fill_narrow_tile, widen_half
from forescore.kernels.sorting import sort_narrow_tile
from forescore.kernels.tiles import Tile, read_cases, tile_at, tile_space, write_cases


class EqualCrps(NamedTuple):
    """For equally likely members."""

    plain: Floats
    fair: Floats  # NaN for one member


def equal_crps(obs: Floats, fct: Numbers) -> EqualCrps:
    """`fct` may be as it is stored."""
    members = fct.shape[1]
    out = np.empty((2, len(obs)))
    if members > LONGEST_NETWORK:
        _equal_by_row(obs, np.sort(as_block(fct)), out)
    elif are_planes(fct):
        _equal_by_narrow_tile(obs, fct, sorting_network(members), tile_space(2 * members), out)
    else:
        _equal_by_tile(obs, *order_of(as_block(fct)), out)
    return EqualCrps(out[0], out[1])


def clipped_crps(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> EqualCrps:
    """`equal_crps` of values clipped to an interval, which keeps their order."""
    members, obs = fct.shape[1], np.clip(obs, lower, upper)
    if members > LONGEST_NETWORK:
        return equal_crps(obs, np.clip(fct, lower[:, None], upper[:, None]))
    out = np.empty((2, len(obs)))
    _clipped_by_tile(obs, *order_of(fct), lower, upper, tile_space(members), out)
    return EqualCrps(out[0], out[1])


@inlined
def _equal(y: Lanes, ordered: Tile, members: int) -> tuple[Lanes, Lanes]:
    """A member's error counts in the fair CRPS once for each member beyond it, seen from y."""
    share = 1.0 / members
    pair_share = 2.0 / max(members * (members - 1), 1)
    lowest, highest = ordered[0] - y, ordered[members - 1] - y
    error = abs(lowest) * share + (abs(highest) * share if members > 1 else 0.0)
    # The outermost members count only from one side, even if they are infinite.
    fair = (maximum(lowest, 0.0) + maximum(-highest, 0.0)) * ((members - 1) * pair_share)
    below, above = 0.0, members - 1.0
    for rank in range(1, members - 1):
        offset = ordered[rank] - y
        below, above = below + 1.0, above - 1.0
        error = multiply_add(abs(offset), share, error)
        fair += maximum(offset * (above * pair_share), offset * (below * -pair_share))
    fair = where(error == error, fair if members > 1 else 0.0, error)
    return error / members + fair * (1.0 - share), where(members > 1, fair, math.nan)


@kernel
def _equal_by_tile(
    obs: Vector, fct: Matrix, network: Network, tiles: OutVector, is_sorted: bool, out: OutMatrix
) -> None:
    for first in range(0, len(obs), WIDTH):
        tile = ordered_tile(fct, network, tiles, is_sorted, first)
        plain, fair = _equal(read_cases(obs, first), tile, fct.shape[1])
        write_cases(out, 0, first, plain)
        write_cases(out, 1, first, fair)


@kernel
def _clipped_by_tile(
    obs: Vector,
    fct: Matrix,
    network: Network,
    tiles: OutVector,
    is_sorted: bool,
    lower: Vector,
    upper: Vector,
    space: OutVector,
    out: OutMatrix,
) -> None:
    members = fct.shape[1]
    clipped = tile_at(space, 0)
    for first in range(0, len(obs), WIDTH):
        tile = ordered_tile(fct, network, tiles, is_sorted, first)
        low, high = read_cases(lower, first), read_cases(upper, first)
        for rank in range(members):
            clipped[rank] = minimum(high, maximum(low, tile[rank]))
        plain, fair = _equal(read_cases(obs, first), clipped, members)
        write_cases(out, 0, first, plain)
        write_cases(out, 1, first, fair)


@kernel
def _equal_by_narrow_tile(
    obs: Vector, fct: Planes, network: Network, space: OutVector, out: OutMatrix
) -> None:
    members = fct.shape[1]
    narrow, tile = tile_at(space, 0), tile_at(space, members)
    for start in range(0, len(obs), NARROW_WIDTH):
        fill_narrow_tile(narrow, fct, start)
        sort_narrow_tile(narrow, network)
        for half in range(2):
            first = start + half * WIDTH
            widen_half(tile, narrow, half, members)
            plain, fair = _equal(read_cases(obs, first), tile, members)
            write_cases(out, 0, first, plain)
            write_cases(out, 1, first, fair)


@kernel
def _equal_by_row(obs: Vector, ordered: Matrix, out: OutMatrix) -> None:
    for case in range(len(obs)):
        out[0, case], out[1, case] = _equal(obs[case], ordered[case], ordered.shape[1])
