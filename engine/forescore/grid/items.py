"""The rules to apply to a grid, each with its arguments."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from forescore.catalogue import RULES, find_rule
from forescore.declaration import Array
from forescore.errors import InputError, show, suggest
from forescore.rule import Rule

_FROM_THE_GRID = {"obs", "fct", "m_axis"}


class Item(NamedTuple):
    id: str
    rule_name: str  # a name travels to a worker, where a compiled rule would not
    arguments: dict[str, Any]

    @property
    def rule(self) -> Rule:
        return RULES[self.rule_name]


def axes_of(rule: Rule, argument: str) -> tuple[str, ...] | None:
    parameter = rule.parameters.get(argument)
    return parameter.role.axes if parameter and isinstance(parameter.role, Array) else None


def read_items(rules: Sequence[str | Mapping[str, Any]], shared: Mapping[str, Any]) -> list[Item]:
    items = [_item(each, shared) for each in rules]
    if not items:
        raise InputError("rules", "Name at least one rule, such as crps_ensemble.")
    known = set().union(*(item.rule.parameters for item in items)) - _FROM_THE_GRID
    for name in shared.keys() - known:
        raise InputError(name, f"None of the rules has this argument. {suggest(name, known)}")
    return items


def _item(given: str | Mapping[str, Any], shared: Mapping[str, Any]) -> Item:
    own = dict(given) if isinstance(given, Mapping) else {"rule": given}
    try:
        rule = find_rule(str(own.pop("rule", "")))
    except InputError as error:
        raise InputError("rules", error.detail) from None
    axes = axes_of(rule, "fct") or ()
    if axes != ("member",) and not (rule.is_figure and len(axes) == 1):
        detail = f"{rule.name} is not for a univariate ensemble. Choose one such as crps_ensemble."
        raise InputError("rules", detail)
    name = str(own.pop("id", None) or rule.name)
    known = rule.parameters.keys() - _FROM_THE_GRID
    for argument in own.keys() - known:
        detail = f"{rule.name} takes no {show(argument)} here. {suggest(argument, known)}"
        raise InputError("rules", detail)
    arguments = {key: shared[key] for key in known & shared.keys()} | own
    if rule.is_figure and "scale" in known and arguments.get("scale") is None:
        detail = f"{rule.name} needs it, and it is not worked out from a grid's past."
        raise InputError("scale", f"{detail} Set it to a number, or in Python to a DataArray.")
    return Item(name, rule.name, arguments)


def take_points(items: Sequence[Item]) -> bool:
    """Whether forecasts without members will do."""
    return all(item.rule.point and item.arguments.get("alpha") is None for item in items)
