"""Tiles of only those members that have weight, for kernels whose work grows with their square."""

from typing import Any

from llvmlite import ir
from numba import types

from forescore.basics.arrays import Floats
from forescore.kernels.compile import inlined, intrinsic
from forescore.kernels.lanes import WIDTH
from forescore.kernels.tiles import Tile


@intrinsic
def _set_lane(typing_context: Any, tile: Any, index: Any, lane: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        entry = builder.bitcast(builder.gep(args[0], [args[1]]), ir.DoubleType().as_pointer())
        builder.store(args[3], builder.gep(entry, [args[2]]))

    return types.void(tile, types.intp, types.intp, types.float64), generate


@inlined
def fill_with_weighted(x: Tile, q: Tile, fct: Floats, weights: Floats, first: int) -> int:
    """Fill two tiles for the eight cases from `first`, and give the longest lane's length.

    Members keep their order, and are followed by zeros without weight.
    """
    cases, members = fct.shape
    for member in range(members):
        x[member] = q[member] = 0.0
    longest = 0
    for case in range(first, min(first + WIDTH, cases)):
        count = 0
        for member in range(members):
            weight = weights[case, member]
            _set_lane(x, count, case - first, fct[case, member] if weight != 0 else 0.0)
            _set_lane(q, count, case - first, weight)
            count += weight != 0
        longest = max(longest, count)
    return longest
