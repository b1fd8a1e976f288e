"""A case as a list of points: the observation, then the members that have weight.

A strip is eight of the points side by side, so that `strip[variable]` is `Lanes`. Weights have a
row for each case, or one row for all, which is then listed only once.
"""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.compile import array_type, inlined
from forescore.kernels.lanes import WIDTH, where
from forescore.kernels.tiles import Tile, load, store
from forescore.rules.multivariate.vectors import gather, lane_numbers, value_at

Starts = Annotated[Indices, array_type("int64", 1, writable=True)]


def point_space(fct: Floats) -> tuple[Starts, Floats]:
    """Memory for `list_points`."""
    room = 1 + fct.shape[1] + WIDTH
    return np.zeros(room, np.int64), np.zeros(room)


@inlined
def list_points(weights: Floats, case: int, variables: int, starts: Starts, q: Floats) -> int:
    """Note where each point starts in its case, and its weight. Gives the last one's number.

    The heaviest member is point 1. The observation has no weight, nor has the padding at the end.
    """
    last, heaviest, greatest = 0, 1, 0.0
    for member in range(weights.shape[1]):
        weight = weights[case, member]
        starts[last + 1], q[last + 1] = member * variables, weight
        last += weight != 0
        if weight > greatest:
            heaviest, greatest = last, weight
    starts[1], starts[heaviest] = starts[heaviest], starts[1]
    q[1], q[heaviest] = q[heaviest], q[1]
    store(q, last + 1, 0.0)
    return last


@inlined
def pack_strip(
    obs: Floats,
    fct: Floats,
    case: int,
    starts: Starts,
    q: Floats,
    first: int,
    start: int,
    length: int,
    strip: Tile,
) -> None:
    """Fill a strip with `length` variables from `start`, of the points from `first`, or zeros."""
    _, members, variables = fct.shape
    is_obs, is_no_member = lane_numbers() == -first, load(q, first) == 0.0
    for step in range(length):
        filler = where(is_obs, value_at(obs, case * variables + start + step), 0.0)
        values = gather(fct, case * members * variables + start + step, starts, first)
        strip[step] = where(is_no_member, filler, values)
