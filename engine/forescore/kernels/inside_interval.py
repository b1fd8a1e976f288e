"""Sums over the members inside a closed interval. Their weights, 0 or 1, need no sorting."""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.absolute import overshoot_of, weighted_sums
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, kernel
from forescore.kernels.lanes import WIDTH, where
from forescore.kernels.networks import LONGEST_NETWORK, Network
from forescore.kernels.ordered import order_of, ordered_tile
from forescore.kernels.tiles import read_cases, write_cases


class IntervalSums(NamedTuple):
    """As in `WeightedSums`."""

    crps: Floats
    total: Floats
    overshoot: Floats


def interval_sums(obs: Floats, fct: Floats, lower: Floats, upper: Floats) -> IntervalSums:
    """No member may be NaN."""
    if fct.shape[1] > LONGEST_NETWORK:
        inside = (fct >= lower[:, None]) & (fct <= upper[:, None])
        sums = weighted_sums(obs, fct, inside.astype(np.float64))
        return IntervalSums(sums.crps, sums.total, sums.overshoot)
    out = np.empty((len(IntervalSums._fields), len(obs)))
    _sum_inside(obs, *order_of(fct), lower, upper, out)
    return IntervalSums(*out)


@kernel
def _sum_inside(
    obs: Vector,
    fct: Matrix,
    network: Network,
    tiles: OutVector,
    is_sorted: bool,
    lower: Vector,
    upper: Vector,
    out: OutMatrix,
) -> None:
    for first in range(0, len(obs), WIDTH):
        tile = ordered_tile(fct, network, tiles, is_sorted, first)
        y, low, high = read_cases(obs, first), read_cases(lower, first), read_cases(upper, first)
        total = below = crps = overshoot = 0.0
        for rank in range(fct.shape[1]):
            total += where((tile[rank] >= low) & (tile[rank] <= high), 1.0, 0.0)
        for rank in range(fct.shape[1]):
            member = tile[rank]
            inside = (member >= low) & (member <= high)
            beyond = where(member > y, total - below - 1.0, below)  # seen from y
            crps += where(inside, (1.0 + 2.0 * beyond) * abs(member - y), 0.0)
            overshoot += where(inside, overshoot_of(y, member), 0.0)
            below += where(inside, 1.0, 0.0)
        write_cases(out, 0, first, crps)
        write_cases(out, 1, first, total)
        write_cases(out, 2, first, overshoot)
