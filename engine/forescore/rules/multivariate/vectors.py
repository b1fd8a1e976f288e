"""Compiled helpers for kernels that put a case's members, not its neighbours, in the lanes."""

from forescore.arrays import Floats
from forescore.kernels.compile import inlined
from forescore.kernels.lanes import WIDTH, Lanes, lane


def padded(count: int) -> int:
    """The least multiple of the number of lanes that holds `count` values."""
    return -(-count // WIDTH) * WIDTH


@inlined
def total(x: Lanes) -> float:
    even = (lane(x, 0) + lane(x, 4)) + (lane(x, 2) + lane(x, 6))
    odd = (lane(x, 1) + lane(x, 5)) + (lane(x, 3) + lane(x, 7))
    return even + odd  # type: ignore[no-any-return]


@inlined
def heaviest_member(weights: Floats, case: int) -> int:
    heaviest = 0
    for member in range(weights.shape[1]):
        if weights[case, member] > weights[case, heaviest]:
            heaviest = member
    return heaviest
