"""Tiles: eight cases side by side, so that `tile[member]` holds that member of each as `Lanes`.

Vectorising across cases keeps every lane busy however few members there are, and gives a case the
same score whichever cases it is sent with.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from forescore.basics.arrays import Floats
from forescore.kernels.compile import inlined, intrinsic
from forescore.kernels.lanes import VECTOR, WIDTH, Lanes, lane, lanes_type, shuffle

Tile: TypeAlias = Any  # a pointer to lanes; exists only in compiled code

_tile_type = types.CPointer(lanes_type)
_ALIGNMENT = 8 * WIDTH
_VALUES_AHEAD = 512  # so many are scored in the time that memory takes to answer


def tile_space(length: int) -> Floats:
    """Memory for tiles of this total length. Python allocates it, so it outlives the kernel."""
    return np.empty((length + 1) * WIDTH)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


def _load_unaligned(builder: Any, address: Any) -> Any:
    """Eight neighbouring numbers, of the type that `address` points to."""
    kind = ir.VectorType(address.type.pointee, WIDTH)
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


@intrinsic
def tile_at(typing_context: Any, space: Any, start: Any) -> Any:
    """The tile that begins `start` entries into memory from `tile_space`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        address = _address(context, builder, space, args[0], builder.mul(args[1], word(WIDTH)))
        raised = builder.add(builder.ptrtoint(address, word), word(_ALIGNMENT - 1))
        return builder.inttoptr(builder.and_(raised, word(-_ALIGNMENT)), VECTOR.as_pointer())

    return _tile_type(space, types.int64), generate


@intrinsic
def load(typing_context: Any, array: Any, offset: Any) -> Any:
    """Eight neighbouring values of a C-contiguous array, from a flat offset."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load_unaligned(builder, _address(context, builder, array, *args))

    return lanes_type(array, types.intp), generate


@intrinsic
def store(typing_context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, args[0], args[1])
        builder.store(args[2], builder.bitcast(address, VECTOR.as_pointer()), align=8)

    return types.void(array, types.intp, lanes_type), generate


def _row_addresses(context: Any, builder: Any, kind: Any, args: Any) -> list[Any]:
    """Where a column lies in eight rows. Rows past the end repeat the last one."""
    array, first, column, columns = args[:4]
    rows = builder.extract_value(context.make_array(kind)(context, builder, array).shape, 0)
    last = builder.sub(rows, rows.type(1))
    addresses = []
    for step in range(WIDTH):
        row = builder.add(first, first.type(step))
        row = builder.select(builder.icmp_signed("<", row, last), row, last)
        offset = builder.add(builder.mul(row, columns), column)
        addresses.append(_address(context, builder, kind, array, offset))
    return addresses


@intrinsic
def _gather(typing_context: Any, array: Any, first: Any, column: Any, columns: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.Constant(VECTOR, None)
        for step, address in enumerate(_row_addresses(context, builder, array, args)):
            lanes = builder.insert_element(lanes, builder.load(address), ir.IntType(32)(step))
        return lanes

    return lanes_type(array, types.intp, types.intp, types.intp), generate


def emit_transposed(context: Any, builder: Any, kind: Any, args: Any) -> list[Any]:
    """The columns of an 8 × 8 square, got by swapping the corners of ever larger squares.

    `args` are the array, the square's first row and column, and the length of a row.
    """
    addresses = _row_addresses(context, builder, kind, args)
    rows = [_load_unaligned(builder, address) for address in addresses]
    for size in (1, 2, 4):
        left = [at - size + WIDTH if at & size else at for at in range(WIDTH)]
        right = [pick + size for pick in left]
        for top in (row for row in range(WIDTH) if not row & size):
            pair = rows[top], rows[top + size]
            rows[top] = shuffle(builder, *pair, left)
            rows[top + size] = shuffle(builder, *pair, right)
    return rows


@intrinsic
def _transpose(
    typing_context: Any, array: Any, first: Any, column: Any, columns: Any, tile: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for step, lanes in enumerate(emit_transposed(context, builder, array, args)):
            builder.store(lanes, builder.gep(args[4], [builder.add(args[2], args[2].type(step))]))

    return types.void(array, types.intp, types.intp, types.intp, _tile_type), generate


def emit_prefetch(builder: Any, address: Any) -> None:
    """Start reading memory that will be needed soon. An address past the end is harmless."""
    hints = [cgutils.int32_t(hint) for hint in (0, 2, 1)]  # to read; into level 2; as data
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(prefetch, [builder.bitcast(address, cgutils.voidptr_t), *hints])


@intrinsic
def _prefetch(typing_context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        emit_prefetch(builder, _address(context, builder, array, *args))

    return types.void(array, types.intp), generate


@inlined
def fill_tile(tile: Tile, array: Floats, first: int, columns: int, fetches: bool = True) -> None:
    """Fill a tile with the eight cases from `first`, each of which has `columns` values."""
    if columns < WIDTH:
        for column in range(columns):
            tile[column] = _gather(array, first, column, columns)
    else:
        for column in range(0, columns, WIDTH):
            _transpose(array, first, min(column, columns - WIDTH), columns, tile)
            # The next cases arrive while these are scored.
            for line in range(WIDTH if fetches else 0):
                _prefetch(array, (first + WIDTH) * columns + (column + line) * WIDTH)


@inlined
def fetch_line(array: Floats, first: int, column: int) -> None:
    """Start reading a line of a later tile. A quick loop over a tile calls this for each column."""
    columns = array.shape[1]
    _prefetch(array, first * columns + max(WIDTH * columns, _VALUES_AHEAD) + column * WIDTH)


@inlined
def read_cases(vector: Floats, first: int) -> Lanes:
    """The values of the eight cases from `first`."""
    return _gather(vector, first, 0, 1) if first + WIDTH > len(vector) else load(vector, first)


@inlined
def write_cases(out: Floats, row: int, first: int, lanes: Lanes) -> None:
    """Set `out[row, first : first + 8]`, as far as there are cases."""
    cases = out.shape[1]
    if first + WIDTH <= cases:
        store(out, row * cases + first, lanes)
    else:
        for case in range(first, cases):
            out[row, case] = lane(lanes, case - first)
