"""Spares a small, clean call what an earlier one with the same shapes and options worked out.

In a loop over single cases, binding and broadcasting would cost more than scoring. Whatever needs
converting, a warning or an error is left to `Evaluation`, which also decides what is plain enough.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Numbers, as_block, plain_array
from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.shapes import Shape
from forescore.scoring.declaration import Array, Check, check_arguments
from forescore.scoring.domains import ANY, Domain
from forescore.scoring.evaluation import VARIES, Evaluation, Result
from forescore.scoring.rule import Rule

_MOST_VALUES = 4096
_BRIEF_SECONDS = 1e-4
# Exact types, since a subclass may carry a mask or the names of dimensions.
_NUMBERS = {np.ndarray, np.float64, np.float32, np.int64, float, int}
_CONSTANTS = {str, bool, int, float, type(None)}

# Each array's name, shape and dtype, and each other argument's name, type and value.
_Outline = tuple[tuple[str, Any, Any], ...]


class _Slot(NamedTuple):
    name: str
    shape: Shape  # as a block
    domain: Domain | None  # None if the body spreads NaN


class _Screen(NamedTuple):
    """Some of a call's arrays, and the checks that need no others but those before them."""

    slots: tuple[_Slot, ...]
    checks: tuple[Check, ...]

    def passes(self, given: Mapping[str, Any], arguments: dict[str, Any]) -> bool:
        """Adds their blocks to the arguments."""
        for name, shape, domain in self.slots:
            block = arguments[name] = as_block(given[name]).reshape(shape)
            if domain and not domain.holds(block, minus_zero=False):
                return False
        return all(check.failures(arguments) is None for check in self.checks)


@dataclass
class _Form:
    example: Evaluation  # of zeros in these shapes
    options: dict[str, Any]  # the same
    constants: dict[str, Any]  # the body's arguments that are not given as arrays
    settings: _Screen  # levels and thresholds, which a loop over cases seldom changes
    data: _Screen
    spots: bool  # whether the body's last array flags doubtful cases
    # The settings that passed last, as bytes, and the constants together with them.
    passed: tuple[list[bytes], dict[str, Any]] | None = None

    def with_settings(self, given: Mapping[str, Any]) -> dict[str, Any] | None:
        held = [given[slot.name].tobytes() for slot in self.settings.slots]
        if (passed := self.passed) is None or passed[0] != held:
            arguments = self.constants.copy()
            own = {slot.name: given[slot.name].copy() for slot in self.settings.slots}
            if not self.settings.passes(own, arguments):
                return None
            self.passed = passed = held, arguments
        return passed[1].copy()


class SmallCalls:
    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._form_of = functools.lru_cache(maxsize=64)(self._work_out_form)

    @functools.cached_property
    def _positional(self) -> list[str]:
        parameters = self._rule.signature.parameters.values()
        return [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]

    @functools.cached_property
    def _arrays(self) -> set[str]:
        parameters = self._rule.parameters.values()
        return {each.name for each in parameters if isinstance(each.role, Array)}

    def score(self, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Floats | None:
        """The scores, or None if the call needs an `Evaluation`."""
        given = dict(zip(self._positional, args, strict=False), **kwargs)
        if len(given) != len(args) + len(kwargs):
            return None
        form = self._form_for(given)
        if form is None or (found := self._score_clean(form, given)) is None:
            return None
        return found[0][0].reshape(form.example.cases.shape)

    def result(self, arguments: Mapping[str, Any], limits: Limits) -> Result | None:
        """What an `Evaluation` would give, for a call that is too brief to need admitting."""
        given = dict(arguments)
        form = None if self._costs_by_value or self._rule.pooling else self._form_for(given)
        if form is None or form.example.work > _BRIEF_SECONDS:
            return None
        cases = form.example.cases
        if cases.count * cases.values_per_case > limits.max_values:
            return None
        if (found := self._score_clean(form, given)) is None:
            return None
        (scores, *parts), blocks = found
        shaped = (np.array(each, np.float64).reshape(cases.shape) for each in parts)
        components = dict(zip(self._rule.components, shaped, strict=False))
        own = (name for name, _, _ in form.settings.slots if form.options[name] != VARIES)
        options = form.options | {name: blocks[name][0].tolist() for name in own}
        return Result(scores.reshape(cases.shape), components, options, [])

    @functools.cached_property
    def _costs_by_value(self) -> bool:
        """An array with axes costs by its shape, but a parameter may cost by its value."""
        roles = (self._rule.parameters[name].role for name in self._rule.cost_per_case.names)
        return any(isinstance(role, Array) and not role.axes for role in roles)

    def _form_for(self, given: dict[str, Any]) -> _Form | None:
        """Makes arrays of those that are `given` as lists or numbers."""
        outline: list[tuple[str, Any, Any]] = []
        for name, value in given.items():
            if name in self._arrays and (array := _as_array(value)) is not None:
                given[name] = array
                outline.append((name, array.shape, array.dtype))
            elif type(value) in _CONSTANTS:
                outline.append((name, type(value), value))
            else:
                return None
        return self._form_of(tuple(outline))

    @np.errstate(all="ignore")
    def _score_clean(
        self, form: _Form, given: Mapping[str, Any]
    ) -> tuple[tuple[Floats, ...], dict[str, Any]] | None:
        """The scores and whatever else the body gives, and the arguments that it got."""
        arguments = form.with_settings(given)
        if arguments is None or not form.data.passes(given, arguments):
            return None
        scored = self._rule.body(**arguments)
        first, *others = scored if isinstance(scored, tuple) else (scored,)
        if form.spots and (others[-1] > 0).any():
            return None
        scores = np.array(first, np.float64)
        return ((scores, *others), arguments) if ANY.holds(scores) else None

    def _work_out_form(self, outline: _Outline) -> _Form | None:
        rule = self._rule
        if rule.recast:
            return None
        arrays = {name: (shape, dtype) for name, shape, dtype in outline if type(shape) is tuple}
        if any(dtype.kind not in "fiub" for _, dtype in arrays.values()):
            return None
        given = {name: np.zeros(*arrays[name]) if name in arrays else v for name, _, v in outline}
        try:
            evaluation = Evaluation(rule, given)
        except InputError:
            return None
        count = evaluation.cases.count
        if not 0 < count <= evaluation.block_size:
            return None
        if not _is_as_given(
            evaluation.arguments, check_arguments(rule.parameters, given, UNLIMITED)
        ):
            return None
        constants = {name: evaluation.arguments[name] for name in rule.body_parameters}
        settings: list[_Slot] = []
        data: list[_Slot] = []
        for name, column in evaluation.cases.columns.items():
            block, role = column.block(0, count), column.role
            if name not in arrays:
                constants[name] = block
                if not role.domain.holds(block, minus_zero=False):
                    return None
            elif column.values is column.given and column.given.size == math.prod(block.shape):
                slot = _Slot(name, block.shape, None if role.spreads_nan else role.domain)
                (settings if role.setting else data).append(slot)
            else:  # its axes must be moved or broadcast
                return None
        checks = [each for each in rule.checks if not each.spotted]
        of_data = [each for each in checks if each.needs & {slot.name for slot in data}]
        return _Form(
            evaluation,
            evaluation.settings(),
            constants,
            _Screen(tuple(settings), tuple(each for each in checks if each not in of_data)),
            _Screen(tuple(data), tuple(of_data)),
            spots=len(checks) < len(rule.checks),
        )


@functools.cache
def small_calls_of(rule: Rule) -> SmallCalls:
    return SmallCalls(rule)


def _as_array(value: Any) -> Numbers | None:
    """None for whatever is large, or needs more care."""
    if type(value) in _NUMBERS:
        array: Numbers | None = np.asarray(value)
    elif type(value) in (list, tuple) and _is_short(value):
        array = plain_array(value)
    else:
        return None
    return array if array is not None and array.size <= _MOST_VALUES else None


def _is_short(rows: Sequence[Any]) -> bool:
    width = len(rows[0]) if rows and type(rows[0]) is list else 1
    return len(rows) * width <= _MOST_VALUES


def _is_as_given(prepared: Mapping[str, Any], checked: Mapping[str, Any]) -> bool:
    """Whether the rule's `prepare` replaced no argument. A default is a new array each time."""
    return all(
        each is checked[name]
        or (np.shape(each) == () == np.shape(checked[name]) and each == checked[name])
        for name, each in prepared.items()
    )
