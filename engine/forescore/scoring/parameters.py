"""Reads a declared function's parameters, and checks the values that a caller gives them."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np

from forescore.basics.arrays import as_numbers
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.limits import Limits
from forescore.scoring.declaration import Array, Axis, Option

REQUIRED = inspect.Parameter.empty

NanPolicy = Annotated[
    Literal["propagate", "omit", "raise"],
    Option(
        "`propagate`: a case with a missing value is missing. `omit`: missing members are dropped"
        " case by case, and rows may differ in length. `raise`: missing values are refused."
    ),
]
OnInvalid = Annotated[
    Literal["raise", "skip"],
    Option(
        "`raise`: a value outside the rule's domain is refused."
        " `skip`: its case is missing, with a warning.",
        setting=False,
    ),
]


@dataclass(frozen=True)
class Parameter:
    name: str
    type: Any
    role: Array | Option | Axis
    default: Any

    @cached_property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.type) if get_origin(self.type) is Literal else ()

    def check(self, value: Any, limits: Limits) -> Any:
        """The value in the form that the engine works with."""
        if isinstance(self.role, Array):
            return as_numbers(value, self.name, limits)
        if isinstance(self.role, Option) and self.role.parse:
            return self.role.parse(value, self.name)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if self.choices:
            return check_choice(value, self.choices, self.name)
        if self.type is bool:
            if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
                raise InputError(self.name, f"Must be true or false, but is {show(value)}.")
            return bool(value)
        return self._check_number(value)

    def _check_number(self, value: Any) -> float:
        whole = self.type is int
        if not isinstance(value, numbers.Integral if whole else numbers.Real):
            kind = "a whole number" if whole else "a number"
            raise InputError(self.name, f"Must be {kind}, but is {show(value)}.")
        domain = self.role.domain if isinstance(self.role, Option) else None
        if domain and not domain.holds(np.array(value, dtype=np.float64)):
            raise InputError(self.name, domain.complaint(float(value)), code="out_of_domain")
        return int(value) if whole and isinstance(value, numbers.Integral) else float(value)


def check_choice(value: object, choices: tuple[str, ...], field: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(field, f"Must be one of {', '.join(choices)}, but is {show(value)}.")
    return value


def public_signature(body: Callable[..., Any]) -> inspect.Signature:
    """The body's signature, with the two policies that every rule takes."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Signature(
        [
            *inspect.signature(body).parameters.values(),
            inspect.Parameter("nan_policy", keyword, default="propagate", annotation=NanPolicy),
            inspect.Parameter("on_invalid", keyword, default="raise", annotation=OnInvalid),
        ]
    )


def read_parameters(signature: inspect.Signature) -> dict[str, Parameter]:
    return {
        name: Parameter(name, *get_args(parameter.annotation), parameter.default)  # type: ignore[call-arg]
        for name, parameter in signature.parameters.items()
    }


def check_arguments(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], limits: Limits
) -> dict[str, Any]:
    """Every parameter's checked value, with defaults filled in."""
    for name in given:
        if name not in parameters:
            raise unknown(name, "There is no such argument.", name, parameters)
    arguments = {}
    for name, parameter in parameters.items():
        value = given.get(name, parameter.default)
        if value is REQUIRED:
            detail = f"This argument is required. {parameter.role.doc}"
            raise InputError(name, detail, code="missing")
        if value is parameter.default and (value is None or not isinstance(parameter.role, Array)):
            arguments[name] = value
        else:
            arguments[name] = parameter.check(value, limits)
    return arguments
