"""Works out the cases' shape and where each array has its other axes, from shapes alone."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forescore.basics.errors import InputError

Shape = tuple[int, ...]


class Given(NamedTuple):
    """An array argument as it arrived."""

    name: str
    shape: Shape
    axes: tuple[str, ...]
    stretches: bool


class AxisChoice(NamedTuple):
    axis: str
    field: str
    position: int


@dataclass(frozen=True)
class Placement:
    """Where an array has its named axes, counted from the end, and how long they must be."""

    positions: tuple[int, ...]
    core: Shape
    cases: Shape


@dataclass(frozen=True)
class Plan:
    cases: Shape
    placements: dict[str, Placement]


@functools.lru_cache(maxsize=512)
def plan_shapes(arrays: tuple[Given, ...], choices: tuple[AxisChoice, ...]) -> Plan:
    """`arrays` start with the observations. The forecast, which has most axes, sets the layout."""
    obs = arrays[0]
    forecast = forecast_of(arrays)
    if obs.shape == (0,) and forecast.shape == (0,):  # an empty list cannot show its other axes
        return Plan((0,), {})
    layout = forecast_layout(forecast, choices)
    lengths = {axis: forecast.shape[position] for axis, position in layout.items()}
    placements = {array.name: _place(array, layout, lengths, forecast.name) for array in arrays}
    if forecast.axes:
        _require_case_axes(forecast, placements[forecast.name].cases, placements[obs.name].cases)
    cases = _broadcast({name: placement.cases for name, placement in placements.items()})
    for axis, length in lengths.items():
        if length == 0 and math.prod(cases) > 0:
            raise InputError(forecast.name, f"The {axis} axis is empty. Give at least one {axis}.")
    return Plan(cases, placements)


def forecast_of(arrays: tuple[Given, ...]) -> Given:
    return max(arrays[1:] or arrays, key=lambda array: len(array.axes))


def forecast_layout(forecast: Given, choices: tuple[AxisChoice, ...]) -> dict[str, int]:
    ndim = len(forecast.shape)
    if ndim < len(forecast.axes):
        needed = " and ".join(f"a {axis} axis" for axis in forecast.axes)
        raise InputError(forecast.name, f"Needs {needed}, but has shape {list(forecast.shape)}.")
    layout = dict(zip(forecast.axes, range(-len(forecast.axes), 0), strict=True))
    for axis, field, position in choices:
        if not -ndim <= position < ndim:
            detail = f"{forecast.name} has no axis {position}. Choose from {-ndim} to {ndim - 1}."
            raise InputError(field, detail)
        layout[axis] = position % ndim - ndim
    if len(set(layout.values())) < len(layout):
        fields = " and ".join(choice.field for choice in choices)
        raise InputError(choices[-1].field, f"{fields} are the same axis. Choose different ones.")
    return layout


def _place(array: Given, layout: dict[str, int], lengths: dict[str, int], leader: str) -> Placement:
    positions = axis_positions(array, layout)
    if len(array.shape) < len(array.axes) and not array.stretches:
        needed = " and ".join(f"a {axis} axis" for axis in array.axes)
        raise InputError(array.name, f"Needs {needed}, but has shape {list(array.shape)}.")
    padding = -min(positions, default=0) - len(array.shape)
    shape = (1,) * padding + array.shape
    for axis, position in zip(array.axes, positions, strict=True):
        length = shape[position]
        if length != lengths.setdefault(axis, length) and not (array.stretches and length == 1):
            detail = f"Its {axis} axis has length {length}, but that of {leader} has"
            detail += f" {lengths[axis]}. They must match."
            raise InputError(array.name, detail, code="mismatch")
    cases = tuple(shape[at] for at in range(-len(shape), 0) if at not in positions)
    return Placement(positions, tuple(lengths[axis] for axis in array.axes), cases)


def axis_positions(array: Given, layout: dict[str, int]) -> tuple[int, ...]:
    """An array is laid out like the forecast, less the axes that it lacks."""
    one_for_all = len(array.shape) <= 1
    follows_forecast = len(set(array.axes) & layout.keys()) == len(array.axes)
    if one_for_all or not follows_forecast:
        return tuple(range(-len(array.axes), 0))
    lacking = [position for axis, position in layout.items() if axis not in array.axes]
    return tuple(layout[axis] + sum(at > layout[axis] for at in lacking) for axis in array.axes)


def _require_case_axes(forecast: Given, forecast_cases: Shape, obs_cases: Shape) -> None:
    if len(forecast_cases) < len(obs_cases) and math.prod(obs_cases) != 1:
        detail = (
            f"Has shape {list(forecast.shape)}, but needs an axis for each axis of the"
            f" observations {list(obs_cases)} besides its {' and '.join(forecast.axes)} axis."
            " To score one forecast against many observations, wrap it in a list: [[...]]."
        )
        raise InputError(forecast.name, detail, code="mismatch")


def _broadcast(shapes: dict[str, Shape]) -> Shape:
    cases: Shape = ()
    culprit = ""
    listing = ", ".join(f"{name} {list(shape)}" for name, shape in shapes.items() if shape)
    for name, shape in shapes.items():
        try:
            widened = np.broadcast_shapes(cases, shape)
        except ValueError:
            detail = f"The cases do not line up: {listing}. Give each the same shape, or one value."
            raise InputError(name, detail, code="mismatch") from None
        if widened != cases:
            cases, culprit = widened, name
    if cases not in shapes.values():
        raise InputError(
            culprit,
            f"The cases {listing} would multiply out to {list(cases)}."
            " Check the axes; if that is meant, give one argument in that full shape.",
        )
    return cases
