"""Pairs xarray arguments by the names of their dimensions, where plain arrays go by position."""

import math
import sys
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import as_dense
from forescore.basics.errors import InputError
from forescore.basics.shapes import (
    AxisChoice,
    Given,
    Shape,
    axis_positions,
    forecast_layout,
    forecast_of,
)
from forescore.scoring.broadcasting import describe_arrays
from forescore.scoring.declaration import Parameter

Names = tuple[Hashable, ...]
Sizes = Mapping[Hashable, int]

_BY_POSITION = "To pair by position, pass `.values`."


def has_dimensions(value: Any) -> bool:
    """Whether a value is a DataArray with axes. None can exist before xarray is imported."""
    data_array: Any = getattr(sys.modules.get("xarray"), "DataArray", ())
    return isinstance(value, data_array) and bool(value.dims)


class CaseDimensions:
    """The names of the cases' axes, in the order of the first argument that has them all."""

    def __init__(self, sizes: Mapping[str, Sizes]) -> None:
        self._source = max(sizes, key=lambda field: len(sizes[field]), default=None)
        self._names = () if self._source is None else tuple(sizes[self._source])
        # The shapes, as given, of the arguments that positions alone would have paired otherwise.
        self._moved = {
            field: tuple(own.values())
            for field, own in sizes.items()
            if tuple(own) != self._names[-len(own) :]
        }
        self._seen: dict[str, Any] = {}

    def line_up(self, field: str, value: Any) -> Any:
        """An argument with a value for each case, ready to broadcast against them."""
        if not has_dimensions(value):
            if self._moved:
                self.check_plain(field, np.array(value, dtype=object).shape)
            return value
        self.check_coordinates(field, value)
        if self._source is None:
            self._require_same_positions(field, value.dims)
            return np.asarray(value)
        return self.arrange(field, np.asarray(value), value.dims)

    def line_up_labels(self, group_by: Mapping[str, Any] | None) -> dict[str, Any]:
        labels = (group_by or {}).items()
        return {name: self.line_up(f"group_by.{name}", value) for name, value in labels}

    def arrange(self, field: str, values: NDArray[Any], dims: Names) -> NDArray[Any]:
        """A view with an axis for each of the cases' dimensions. Axes after `dims` stay last."""
        if len(set(dims)) < len(dims):
            detail = f"Its dimensions {list(dims)} repeat a name. Rename one."
            raise InputError(field, detail, code="duplicate")
        for dim in dims:
            if dim not in self._names:
                detail = f"Has the dimension {dim!r}, but the cases of {self._source} have"
                detail += f" {list(self._names)}. Give both the same names. {_BY_POSITION}"
                raise InputError(field, detail, code="mismatch")
        lacking = [name for name in self._names if name not in dims]
        padded = values[(np.newaxis,) * len(lacking)]
        order = [[*lacking, *dims].index(name) for name in self._names]
        return np.moveaxis(padded, order, range(len(order)))

    def check_coordinates(self, field: str, array: Any) -> None:
        """Entries are never reordered or dropped, so they must be the same in every argument."""
        for other_field, other in self._seen.items():
            for dim in array.dims:
                if dim in other.dims and not _same_entries(array, other, dim):
                    detail = f"Differs from {other_field} in the length or the coordinates of"
                    detail += f" {dim!r}. Match them first, as with xarray.align. {_BY_POSITION}"
                    raise InputError(field, detail, code="mismatch")
        self._seen[field] = array

    def check_plain(self, field: str, shape: Shape) -> None:
        """An array without names follows the cases, unless it could follow a moved one instead."""
        if math.prod(shape) == 1:
            return
        for moved, moved_shape in self._moved.items():
            lengths = zip(shape[::-1], moved_shape[::-1], strict=False)
            if len(shape) <= len(moved_shape) and all(own in (1, other) for own, other in lengths):
                detail = f"Has no dimension names, so it could follow {self._source} or {moved},"
                detail += " whose dimensions lie differently. Make it a DataArray too."
                raise InputError(field, detail, code="ambiguous")

    def _require_same_positions(self, field: str, dims: Names) -> None:
        """Against cases without names, DataArrays go by position, so they must agree on it."""
        for other_field, other in self._seen.items():
            shared = min(len(dims), other.ndim)
            if dims[-shared:] != other.dims[-shared:]:
                detail = f"Has the dimensions {list(dims)} and {other_field} has {list(other.dims)}"
                detail += ", but the cases have no names to pair them by. Name those too."
                raise InputError(field, f"{detail} {_BY_POSITION}")


def pair_arguments(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], arguments: dict[str, Any]
) -> CaseDimensions:
    """Rearranges a rule's checked `arguments` in place, so that positions pair as the names do."""
    dims = {name: value.dims for name, value in given.items() if has_dimensions(value)}
    if not dims:
        return CaseDimensions({})
    arrays, choices = describe_arrays(parameters, arguments)
    forecast = forecast_of(arrays)
    layout = forecast_layout(forecast, choices)
    named = [array for array in arrays if array.name in dims]
    core = {array.name: _core_axes(array, forecast, dims, layout) for array in named}
    case_dims = {
        name: tuple(dim for at, dim in enumerate(dims[name]) if at not in axes)
        for name, axes in core.items()
    }
    for array in named:
        core_dims = [dims[array.name][at] for at in core[array.name]]
        _require_own_dimensions(array, core_dims, case_dims, choices)

    sizes = {name: {dim: given[name].sizes[dim] for dim in case_dims[name]} for name in case_dims}
    cases = CaseDimensions({name: own for name, own in sizes.items() if own})
    for array in arrays:
        name, last = array.name, range(-len(array.axes), 0)
        if name not in dims:
            cases.check_plain(name, _case_shape(array, layout))
            continue
        cases.check_coordinates(name, given[name])
        values = np.moveaxis(as_dense(arguments[name], name), core[name], last)
        # A vector for all cases stays one, but the forecast needs every axis of the observations.
        if case_dims[name] or array is forecast:
            values = cases.arrange(name, values, case_dims[name])
        positions = axis_positions(array._replace(shape=values.shape), layout)
        arguments[name] = np.moveaxis(values, last, positions)
    # Counted from the end, since the forecast may have gained axes.
    arguments.update({choice.field: layout[choice.axis] for choice in choices})
    return cases


def _core_axes(
    array: Given, forecast: Given, dims: Mapping[str, Names], layout: dict[str, int]
) -> list[int]:
    """Where it has its member and other such axes: under the forecast's names, if that has any."""
    own = dims[array.name]
    if forecast.name in dims and len(layout.keys() & array.axes) == len(array.axes):
        wanted = [dims[forecast.name][layout[axis]] for axis in array.axes]
    else:
        positions = axis_positions(array, layout)
        if -min(positions, default=0) > len(own):
            detail = f"Has too few dimensions for the forecast's layout: {list(own)}."
            raise InputError(array.name, f"{detail} {_BY_POSITION}")
        return [at + len(own) for at in positions]
    for axis, dim in zip(array.axes, wanted, strict=True):
        if dim not in own or wanted.count(dim) > 1:
            detail = f"Needs one dimension {dim!r}, which is the {axis} axis of {forecast.name},"
            detail += f" but has {list(own)}. Check the axis, and give both the same names."
            raise InputError(array.name, f"{detail} {_BY_POSITION}")
    return [own.index(dim) for dim in wanted]


def _require_own_dimensions(
    array: Given,
    core_dims: list[Hashable],
    case_dims: Mapping[str, Names],
    choices: tuple[AxisChoice, ...],
) -> None:
    """A dimension cannot be the members in one argument and the cases in another."""
    options = {choice.axis: choice.field for choice in choices}
    for axis, dim in zip(array.axes, core_dims, strict=True):
        for other in case_dims:
            if dim in case_dims[other]:
                fix = f"Set {options[axis]} to the position of" if axis in options else "End with"
                detail = f"Its {axis} axis would be {dim!r}, which {other} has as a dimension"
                raise InputError(array.name, f"{detail} of the cases. {fix} the {axis} dimension.")


def _case_shape(array: Given, layout: dict[str, int]) -> Shape:
    positions = axis_positions(array, layout)
    return tuple(array.shape[at] for at in range(-len(array.shape), 0) if at not in positions)


def _same_entries(first: Any, second: Any, dim: Hashable) -> bool:
    if dim not in first.indexes or dim not in second.indexes:
        return bool(first.sizes[dim] == second.sizes[dim])
    ours, theirs = first.indexes[dim], second.indexes[dim]
    if np.float32 in (first[dim].dtype, second[dim].dtype) and ours.dtype.kind == theirs.dtype.kind:
        # One file may keep in single precision the latitudes that another has in double.
        ours, theirs = ours.astype(np.float32), theirs.astype(np.float32)
    return bool(ours.equals(theirs))
