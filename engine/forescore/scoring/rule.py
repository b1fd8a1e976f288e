"""A scoring rule's declaration. Its function, route, docs, warm-up and generic tests follow."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

from forescore.basics.arrays import Floats
from forescore.scoring.declaration import (
    Array,
    Axis,
    ByName,
    Check,
    Option,
    Parameter,
    public_signature,
    read_parameters,
)
from forescore.scoring.pooling import Pooling

# The scores, or for a rule with components, the scores and then each component.
Body = Callable[..., Floats | tuple[Floats, ...]]
Roles = Mapping[str, Array | Option]

# For a call that has no members, and so no axis for `m_axis` to choose.
WITHOUT_MEMBERS: Roles = {"m_axis": Option("Not used.", setting=False)}


_DECLARED: dict[tuple[str, str], "Rule"] = {}


def _declared_in(module: str, name: str) -> "Rule":
    importlib.import_module(module)
    return _DECLARED[module, name]


@dataclass(frozen=True, eq=False)
class Rule:
    """`body` scores one block of clean cases. Its annotations declare the arguments."""

    body: Body
    family: str
    formula: str
    reference: str
    example: Mapping[str, Any]
    components: tuple[str, ...] = ()
    # The value to aim for. `higher` is at most 1, and `nominal` is a level that the caller gives.
    best: Literal["lower", "higher", "zero", "nominal"] = "lower"
    # A figure is reported for a set of cases, and with `pooling` has no value for one alone.
    is_figure: bool = False
    pooling: Pooling | None = None
    # For a figure of point forecasts, which point it takes from an ensemble or quantiles.
    point: Literal["mean", "median"] | None = None
    checks: tuple[Check, ...] = ()
    # Why a score can be NaN although its input is valid.
    undefined: str = "Infinite values leave the score without a limit."
    # Edits the checked arguments in place, before they are broadcast. Where it replaces none, it
    # may go by their shapes and the options, but not by the arrays' values (`small_calls.py`).
    prepare: Callable[[dict[str, Any]], None] | None = None
    # Rough nanoseconds a case, beyond reading it; or a function that takes arguments by name,
    # with their named axes last. It sizes the blocks and is what the limit on work counts.
    cost: float | Callable[..., float] = 0
    # Roles to use instead of the annotated ones, given the arguments as they were sent.
    recast: Callable[[Mapping[str, Any]], Roles] | None = None
    roles: Roles = field(default_factory=dict)

    def __post_init__(self) -> None:
        _DECLARED.setdefault((self.body.__module__, self.name), self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A rule goes to another process by its name, since its compiled code cannot."""
        return _declared_in, (self.body.__module__, self.name)

    @property
    def name(self) -> str:
        return self.body.__name__

    @cached_property
    def description(self) -> str:
        return inspect.getdoc(self.body) or ""

    @property
    def summary(self) -> str:
        return self.description.partition("\n")[0]

    @cached_property
    def signature(self) -> inspect.Signature:
        return public_signature(self.body)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {
            name: replace(parameter, role=self.roles.get(name, parameter.role))
            for name, parameter in read_parameters(self.signature).items()
        }

    def as_called(self, given: Mapping[str, Any]) -> Self:
        roles = self.recast(given) if self.recast else None
        return replace(self, roles=roles, recast=None) if roles else self

    @property
    def has_case_scores(self) -> bool:
        return self.pooling is None

    @property
    def ranks_models(self) -> bool:
        """Coverage and bias do not: a forecast that says nothing can have the best of either."""
        return self.best == "lower" or self.is_figure

    @cached_property
    def statistics(self) -> tuple[str, ...]:
        """What the body returns after the first array."""
        return self.pooling.statistics[1:] if self.pooling else self.components

    @cached_property
    def summed(self) -> tuple[str, ...]:
        """What is added up beside the scores: the rule's parts, or a figure's further sums."""
        return self.pooling.parts[1:] if self.pooling else self.components

    @property
    def shown_parts(self) -> tuple[str, ...]:
        """Those that rows give beside the mean."""
        return tuple(self.pooling.shown) if self.pooling else self.components

    @cached_property
    def settings(self) -> dict[str, Array | Option]:
        """The roles of the parameters that say which score this is."""
        roles = {name: parameter.role for name, parameter in self.parameters.items()}
        return {
            name: role
            for name, role in roles.items()
            if not isinstance(role, Axis) and role.setting
        }

    @cached_property
    def body_parameters(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.body).parameters)

    @cached_property
    def cost_per_case(self) -> ByName[float]:
        cost = self.cost
        return ByName(cost if callable(cost) else lambda: cost)
