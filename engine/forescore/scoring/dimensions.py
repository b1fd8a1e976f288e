"""Pairs xarray arguments by the names of their dimensions, where plain arrays go by position.

Names or coordinates that merely differ go by position too, with a warning. Those that show the
positions to be wrong are refused.
"""

import math
import sys
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import as_dense
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice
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
Warn = Callable[[Notice], None]

_BY_POSITION = "To pair by position, pass `.values`."


def has_dimensions(value: Any) -> bool:
    """Whether a value is a DataArray with axes. None can exist before xarray is imported."""
    data_array: Any = getattr(sys.modules.get("xarray"), "DataArray", ())
    return isinstance(value, data_array) and bool(value.dims)


class _Dimension(NamedTuple):
    field: str
    name: Hashable
    length: int
    coordinates: Any  # a pandas index, or None


def _by_position(field: str, difference: str) -> Notice:
    message = f"{field}: {difference}, so they are paired by position."
    return notice("paired_by_position", f"{message} If that is meant, pass `.values`.", field=field)


class CaseDimensions:
    """The names of the cases' axes, in the order of the first argument that has them all."""

    def __init__(self, sizes: Mapping[str, Sizes], warn: Warn) -> None:
        self._source = max(sizes, key=lambda field: len(sizes[field]), default=None)
        self._names = () if self._source is None else tuple(sizes[self._source])
        # The shapes, as given, of the arguments that positions alone would have paired otherwise.
        self._moved = {
            field: tuple(own.values())
            for field, own in sizes.items()
            if own.keys() <= set(self._names) and tuple(own) != self._names[-len(own) :]
        }
        self._warn = warn
        self._axis_of: dict[Hashable, Hashable] = {name: name for name in self._names}
        self._seen: dict[Hashable, list[_Dimension]] = {}  # by axis

    def line_up(self, field: str, value: Any) -> Any:
        """An argument with a value for each case, ready to broadcast against them."""
        if not has_dimensions(value):
            if self._moved:
                self.check_plain(field, np.array(value, dtype=object).shape)
            return value
        if self._source is None:  # the cases' axes have only positions
            self.check_axes(field, value, dict(zip(value.dims, range(-value.ndim, 0), strict=True)))
            return np.asarray(value)
        axes = self.axes_of(field, value.dims)
        self.check_axes(field, value, dict(zip(value.dims, axes, strict=True)))
        return self.arrange(np.asarray(value), axes)

    def line_up_labels(self, group_by: Mapping[str, Any] | None) -> dict[str, Any]:
        labels = (group_by or {}).items()
        return {name: self.line_up(f"group_by.{name}", value) for name, value in labels}

    def axes_of(self, field: str, dims: Names) -> Names:
        """The cases' dimensions that these stand for: by name, or else by position."""
        if len(set(dims)) < len(dims):
            detail = f"Its dimensions {list(dims)} repeat a name. Rename one."
            raise InputError(field, detail, code="duplicate")
        if set(dims) <= set(self._names):
            return dims
        if self._moved or len(dims) > len(self._names):
            detail = f"Has the dimensions {list(dims)}, but the cases of {self._source} have"
            detail += f" {list(self._names)}. Give both the same names. {_BY_POSITION}"
            raise InputError(field, detail, code="mismatch")
        return self._names[-len(dims) :]

    def arrange(self, values: NDArray[Any], axes: Names) -> NDArray[Any]:
        """A view with an axis for each of the cases' dimensions. Axes after `axes` stay last."""
        lacking = [name for name in self._names if name not in axes]
        padded = values[(np.newaxis,) * len(lacking)]
        order = [[*lacking, *axes].index(name) for name in self._names]
        return np.moveaxis(padded, order, range(len(order)))

    def check_axes(self, field: str, array: Any, axes: Mapping[Hashable, Hashable]) -> None:
        """Compares each dimension with those of other arguments that lie on the same axis."""
        for dim, axis in axes.items():
            if self._axis_of.setdefault(dim, axis) != axis:
                detail = f"Its dimensions {list(array.dims)} can be paired neither by name nor by"
                detail += f" position, since {dim!r} lies elsewhere in another argument. Give all"
                raise InputError(field, f"{detail} the same names. {_BY_POSITION}", code="mismatch")
        for dim, axis in axes.items():
            own = _Dimension(field, dim, array.sizes[dim], array.indexes.get(dim))
            others = self._seen.setdefault(axis, [])
            if differences := [found for other in others if (found := _difference(own, other))]:
                self._warn(_by_position(field, differences[0]))
            others.append(own)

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


def pair_arguments(
    parameters: Mapping[str, Parameter],
    given: Mapping[str, Any],
    arguments: dict[str, Any],
    warn: Warn,
) -> CaseDimensions:
    """Rearranges a rule's checked `arguments` in place, so that positions pair as the names do."""
    named = {name: value for name, value in given.items() if has_dimensions(value)}
    if not named:
        return CaseDimensions({}, warn)
    paired = dict(arguments)
    try:
        cases = _pair_by_name(parameters, named, paired, warn)
    except InputError:
        if not all(map(_has_default_names, named.values())):
            raise
        warn(_by_position(next(iter(named)), "Dimensions such as 'dim_0' do not match by name"))
        return CaseDimensions({}, warn)
    arguments.update(paired)
    return cases


def _has_default_names(array: Any) -> bool:
    """xarray numbers the axes of each array that is given no names, so these prove nothing."""
    return not array.indexes and array.dims == tuple(f"dim_{at}" for at in range(array.ndim))


def _pair_by_name(
    parameters: Mapping[str, Parameter],
    given: Mapping[str, Any],
    arguments: dict[str, Any],
    warn: Warn,
) -> CaseDimensions:
    dims = {name: value.dims for name, value in given.items()}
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
    cases = CaseDimensions({name: own for name, own in sizes.items() if own}, warn)
    for array in arrays:
        name, last = array.name, range(-len(array.axes), 0)
        if name not in dims:
            cases.check_plain(name, _case_shape(array, layout))
            continue
        axes = cases.axes_of(name, case_dims[name])
        core_dims = [dims[name][at] for at in core[name]]
        core_axes = _forecast_names(array, forecast, dims, layout) or core_dims
        paired = zip([*case_dims[name], *core_dims], [*axes, *core_axes], strict=True)
        cases.check_axes(name, given[name], dict(paired))
        values = np.moveaxis(as_dense(arguments[name], name), core[name], last)
        # A vector for all cases stays one, but the forecast needs every axis of the observations.
        if case_dims[name] or array is forecast:
            values = cases.arrange(values, axes)
        positions = axis_positions(array._replace(shape=values.shape), layout)
        arguments[name] = np.moveaxis(values, last, positions)
    # Counted from the end, since the forecast may have gained axes.
    arguments.update({choice.field: layout[choice.axis] for choice in choices})
    return cases


def _forecast_names(
    array: Given, forecast: Given, dims: Mapping[str, Names], layout: dict[str, int]
) -> list[Hashable]:
    """What the forecast calls the array's member and other such axes, if it names them all."""
    if forecast.name in dims and layout.keys() >= set(array.axes):
        return [dims[forecast.name][layout[axis]] for axis in array.axes]
    return []


def _core_axes(
    array: Given, forecast: Given, dims: Mapping[str, Names], layout: dict[str, int]
) -> list[int]:
    """Where it has its member and other such axes: under the forecast's names, or by position."""
    own, wanted = dims[array.name], _forecast_names(array, forecast, dims, layout)
    if len(set(wanted)) < len(wanted):
        detail = f"Its dimensions {list(dims[forecast.name])} repeat a name. Rename one."
        raise InputError(forecast.name, detail, code="duplicate")
    if wanted and set(wanted) <= set(own):
        return [own.index(dim) for dim in wanted]
    positions = axis_positions(array, layout)
    if -min(positions, default=0) > len(own):
        detail = f"Has too few dimensions for the forecast's layout: {list(own)}."
        raise InputError(array.name, f"{detail} {_BY_POSITION}")
    return [at + len(own) for at in positions]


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


def _difference(ours: _Dimension, theirs: _Dimension) -> str | None:
    """How two dimensions on one axis differ. Entries are never reordered or dropped."""
    both = f"{ours.name!r} and the {theirs.name!r} of {theirs.field}"
    fix = f"Match them first, as with xarray.align. {_BY_POSITION}"
    if ours.length != theirs.length and 1 not in (ours.length, theirs.length):
        detail = f"Its {both} have the lengths {ours.length} and {theirs.length}. {fix}"
        raise InputError(ours.field, detail, code="mismatch")
    is_same = ours.length == theirs.length
    if is_same and ours.coordinates is not None and theirs.coordinates is not None:
        first, second = ours.coordinates, theirs.coordinates
        # One file may keep in single precision the latitudes that another has in double.
        rounded = _single(first, second)
        is_same = first.equals(second) or (
            np.float32 in (first.dtype, second.dtype) and rounded[0].equals(rounded[1])
        )
        if not is_same and _is_reordered(*rounded):
            detail = f"Its {both} have the same coordinates in another order. {fix}"
            raise InputError(ours.field, detail, code="mismatch")
    if ours.name != theirs.name:
        return f"Its {both} differ in name"
    return None if is_same else f"Its {both} differ in their coordinates"


def _single(first: Any, second: Any) -> tuple[Any, Any]:
    if first.dtype.kind == second.dtype.kind == "f":
        return first.astype(np.float32), second.astype(np.float32)
    return first, second


def _is_reordered(first: Any, second: Any) -> bool:
    return not first.equals(second) and set(first) == set(second)
