"""A scoring rule's declaration. Its function, route, docs, warm-up and generic tests follow."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from forescore.arrays import Floats
from forescore.declaration import Array, Axis, ByName, Check, Option
from forescore.parameters import Parameter, public_signature, read_parameters

# The scores, or for a rule with components, the scores and then each component.
Body = Callable[..., Floats | tuple[Floats, ...]]


@dataclass(frozen=True, eq=False)
class Rule:
    """`body` scores one block of clean cases. Its annotations declare the arguments."""

    body: Body
    family: str
    formula: str
    reference: str
    example: Mapping[str, Any]
    components: tuple[str, ...] = ()
    # False for measures such as coverage and bias, by which models cannot be ranked.
    lower_is_better: bool = True
    checks: tuple[Check, ...] = ()
    # Why a score can be NaN although its input is valid.
    undefined: str = "Infinite values leave the score without a limit."
    # Edits the checked arguments in place, before they are broadcast.
    prepare: Callable[[dict[str, Any]], None] | None = None
    # Rough nanoseconds a case, beyond reading it; or a function that takes arguments by name,
    # with their named axes last. It sizes the blocks and is what the limit on work counts.
    cost: float | Callable[..., float] = 0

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
        return read_parameters(self.signature)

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
