"""The vocabulary that a rule is declared in: what each argument is, and what must hold of them."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from forescore.basics.arrays import Mask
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
        self._names = tuple(inspect.signature(function).parameters)

    def __call__(self, arguments: Mapping[str, Any]) -> Returned:
        return self._function(*[arguments[name] for name in self._names])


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

    def failures(self, arguments: Mapping[str, Any]) -> Mask | None:
        """The flags, or None if every case passes."""
        failed = None if arguments[self.field] is None else self._fails(arguments)
        return failed if failed is not None and failed.any() else None

    def explain(self, case: Mapping[str, Any]) -> str:
        return self.detail if isinstance(self.detail, str) else ByName(self.detail)(case)
