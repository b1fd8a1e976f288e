"""A call's arrays as a flat list of cases, handed out in float64 blocks.

Blocks are converted one at a time, so memory stays flat whatever the dtype, order or broadcasting.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Numbers, Ragged, as_block
from forescore.basics.errors import InputError
from forescore.basics.limits import Limits
from forescore.basics.messages import say
from forescore.basics.shapes import AxisChoice, Given, Placement, Shape, plan_shapes
from forescore.kernels.sharing import is_sharing, made_once
from forescore.scoring.declaration import DROPPABLE_AXES, Array, Axis, Parameter


class Column:
    """One array argument."""

    def __init__(
        self, given: Numbers, role: Array, axes: tuple[str, ...], placement: Placement, cases: Shape
    ) -> None:
        self.role = role
        self.axes = axes
        self.given = given
        self._placement = placement
        self._cases = cases
        self._is_whole = placement.cases == cases  # not broadcast over the cases
        self._repeated: Floats | None = None
        self.values = self._named_axes_last(given)
        self.same_for_all = math.prod(placement.cases) == 1

    def block(self, start: int, stop: int) -> Floats:
        if not is_sharing() or self.axes != ("member",):
            return self._convert(start, stop)
        how = (self._placement, self._cases, start, stop)
        return made_once(self.given, how, lambda: self._convert(start, stop))

    def _convert(self, start: int, stop: int) -> Floats:
        core = self._placement.core
        values = self.values
        if self._is_whole and (len(self._cases) <= 1 or values.flags.c_contiguous):
            rows = values.reshape(-1, *core)[start:stop]
        elif self.same_for_all:
            return self._repeat(stop - start)
        else:
            rows = np.empty((stop - start, *core))
            _copy_cases(np.broadcast_to(values, self._cases + core), start, rows)
        return as_block(rows)

    def stored_block(self, start: int, stop: int) -> Numbers:
        """`block`, or where converting these cases would copy them, a view if there is one."""
        values = self.values
        if values.flags.c_contiguous:
            # Rules that share a block gain more from converting and sorting it once.
            if values.dtype == np.float32 and self._is_whole and not is_sharing():
                return values.reshape(-1, values.shape[-1])[start:stop]
        elif (values.dtype == np.float32 or not is_sharing()) and self._planes is not None:
            planes = self._planes
            plane, first = divmod(start, planes.shape[-2])
            if first + stop - start <= planes.shape[-2]:
                view: Numbers = planes[np.unravel_index(plane, planes.shape[:-2])]
                return view[first : first + stop - start]
        return self.block(start, stop)

    @cached_property
    def _planes(self) -> Numbers | None:
        """The values, with those axes of the cases merged that are contiguous in memory."""
        values = self.values
        if not self._is_whole or values.dtype not in (np.float32, np.float64):
            return None
        for outer in range(values.ndim - 1):
            if values[(0,) * outer][..., 0].flags.c_contiguous:
                return values.reshape(*values.shape[:outer], -1, values.shape[-1])
        return None

    def index_as_given(self, case: int, within: Shape | None) -> Shape:
        """Where the caller will find a value, or with `within` None, a whole case."""
        ndim = len(self.given.shape)
        core = self._placement.core
        position = (*map(int, np.unravel_index(case, self._cases)), *(within or (0,) * len(core)))
        counters: tuple[Numbers, ...] = np.indices(self.given.shape, sparse=True)
        index = []
        for axis, counter in enumerate(counters, start=-ndim):
            if within is not None or axis not in self._placement.positions:
                arranged = self._named_axes_last(np.broadcast_to(counter, self.given.shape))
                index.append(int(np.broadcast_to(arranged, self._cases + core)[position]))
        return tuple(index)

    def _named_axes_last(self, values: Numbers) -> Numbers:
        positions = self._placement.positions
        if not positions:
            return values
        shape = self._placement.cases + self._placement.core
        last = tuple(range(-len(positions), 0))
        if positions != last:
            padded = values[(np.newaxis,) * (len(shape) - values.ndim)]
            values = np.moveaxis(padded, positions, last)
        return values if values.shape == shape else np.broadcast_to(values, shape)

    def _repeat(self, count: int) -> Floats:
        repeated = self._repeated
        if repeated is None or len(repeated) < count:
            row = np.array(self.values.reshape(self._placement.core), np.float64, order="C")
            if self.role.compact:
                repeated = np.broadcast_to(row, (count, *row.shape))
            else:
                repeated = np.empty((count, *row.shape))
                repeated[...] = row
            self._repeated = repeated
        return repeated[:count]


class BroadcastCases:
    def __init__(
        self, parameters: Mapping[str, Parameter], arguments: Mapping[str, Any], limits: Limits
    ) -> None:
        arrays, choices = describe_arrays(parameters, arguments)
        plan = plan_shapes(arrays, choices)
        self.shape = plan.cases
        self.count = math.prod(plan.cases)
        self.columns: dict[str, Column] = {}
        self.values_per_case = 0
        self.compact_values = 0  # those of them that a block holds once, for all its cases
        for given in arrays if plan.placements else ():
            name, placement = given.name, plan.placements[given.name]
            values, role = arguments[name], parameters[name].role
            assert isinstance(role, Array)
            if isinstance(values, Ragged):
                _check_ragged(given, values, placement, arguments["nan_policy"])
                values = values.values
            width = math.prod(placement.core)
            limits.check_values(self.count * width, name)
            self.values_per_case += width
            column = self.columns[name] = Column(values, role, given.axes, placement, plan.cases)
            if role.compact and column.same_for_all:
                self.compact_values += width

    def block(self, start: int, stop: int) -> dict[str, Floats]:
        return {name: column.block(start, stop) for name, column in self.columns.items()}

    def stored_block(self, start: int, stop: int) -> dict[str, Numbers]:
        return {
            name: (column.stored_block if column.role.as_stored else column.block)(start, stop)
            for name, column in self.columns.items()
        }


def describe_arrays(
    parameters: Mapping[str, Parameter], arguments: Mapping[str, Any]
) -> tuple[tuple[Given, ...], tuple[AxisChoice, ...]]:
    """The arrays among a call's checked arguments, and where it says their axes are."""
    arrays, choices = [], []
    for name, parameter in parameters.items():
        role, value = parameter.role, arguments[name]
        if isinstance(role, Axis):
            choices.append(AxisChoice(role.name, name, value))
        elif isinstance(role, Array) and value is not None:
            values = value.values if isinstance(value, Ragged) else value
            axes = role.axes if role.axes_if is None or arguments[role.axes_if] else ()
            arrays.append(Given(name, values.shape, axes, role.stretches))
    return tuple(arrays), tuple(choices)


def _copy_cases(values: Numbers, start: int, out: Floats) -> None:
    """Fill `out` with the cases from `start` on, by a few slices of each axis of `values`."""
    per_slice = math.prod(values.shape[1 : values.ndim - out.ndim + 1])
    while len(out):
        index, offset = divmod(start, per_slice)
        whole = 0 if offset else len(out) // per_slice
        count = whole * per_slice or min(per_slice - offset, len(out))
        if whole:
            out[:count].reshape(whole, *values.shape[1:])[...] = values[index : index + whole]
        else:
            _copy_cases(values[index], offset, out[:count])
        start, out = start + count, out[count:]


def _check_ragged(given: Given, ragged: Ragged, placement: Placement, nan_policy: str) -> None:
    droppable = {
        position + ragged.values.ndim
        for axis, position in zip(given.axes, placement.positions, strict=True)
        if axis in DROPPABLE_AXES
    }
    detail = "The rows differ in length. Make them all the same length"
    if not ragged.axes <= droppable:
        raise InputError(given.name, f"{detail}.", code="mismatch")
    if nan_policy != "omit":
        detail += say(', or set `nan_policy` to "omit" to allow that.')
        raise InputError(given.name, detail, code="mismatch")
