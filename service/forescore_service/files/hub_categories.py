"""The order of an ordinal target's categories, which a hub states in hub-config/tasks.json."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.cases.rule_specs import asked_rules
from forescore.options.validation import validate
from forescore.tables.match.categories import ORDERED_RULES
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore_service.files.file import File

_TASKS = ["hub-config", "tasks.json"]
_MAX_BYTES = 2**23


def with_hub_categories(
    request: TableRequest, files: Sequence[File], forecasts: Sequence[Table]
) -> TableRequest:
    """Only for a rule that needs an order, and only if one order fits the forecasts."""
    configs = [file for file in files if file.parts[-2:] == _TASKS]
    if request.categories or not configs:
        return request
    if not any(spec.rule.name in ORDERED_RULES for spec in asked_rules(request)):
        return request
    stack = Stack(forecasts, "forecasts")
    if "output_type_id" not in stack.columns:
        return request
    ids = set(stack.distinct("output_type_id"))
    orders = {
        order
        for file in configs
        for keys, order in _orders_in(file)
        if ids.intersection(order) and _is_chosen(keys, request)
    }
    if len(orders) != 1:
        return request
    stated = validate(TableRequest, {"categories": list(orders.pop())})
    return request.model_copy(update={"categories": stated.categories})


def _is_chosen(keys: dict[str, Any], request: TableRequest) -> bool:
    """Whether `where` leaves the target in. Only a list of names can rule it out."""
    for column, value in keys.items():
        wanted = request.where.get(column)
        names = [wanted] if isinstance(wanted, str) else wanted
        if isinstance(names, list) and value not in names:
            return False
    return True


def _orders_in(file: File) -> list[tuple[dict[str, Any], tuple[str, ...]]]:
    data = file.read()
    try:
        if len(data) <= _MAX_BYTES:
            return list(_orders(json.loads(bytes(data))))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    detail = "{} cannot be read as a hub's tasks. Mend it, or list the `categories` by rank."
    raise InputError("categories", say(detail, file.name), code="unreadable")


def _orders(config: Any) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
    """Each ordinal target's keys and categories. Two lists would not say how they interleave."""
    for task in (task for each in config["rounds"] for task in each["model_tasks"]):
        ids = (task["output_type"].get("pmf") or {}).get("output_type_id") or {}
        lists = [ids[need] for need in ("required", "optional") if ids.get(need)]
        for target in task.get("target_metadata") or ():
            if target.get("target_type") == "ordinal" and len(lists) == 1:
                yield dict(target.get("target_keys") or {}), tuple(map(str, lists[0]))
