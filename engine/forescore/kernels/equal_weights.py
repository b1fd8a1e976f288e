"""The CRPS of equally likely members, from one sort.

Members are centred on the observation first, and every sum has only non-negative terms, so
nothing cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Numbers, WithGaps, as_block
from forescore.kernels.compile import (
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    inlined,
    kernel,
)
from forescore.kernels.gaps import fill_gaps
from forescore.kernels.lanes import (
    WIDTH,
    Lanes,
    in_every_lane,
    mantissa,
    maximum,
    minimum,
    multiply_add,
    where,
)
from forescore.kernels.networks import LONGEST_NETWORK, Network, sorting_network
from forescore.kernels.ordered import shared_tiles
from forescore.kernels.planes import (
    NARROW_WIDTH,
    Narrow,
    Stored,
    are_planes,
    fetch_ahead,
    fill_from_planes,
    fill_narrow_tile,
    fills_tiles,
    widen_half,
)
from forescore.kernels.sharing import is_sharing
from forescore.kernels.sorting import sort_narrow_tile, sort_tile
from forescore.kernels.tiles import Tile, fill_tile, read_cases, tile_at, tile_space, write_cases

_NO_BOUNDS = np.empty((0, 0))
_NO_TILES = np.empty(0)


class EqualCrps(NamedTuple):
    """For equally likely members."""

    plain: Floats
    fair: Floats  # NaN for one member


def equal_crps(obs: Floats, fct: Numbers) -> EqualCrps:
    """`fct` may be as it is stored, and `WithGaps`."""
    return _crps(obs, fct, _NO_BOUNDS)


def clipped_crps(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> EqualCrps:
    """`equal_crps` of values clipped to an interval, which keeps their order."""
    return _crps(np.clip(obs, lower, upper), fct, np.array([lower, upper]))


def _crps(obs: Floats, fct: Numbers, bounds: Floats) -> EqualCrps:
    members, omits = fct.shape[1], isinstance(fct, WithGaps)
    out = np.empty((2, len(obs)))
    if members > LONGEST_NETWORK:
        fct = np.clip(as_block(fct), *bounds[:, :, None]) if len(bounds) else as_block(fct)
        _by_row(obs, np.sort(fct), omits, out)
        return EqualCrps(out[0], out[1])
    network = sorting_network(members)
    fct = np.asarray(fct) if fills_tiles(fct) else as_block(fct)
    if fct.itemsize == 4 and not omits and not len(bounds):
        _by_narrow_tile(obs, fct, network, tile_space(2 * members), out)
    else:
        fct = fct.astype(np.float64, copy=False)
        shares = is_sharing() and fct.flags.c_contiguous and not omits
        shared = shared_tiles(fct) if shares else _NO_TILES
        _by_tile(obs, fct, bounds, omits, network, shared, tile_space(members), out)
    return EqualCrps(out[0], out[1])


@inlined
def _equal(y: Lanes, ordered: Tile, members: int, present: Lanes) -> tuple[Lanes, Lanes]:
    """A member's error counts in the fair CRPS once for each member beyond it, seen from y.

    So one that equals y adds nothing and is beyond no other: it can stand in for a missing one.
    """
    # Counting in a power of two below 1 / members² is exact, and keeps the sums from overflowing.
    unit = mantissa(2.0 * members * members) / (2.0 * members * members)
    top = (members - 1) * unit
    lowest, highest = ordered[0] - y, ordered[members - 1] - y
    errors = abs(lowest) * unit
    # The outermost members count only from one side, even if they are infinite.
    pairs = maximum(lowest, 0.0) * top
    below = unit
    for rank in range(1, members - 1):
        offset = ordered[rank] - y
        errors = multiply_add(abs(offset), unit, errors)
        pairs = multiply_add(offset, where(offset > 0.0, top, 0.0) - below, pairs)
        below += unit
    if members > 1:
        errors = multiply_add(abs(highest), unit, errors)
        pairs = multiply_add(maximum(-highest, 0.0), top, pairs)
    pairs = where(errors == errors, 2.0 * pairs if members > 1 else 0.0, errors)
    return (errors + pairs) / (present * present * unit), pairs / (present * (present - 1.0) * unit)


@inlined
def _score_tile(
    obs: Vector, first: int, ordered: Tile, members: int, present: Lanes, out: OutMatrix
) -> None:
    plain, fair = _equal(read_cases(obs, first), ordered, members, present)
    write_cases(out, 0, first, plain)
    write_cases(out, 1, first, fair)


@kernel
def _by_tile(
    obs: Vector,
    fct: Stored,
    bounds: Matrix,
    omits: bool,
    network: Network,
    shared: OutVector,
    space: OutVector,
    out: OutMatrix,
) -> None:
    cases, members = fct.shape
    tile = tile_at(space, 0)
    for start in range(0, cases, WIDTH):
        first, ordered, present = start, tile, in_every_lane(members)
        if len(shared):
            ordered = tile_at(shared, first // WIDTH * members)
        else:
            if are_planes(fct):
                first = min(first, cases - WIDTH)
                fill_from_planes(tile, fct, first)
            else:
                fill_tile(tile, fct, first, members, False)
            fetch_ahead(fct, first, WIDTH, 0)
            if omits:
                present = fill_gaps(tile, members, read_cases(obs, first))
            sort_tile(tile, network)
            fetch_ahead(fct, first, WIDTH, 1)
        if len(bounds):
            low, high = read_cases(bounds[0], first), read_cases(bounds[1], first)
            for rank in range(members):
                tile[rank] = minimum(high, maximum(low, ordered[rank]))
            ordered = tile
        _score_tile(obs, first, ordered, members, present, out)


@kernel
def _by_narrow_tile(
    obs: Vector, fct: Narrow, network: Network, space: OutVector, out: OutMatrix
) -> None:
    cases, members = fct.shape
    narrow, tile = tile_at(space, 0), tile_at(space, members)
    for start in range(0, cases, NARROW_WIDTH):
        first = min(start, cases - NARROW_WIDTH)
        fill_narrow_tile(narrow, fct, first)
        fetch_ahead(fct, first, NARROW_WIDTH, 0)
        sort_narrow_tile(narrow, network)
        fetch_ahead(fct, first, NARROW_WIDTH, 1)
        for half in range(2):
            widen_half(tile, narrow, half, members)
            _score_tile(obs, first + half * WIDTH, tile, members, in_every_lane(members), out)


@kernel
def _by_row(obs: Vector, ordered: Matrix, omits: bool, out: OutMatrix) -> None:
    for case in range(len(obs)):
        row, present = ordered[case], ordered.shape[1]
        while omits and present > 1 and math.isnan(row[present - 1]):
            present -= 1
        out[0, case], out[1, case] = _equal(obs[case], row, present, float(present))
