"""sktime's quantiles and intervals, whose stacked header rows are joined as they are read."""

import re
from dataclasses import replace

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.value_names import level_of_bound
from forescore.tables.recognise.variables import Named, by_variable

_COLUMN = re.compile(r"(.+)_((0\.\d+|\d(?:\.\d+)?e-\d+)(?:_(lower|upper))?)")


def find(header: Header) -> Reading | None:
    stack = header.stack
    found = {
        name: Named(parts[1], parts[2], _level(parts[3], parts[4]))
        for name in stack.columns
        if (parts := _COLUMN.fullmatch(name))
    }
    if not found or header.plain_kind or header.request.columns.keys() & {"lower", "upper"}:
        return None
    # The last level of the index is the time, and comes just before the forecasts.
    index = [name for name in stack.columns if name not in found and name != header.observed()]
    is_stacked = " " in stack.header(next(iter(found)))
    has_time = is_stacked and index and index == list(stack.columns)[: len(index)]
    roles = {index[-1]: Role.VALID} if has_time else {}
    return replace(by_variable(header, found), roles=roles)


def _level(number: str, side: str | None) -> float:
    """With a side, the number is the interval's coverage."""
    return level_of_bound(number, is_lower=side == "lower") if side else float(number)


LAYOUT = Layout(
    "sktime",
    find,
    written_by="sktime",
    columns="Stacked header rows: the variable, then a level, or a coverage and `lower` or `upper`."
    " The last level of the index is the time.",
    turn=7,
)
