"""Sums over the members inside a closed interval. Their weights, 0 or 1, need no sorting."""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, WithGaps
from forescore.kernels.absolute import overshoot_of, weighted_sums
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, kernel
from forescore.kernels.gaps import fill_gaps, sizes_from, sizes_of
from forescore.kernels.lanes import WIDTH, in_every_lane, where
from forescore.kernels.networks import LONGEST_NETWORK, Network
from forescore.kernels.ordered import order_of, ordered_tile
from forescore.kernels.sorting import sort_tile
from forescore.kernels.tiles import fill_tile, read_cases, tile_at, write_cases


class IntervalSums(NamedTuple):
    """As in `WeightedSums`."""

    crps: Floats
    total: Floats
    overshoot: Floats
    members: Floats  # as `sizes_of` gives them


def interval_sums(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> IntervalSums:
    """`fct` may be `WithGaps`. Otherwise a missing member makes `members` NaN."""
    omits, values = isinstance(fct, WithGaps), np.asarray(fct)
    if fct.shape[1] > LONGEST_NETWORK:
        inside = (values >= lower[:, None]) & (values <= upper[:, None])
        sums = weighted_sums(obs, np.where(np.isnan(values), 0, values), inside.astype(np.float64))
        return IntervalSums(sums.crps, sums.total, sums.overshoot, sizes_of(fct))
    out = np.empty((len(IntervalSums._fields), len(obs)))
    _sum_inside(obs, *order_of(values, may_share=not omits), omits, lower, upper, out)
    return IntervalSums(out[0], out[1], out[2], sizes_from(out[3], fct))


@kernel
def _sum_inside(
    obs: Vector,
    fct: Matrix,
    network: Network,
    tiles: OutVector,
    is_sorted: bool,
    omits: bool,
    lower: Vector,
    upper: Vector,
    out: OutMatrix,
) -> None:
    """A missing member takes the observation's value, which adds to no sum but the total."""
    members = fct.shape[1]
    for first in range(0, len(obs), WIDTH):
        y, low, high = read_cases(obs, first), read_cases(lower, first), read_cases(upper, first)
        gaps = in_every_lane(0.0)
        if omits:
            tile = tile_at(tiles, 0)
            fill_tile(tile, fct, first, members)
            gaps = members - fill_gaps(tile, members, y)
            sort_tile(tile, network)
        else:
            tile = ordered_tile(fct, network, tiles, is_sorted, first)
        total = present = below = crps = overshoot = 0.0
        for rank in range(members):
            total += where((tile[rank] >= low) & (tile[rank] <= high), 1.0, 0.0)
            present += where(tile[rank] == tile[rank], 1.0, 0.0)
        for rank in range(members):
            member = tile[rank]
            inside = (member >= low) & (member <= high)
            beyond = where(member > y, total - below - 1.0, below)  # seen from y
            crps += where(inside, (1.0 + 2.0 * beyond) * abs(member - y), 0.0)
            overshoot += where(inside, overshoot_of(y, member), 0.0)
            below += where(inside, 1.0, 0.0)
        write_cases(out, 0, first, crps)
        write_cases(out, 1, first, total - where((y >= low) & (y <= high), gaps, 0.0))
        write_cases(out, 2, first, overshoot)
        write_cases(out, 3, first, present - gaps)
