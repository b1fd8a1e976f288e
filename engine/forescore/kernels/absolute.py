"""Sums of absolute differences within an ensemble, from one sort.

Members are centred on the observation first, and every sum has only non-negative terms, so
nothing cancels. Each formula is compiled twice: for a tile, and for one long sorted row.
"""

from typing import NamedTuple

import numpy as np

from forescore.arrays import Floats, Numbers, as_block
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, maximum, minimum, multiply_add, where
from forescore.kernels.networks import LONGEST_NETWORK, Network, sorting_network
from forescore.kernels.ordered import order_of, ordered_tile
from forescore.kernels.planes import NARROW_WIDTH, Planes, are_planes, fill_narrow_tile, widen_half
from forescore.kernels.sorting import sort_narrow_tile, sort_tile_with_weights
from forescore.kernels.tiles import Tile, fill_tile, read_cases, tile_at, tile_space, write_cases


class EqualSums(NamedTuple):
    """For M equally likely members. The CRPS is `error` / M + `fair` (M − 1) / M."""

    error: Floats  # the mean of |x_i − y|
    fair: Floats  # the fair CRPS; 0 for one member

    def plain_and_fair(self, members: int) -> tuple[Floats, Floats]:
        if members == 1:
            return self.error, np.full_like(self.error, np.nan)
        return self.error / members + self.fair * (1 - 1 / members), self.fair


class WeightedSums(NamedTuple):
    """For member weights q, which need not sum to one."""

    error: Floats  # Σ q_i |x_i − y|
    spread: Floats  # ½ ΣΣ q_i q_j |x_i − x_j|
    crps: Floats  # error · Σ q − spread
    total: Floats  # Σ q
    overshoot: Floats  # Σ q_i times the distance from y to the interval between 0 and x_i


def equal_sums(obs: Floats, fct: Numbers) -> EqualSums:
    """`fct` may be as it is stored."""
    members = fct.shape[1]
    out = np.empty((2, len(obs)))
    if members > LONGEST_NETWORK:
        _equal_by_row(obs, np.sort(as_block(fct)), out)
    elif are_planes(fct):
        _equal_by_narrow_tile(obs, fct, sorting_network(members), tile_space(2 * members), out)
    else:
        _equal_by_tile(obs, *order_of(as_block(fct)), out)
    return EqualSums(out[0], out[1])


def clipped_sums(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> EqualSums:
    """`equal_sums` of values clipped to an interval, which keeps their order."""
    members, obs = fct.shape[1], np.clip(obs, lower, upper)
    if members > LONGEST_NETWORK:
        return equal_sums(obs, np.clip(fct, lower[:, None], upper[:, None]))
    out = np.empty((2, len(obs)))
    _clipped_by_tile(obs, *order_of(fct), lower, upper, tile_space(members), out)
    return EqualSums(out[0], out[1])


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


def interval_sums(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> WeightedSums:
    """`weighted_sums` with weight 1 on a closed interval, so that no weights need sorting."""
    members = fct.shape[1]
    if members > LONGEST_NETWORK:
        inside = (fct >= lower[:, None]) & (fct <= upper[:, None])
        return weighted_sums(obs, fct, inside.astype(np.float64))
    out = np.empty((len(WeightedSums._fields), len(obs)))
    _interval_by_tile(obs, *order_of(fct), lower, upper, tile_space(2 * members), out)
    return WeightedSums(*out)


@inlined
def weigh(weight: Lanes, value: Lanes) -> Lanes:
    """weight · value, where no weight on an infinite value is 0. NaN stays NaN."""
    return where((weight == 0.0) & (value == value), 0.0, weight * value)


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
    return error, where(error == error, fair if members > 1 else 0.0, error)


@kernel
def _equal_by_tile(
    obs: Vector, fct: Matrix, network: Network, tiles: OutVector, is_sorted: bool, out: OutMatrix
) -> None:
    for first in range(0, len(obs), WIDTH):
        tile = ordered_tile(fct, network, tiles, is_sorted, first)
        error, fair = _equal(read_cases(obs, first), tile, fct.shape[1])
        write_cases(out, 0, first, error)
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
        error, fair = _equal(read_cases(obs, first), clipped, members)
        write_cases(out, 0, first, error)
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
            error, fair = _equal(read_cases(obs, first), tile, members)
            write_cases(out, 0, first, error)
            write_cases(out, 1, first, fair)


@kernel
def _equal_by_row(obs: Vector, ordered: Matrix, out: OutMatrix) -> None:
    for case in range(len(obs)):
        out[0, case], out[1, case] = _equal(obs[case], ordered[case], ordered.shape[1])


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
        nearest = minimum(maximum(y, minimum(ordered[rank], 0.0)), maximum(ordered[rank], 0.0))
        overshoot += weight * abs(y - nearest)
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
def _interval_by_tile(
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
    weight_tile, above = tile_at(space, 0), tile_at(space, members)
    for first in range(0, len(obs), WIDTH):
        tile = ordered_tile(fct, network, tiles, is_sorted, first)
        low, high = read_cases(lower, first), read_cases(upper, first)
        for rank in range(members):
            weight_tile[rank] = where((tile[rank] >= low) & (tile[rank] <= high), 1.0, 0.0)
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
