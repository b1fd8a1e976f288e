"""Fills tiles from ensembles as they are stored: in float32, or a member at a time.

In the planes of an archive, one for each member, neighbouring cases are neighbours in memory, so a
tile needs no transposing. Sorting is exact in any precision, so an entry of a narrow tile holds
sixteen float32 cases until it is sorted, and is then widened.
"""

from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from forescore.basics.arrays import Floats, Numbers
from forescore.kernels.compile import inlined, intrinsic
from forescore.kernels.lanes import VECTOR, WIDTH, lanes_type, shuffle
from forescore.kernels.tiles import Tile, emit_prefetch, emit_transposed

NARROW_WIDTH = 2 * WIDTH
_NARROW_VECTOR = ir.VectorType(ir.FloatType(), NARROW_WIDTH)
_RUN = 8  # memory is quicker at this many cache lines of one plane than at one line of each

# Cases by members: C-contiguous, or in planes.
Stored = Annotated[Floats, types.Array(types.float64, 2, "A", readonly=True)]
Narrow = Annotated[Numbers, types.Array(types.float32, 2, "A", readonly=True)]


def fills_tiles(fct: Numbers) -> bool:
    """Whether a block is `Stored` or `Narrow` as it is, and large enough to be read that way."""
    if len(fct) < NARROW_WIDTH or fct.dtype not in (np.float32, np.float64):
        return False
    in_squares = fct.flags.c_contiguous and fct.shape[1] >= WIDTH
    return fct.flags.aligned and (in_squares or fct.strides[0] == fct.itemsize)


@inlined
def are_planes(fct: Numbers) -> bool:
    return fct.strides[0] == fct.itemsize and len(fct) >= NARROW_WIDTH


@inlined
def fill_from_planes(tile: Tile, fct: Numbers, first: int) -> None:
    """A tile from float64, or a narrow one from float32. All its cases must exist."""
    for member in range(fct.shape[1]):
        tile[member] = _load_entry(fct, first, member)


@inlined
def fill_narrow_tile(tile: Tile, fct: Narrow, first: int) -> None:
    members = fct.shape[1]
    if are_planes(fct):
        fill_from_planes(tile, fct, first)
        return
    for column in range(0, members, WIDTH):
        for half in range(2):
            corner = min(column, members - WIDTH)
            _transpose_half(fct, first + half * WIDTH, corner, members, tile, half)


@inlined
def fetch_ahead(fct: Numbers, first: int, width: int, half: int) -> None:
    """Start reading half a tile's worth of the cases to come, while those from `first` are scored.

    A processor stalls if it is asked for a whole tile at once. `width` cases fill a cache line.
    """
    members = fct.shape[1]
    lines = range(half * members // 2, (half + 1) * members // 2)
    if are_planes(fct):
        run, turn = divmod(first // width, _RUN)
        for line in lines:
            member, entry = divmod(turn * members + line, _RUN)
            _prefetch_at(fct, ((run + 1) * _RUN + entry) * width, member)
    else:
        for line in lines:
            _prefetch_at(fct, first + width, line * width)


@inlined
def widen_half(tile: Tile, narrow: Tile, half: int, members: int) -> None:
    """Fill `tile` with the first (0) or last (1) eight cases of a narrow one."""
    for member in range(members):
        tile[member] = _widened(narrow[member], half)


def _address(context: Any, builder: Any, kind: Any, args: Any) -> Any:
    array = context.make_array(kind)(context, builder, args[0])
    return cgutils.get_item_pointer(context, builder, kind, array, args[1:])


@intrinsic
def _prefetch_at(typing_context: Any, fct: Any, case: Any, member: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        emit_prefetch(builder, _address(context, builder, fct, args))

    return types.void(fct, types.intp, types.intp), generate


@intrinsic
def _load_entry(typing_context: Any, fct: Any, first: Any, member: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = builder.bitcast(_address(context, builder, fct, args), VECTOR.as_pointer())
        return builder.load(entry, align=4)

    return lanes_type(fct, types.intp, types.intp), generate


@intrinsic
def _transpose_half(
    typing_context: Any, fct: Any, first: Any, column: Any, columns: Any, tile: Any, half: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for step, values in enumerate(emit_transposed(context, builder, fct, args)):
            entry = builder.gep(args[4], [builder.add(args[2], args[2].type(step))])
            halves = builder.bitcast(entry, values.type.as_pointer())
            builder.store(values, builder.gep(halves, [args[5]]))

    return types.void(fct, types.intp, types.intp, types.intp, tile, types.intp), generate


@intrinsic
def _widened(typing_context: Any, entry: Any, half: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrow = builder.bitcast(args[0], _NARROW_VECTOR)
        picks = list(range(NARROW_WIDTH))
        low = shuffle(builder, narrow, narrow, picks[:WIDTH])
        high = shuffle(builder, narrow, narrow, picks[WIDTH:])
        return builder.fpext(builder.select(cgutils.is_true(builder, args[1]), high, low), VECTOR)

    return lanes_type(lanes_type, types.intp), generate
