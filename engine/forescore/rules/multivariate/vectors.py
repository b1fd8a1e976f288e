"""Compiled helpers for kernels that put a case's members, not its neighbours, in the lanes."""

from typing import Any

from llvmlite import ir
from numba import types

from forescore.basics.arrays import Floats
from forescore.kernels.compile import inlined, intrinsic
from forescore.kernels.lanes import VECTOR, WIDTH, lanes_type, llvm_call, shuffle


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
