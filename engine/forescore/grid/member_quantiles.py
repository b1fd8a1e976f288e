"""Figures of quantiles, for a forecast that has members instead."""

import functools
import inspect
from dataclasses import replace
from typing import Annotated, Any

from forescore.basics.arrays import Floats, as_block
from forescore.references.definitions import quantiles_of
from forescore.scoring.declaration import Array
from forescore.scoring.domains import ANY, PROBABILITY
from forescore.scoring.rule import Rule

_Members = Annotated[Floats, Array("The members.", ANY, ("member",))]
# Not along "quantile", whose entries would be dropped together with missing members.
_Levels = Annotated[Floats, Array("The levels.", PROBABILITY, ("level",), compact=True)]


@functools.cache
def of_members(rule: Rule) -> Rule:
    """It scores the members' quantiles at the levels `alpha`."""

    @functools.wraps(rule.body)
    def body(fct: Floats, alpha: Floats, **given: Any) -> Floats | tuple[Floats, ...]:
        return rule.body(fct=as_block(quantiles_of(fct, alpha)), alpha=alpha, **given)

    parameters = dict(inspect.signature(rule.body).parameters)
    parameters["fct"] = parameters["fct"].replace(annotation=_Members)
    parameters["alpha"] = parameters["alpha"].replace(annotation=_Levels)
    del parameters["m_axis"]
    vars(body)["__signature__"] = inspect.Signature(list(parameters.values()))
    return replace(rule, body=body, checks=tuple(c for c in rule.checks if c.field != "fct"))
