"""Spares a small, clean call what an earlier one with the same shapes and options worked out.

In a loop over single cases, binding and broadcasting would cost more than scoring. Whatever needs
converting, a warning or an error is left to `Evaluation`, which also decides what is plain enough.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, as_block
from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED
from forescore.basics.shapes import Shape
from forescore.scoring.declaration import Array, check_arguments
from forescore.scoring.domains import ANY, Domain
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.rule import Rule

_MOST_VALUES = 4096
# Exact types, since a subclass may carry a mask or the names of dimensions.
_NUMBERS = {np.ndarray, np.float64, np.float32, np.int64, float, int}
_CONSTANTS = {str, bool, int, float, type(None)}

# Each array's name, shape and dtype, and each other argument's name, type and value.
_Outline = tuple[tuple[str, Any, Any], ...]


class _Slot(NamedTuple):
    name: str
    shape: Shape  # as a block
    domain: Domain | None  # None if the body spreads NaN


@dataclass(frozen=True)
class _Form:
    cases: Shape
    slots: tuple[_Slot, ...]
    constants: dict[str, Any]  # the body's other arguments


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
        outline: list[tuple[str, Any, Any]] = []
        for name, value in given.items():
            if name in self._arrays and type(value) in _NUMBERS:
                array = given[name] = np.asarray(value)
                if array.size > _MOST_VALUES:
                    return None
                outline.append((name, array.shape, array.dtype))
            elif type(value) in _CONSTANTS:
                outline.append((name, type(value), value))
            else:
                return None
        form = self._form_of(tuple(outline))
        return None if form is None else self._score_clean(form, given)

    @np.errstate(all="ignore")
    def _score_clean(self, form: _Form, given: Mapping[str, Any]) -> Floats | None:
        arguments = form.constants.copy()
        for name, shape, domain in form.slots:
            block = arguments[name] = as_block(given[name]).reshape(shape)
            if domain and not domain.holds(block, minus_zero=False):
                return None
        for check in self._rule.checks:
            if check.failures(arguments) is not None:
                return None
        scored = self._rule.body(**arguments)
        scores = np.array(scored[0] if isinstance(scored, tuple) else scored, np.float64)
        return scores.reshape(form.cases) if ANY.holds(scores) else None

    def _work_out_form(self, outline: _Outline) -> _Form | None:
        rule = self._rule
        if rule.prepare or rule.recast or any(check.spotted for check in rule.checks):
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
        checked = check_arguments(rule.parameters, given, UNLIMITED)
        constants = {name: checked[name] for name in rule.body_parameters}
        slots = []
        for name, column in evaluation.cases.columns.items():
            block, role = column.block(0, count), column.role
            if name not in arrays:
                constants[name] = block
                if not role.domain.holds(block, minus_zero=False):
                    return None
            elif column.values is column.given and column.given.size == math.prod(block.shape):
                slots.append(_Slot(name, block.shape, None if role.spreads_nan else role.domain))
            else:  # its axes must be moved or broadcast
                return None
        return _Form(evaluation.cases.shape, tuple(slots), constants)
