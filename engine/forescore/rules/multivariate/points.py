"""A case as a list of points: the observation, then the members that have weight.

Kernels that use these put a case's members, not its neighbours, in the lanes.

A strip is eight of the points side by side, so that `strip[variable]` is `Lanes`. Weights have a
row for each case, or one row for all, which is then listed only once.
"""

from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types

from forescore.basics.arrays import Floats, Indices
from forescore.kernels.compile import array_type, inlined, intrinsic
from forescore.kernels.lanes import VECTOR, WIDTH, lanes_type, llvm_call, shuffle, where
from forescore.kernels.tiles import Tile, load, store


def padded(count: int) -> int:
    """The least multiple of the number of lanes that holds `count` values."""
    return -(-count // WIDTH) * WIDTH


def _read(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.load(builder.gep(data, [offset]))


@intrinsic
def value_at(typing_context: Any, array: Any, offset: Any) -> Any:
    """One value of a C-contiguous array, from a flat offset, without numba's test of its sign."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _read(context, builder, array, *args)

    return array.dtype(array, types.intp), generate


@intrinsic
def gather(typing_context: Any, array: Any, origin: Any, offsets: Any, first: Any) -> Any:
    """The values at `origin + offsets[first : first + 8]`, in flat offsets."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.Constant(VECTOR, None)
        for step in range(WIDTH):
            place = builder.add(args[3], args[3].type(step))
            offset = builder.add(args[1], _read(context, builder, offsets, args[2], place))
            value = _read(context, builder, array, args[0], offset)
            lanes = builder.insert_element(lanes, value, ir.IntType(32)(step))
        return lanes

    return lanes_type(array, types.intp, offsets, types.intp), generate


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """0, 1, …, 7."""
    return lanes_type(), lambda *_: ir.Constant(VECTOR, [float(step) for step in range(WIDTH)])


@intrinsic
def lower_sqrt(typing_context: Any, lanes: Any) -> Any:
    """The roots of the first four lanes, in half the time of `sqrt`, and then zeros."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lower = shuffle(builder, args[0], args[0], list(range(WIDTH // 2)))
        roots = llvm_call(builder, "sqrt", lower)
        return shuffle(builder, roots, ir.Constant(roots.type, None), list(range(WIDTH)))

    return lanes_type(lanes_type), generate


@inlined
def heaviest_member(weights: Floats, case: int) -> int:
    heaviest = 0
    for member in range(weights.shape[1]):
        if weights[case, member] > weights[case, heaviest]:
            heaviest = member
    return heaviest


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
