"""The rules to apply to a grid, each with its arguments."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.limits import UNLIMITED
from forescore.basics.messages import example, say
from forescore.grid.fss import FSS, GRID_RULES
from forescore.grid.member_quantiles import of_members
from forescore.scoring.catalogue import RULES, find_rule
from forescore.scoring.declaration import Array
from forescore.scoring.parameters import check_arguments
from forescore.scoring.rule import Rule

_FROM_THE_GRID = {"obs", "fct", "m_axis"}
_FSS_FACETS = ("threshold", "window")


class Item(NamedTuple):
    id: str
    rule_name: str  # a name travels to a worker, where a compiled rule would not
    arguments: dict[str, Any]
    # The arguments in which items with one id differ, such as a threshold and a window.
    facets: Mapping[str, float | int] = {}
    of_members: bool = False  # a figure of quantiles takes those of the members

    @property
    def rule(self) -> Rule:
        rule = GRID_RULES.get(self.rule_name) or RULES[self.rule_name]
        return of_members(rule) if self.of_members else rule


def axes_of(rule: Rule, argument: str) -> tuple[str, ...] | None:
    parameter = rule.parameters.get(argument)
    return parameter.role.axes if parameter and isinstance(parameter.role, Array) else None


def read_items(
    rules: Sequence[str | Mapping[str, Any]],
    shared: Mapping[str, Any],
    also_known: Collection[str] = (),
) -> list[Item]:
    """`also_known` are shared arguments that something other than a rule takes."""
    items = [item for each in rules for item in _for_each_facet(_item(each, shared))]
    if not items:
        raise InputError("rules", "Name at least one rule, such as crps_ensemble.", code="missing")
    known = set(also_known).union(*(item.rule.parameters for item in items)) - _FROM_THE_GRID
    for name in shared.keys() - known:
        raise unknown(name, "None of the rules has this argument.", name, known)
    return items


def _item(given: str | Mapping[str, Any], shared: Mapping[str, Any]) -> Item:
    own = dict(given) if isinstance(given, Mapping) else {"rule": given}
    asked = str(own.pop("rule", ""))
    try:
        rule = GRID_RULES.get(asked) or find_rule(asked)
    except InputError as error:
        raise InputError("rules", error.detail, code=error.code) from None
    axes = axes_of(rule, "fct") or ()
    if axes != ("member",) and not (rule.is_figure and len(axes) == 1):
        detail = f"{rule.name} is not for a univariate ensemble. Choose one such as crps_ensemble."
        raise InputError("rules", detail, code="unsuited")
    name = str(own.pop("id", None) or rule.name)
    known = rule.parameters.keys() - _FROM_THE_GRID
    for argument in own.keys() - known:
        detail = f"{rule.name} takes no {show(argument)} here. {suggest(argument, known)}"
        raise InputError("rules", detail, code="unknown_name")
    arguments = {key: shared[key] for key in known & shared.keys()} | own
    if rule.is_figure and "scale" in known and arguments.get("scale") is None:
        detail = f"{rule.name} needs it, and it is not worked out from a grid's past."
        detail += " Set it to a number, or in Python to a DataArray."
        raise InputError("scale", detail, code="missing")
    return Item(name, rule.name, arguments)


def _for_each_facet(item: Item) -> list[Item]:
    if item.rule is not FSS:
        return [item]
    items: list[Item] = []
    for values in itertools.product(*(_listed(item, name) for name in _FSS_FACETS)):
        options = fss_options(item.arguments | dict(zip(_FSS_FACETS, values, strict=True)))
        facets = {name: options[name] for name in _FSS_FACETS}
        if all(facets != each.facets for each in items):
            items.append(item._replace(arguments=item.arguments | facets, facets=facets))
    return items


def _listed(item: Item, name: str) -> list[Any]:
    given = item.arguments.get(name)
    if isinstance(given, np.ndarray | np.generic):
        # float32's 0.1 stays 0.1
        given = (given.astype(str).astype(float) if given.dtype.kind == "f" else given).tolist()
    values = list(given) if isinstance(given, list | tuple | range) else [given]
    if not values or not all(isinstance(each, int | float | np.number) for each in values):
        detail = f"{item.rule_name} needs it. {FSS.parameters[name].role.doc}"
        raise InputError(name, detail, code="missing")
    return values


def fss_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Checked, and with their defaults."""
    parameters = {name: each for name, each in FSS.parameters.items() if name not in _FROM_THE_GRID}
    options = check_arguments(parameters, arguments, UNLIMITED)
    if options["window"] % 2 == 0:
        detail = f"Must be odd, so that a point is at its centre, but is {options['window']}."
        raise InputError("window", detail)
    if options["nan_policy"] == "raise" and options["border"] == "inside" and options["window"] > 1:
        detail = "fss counts the windows that leave the grid as missing, which `raise` refuses."
        detail += say(" Set {}, or choose another policy.", example(border="zeros"))
        raise InputError("nan_policy", detail)
    return options


def take_points(items: Sequence[Item]) -> bool:
    """Whether forecasts without members will do."""
    return all(
        item.rule is FSS or (item.rule.point and item.arguments.get("alpha") is None)
        for item in items
    )
