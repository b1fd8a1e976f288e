"""Float32 ensembles that are stored a member at a time, as the grids of an archive are.

Neighbouring cases are then neighbours in memory, so a tile needs no transposing. Sorting is exact
in any precision, so a tile entry holds sixteen cases until it is sorted, and is then widened.
"""

from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from forescore.arrays import Numbers
from forescore.kernels.compile import inlined, intrinsic
from forescore.kernels.lanes import VECTOR, WIDTH, lanes_type, shuffle
from forescore.kernels.tiles import Tile, emit_prefetch

NARROW_WIDTH = 2 * WIDTH
_NARROW_VECTOR = ir.VectorType(ir.FloatType(), NARROW_WIDTH)
_ENTRIES_AHEAD = 2  # a processor follows too few streams to fetch each member's by itself

Planes = Annotated[NDArray[np.float32], types.Array(types.float32, 2, "A", readonly=True)]


def are_planes(fct: Numbers) -> bool:
    """Whether a block of cases by members can be read in whole narrow tiles."""
    is_by_member = fct.dtype == np.float32 and fct.strides[0] == fct.itemsize
    return bool(is_by_member and fct.flags.aligned and len(fct) % NARROW_WIDTH == 0)


@inlined
def fill_narrow_tile(tile: Tile, fct: Planes, first: int) -> None:
    for member in range(fct.shape[1]):
        tile[member] = _load_narrow(fct, first, member)


@inlined
def widen_half(tile: Tile, narrow: Tile, half: int, members: int) -> None:
    """Fill `tile` with the first (0) or last (1) eight cases of a narrow one."""
    for member in range(members):
        tile[member] = _widened(narrow[member], half)


@intrinsic
def _load_narrow(typing_context: Any, fct: Any, first: Any, member: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(fct)(context, builder, args[0])
        address = cgutils.get_item_pointer(context, builder, fct, array, args[1:])
        entry = builder.bitcast(address, VECTOR.as_pointer())
        emit_prefetch(builder, cgutils.gep(builder, entry, _ENTRIES_AHEAD))
        return builder.load(entry, align=4)

    return lanes_type(fct, types.intp, types.intp), generate


@intrinsic
def _widened(typing_context: Any, entry: Any, half: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrow = builder.bitcast(args[0], _NARROW_VECTOR)
        picks = list(range(NARROW_WIDTH))
        low = shuffle(builder, narrow, narrow, picks[:WIDTH])
        high = shuffle(builder, narrow, narrow, picks[WIDTH:])
        return builder.fpext(builder.select(cgutils.is_true(builder, args[1]), high, low), VECTOR)

    return lanes_type(lanes_type, types.intp), generate
