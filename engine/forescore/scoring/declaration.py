"""The vocabulary that a rule is declared in, and the parameters that are read from it."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin

import numpy as np

from forescore.basics.arrays import Mask, as_numbers
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.limits import Limits
from forescore.scoring.domains import FINITE, Domain

Returned = TypeVar("Returned")

# `nan_policy="omit"` drops missing entries along these axes.
DROPPABLE_AXES = frozenset({"member", "quantile"})


def _default(value: float) -> Any:
    """A number as the default of an `Array`, which the body will get as an array."""
    return value


NO_LOWER = _default(-math.inf)
NO_UPPER = _default(math.inf)
ZERO = _default(0.0)
ONE = _default(1.0)


@dataclass(frozen=True)
class Array:
    """An argument that broadcasts over the cases.

    The rule's body gets it as a C-contiguous float64 block of shape (cases, *axes), with every
    value present and inside the domain.
    """

    doc: str
    domain: Domain = FINITE
    axes: tuple[str, ...] = ()
    # `axes` apply only while this boolean option is true.
    axes_if: str | None = None
    # A single value may stand for all those along `axes`.
    stretches: bool = False
    # It chooses the score (a threshold, a level), so it is reported with the options.
    setting: bool = False
    # The body returns NaN wherever this holds one, or a value outside the domain, so it need not
    # be searched beforehand. That saves a pass over a large array.
    spreads_nan: bool = False
    # One row for all cases comes as a broadcast view, which is not contiguous, instead of copies.
    compact: bool = False
    # It may come as a view of float32, or of values that are stored a member at a time.
    # Only with `spreads_nan`.
    as_stored: bool = False
    # In calls of which this is true, the body spreads NaN, but leaves out the missing members of a
    # block that is `WithGaps`. That is quicker than closing the gaps for it.
    omits_if: "ByName[bool] | None" = None


@dataclass(frozen=True)
class Option:
    """An argument with one value for the whole call: a Literal, bool, int or float."""

    doc: str
    domain: Domain | None = None
    # Whether it can change a score, and so is reported with the result.
    setting: bool = True
    # Checks and converts a value of any other type: (value, field) -> value.
    parse: Callable[[Any, str], Any] | None = None


@dataclass(frozen=True)
class Axis:
    """An argument that says where the forecast has the named axis."""

    name: str

    @property
    def doc(self) -> str:
        return f"The position of the forecast's {self.name} axis."


class ByName(Generic[Returned]):
    """Calls a function with those of a rule's arguments that it names."""

    def __init__(self, function: Callable[..., Returned]) -> None:
        self._function = function
        self.names = tuple(inspect.signature(function).parameters)

    def __call__(self, arguments: Mapping[str, Any]) -> Returned:
        return self._function(*[arguments[name] for name in self.names])


@dataclass(frozen=True)
class Check:
    """A condition on whole cases, beyond each value's domain.

    `fails` names the arguments that it needs, and gets them as the rule's body does. It returns a
    flag for each case, or None if it does not apply. It is not called if `field` was left out.
    """

    field: str
    fails: Callable[..., Mask | None]
    # Text, or a function of one failing case's arguments that quotes the offending value.
    detail: str | Callable[..., str]
    # A failing case is scored as given, with a warning, instead of being invalid.
    warns: bool = False
    # The body spots such cases in its own pass, which saves one here: after its scores and
    # components it returns one more array, above 0 for each case that may fail. Only with `warns`.
    spotted: bool = False

    @cached_property
    def _fails(self) -> ByName[Mask | None]:
        return ByName(self.fails)

    @property
    def needs(self) -> set[str]:
        return {self.field, *self._fails.names}

    def failures(self, arguments: Mapping[str, Any]) -> Mask | None:
        """The flags, or None if every case passes."""
        failed = None if arguments[self.field] is None else self._fails(arguments)
        return failed if failed is not None and failed.any() else None

    def explain(self, case: Mapping[str, Any]) -> str:
        return self.detail if isinstance(self.detail, str) else ByName(self.detail)(case)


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
    policies = [
        inspect.Parameter("nan_policy", keyword, default="propagate", annotation=NanPolicy),
        inspect.Parameter("on_invalid", keyword, default="raise", annotation=OnInvalid),
    ]
    return inspect.Signature([*inspect.signature(body).parameters.values(), *policies])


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
