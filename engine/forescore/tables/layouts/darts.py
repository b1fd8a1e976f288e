"""darts' series, whose columns are a component's samples or quantiles."""

import re

from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.variables import Named, by_variable

_COLUMN = re.compile(r"(.+)_(s\d+|q(0\.\d+|1\.0+))")


def find(header: Header) -> Reading | None:
    stack, chosen = header.stack, header.request.columns.get("fct")
    columns = stack.expand(chosen, "columns.fct") if chosen else stack.columns
    found = {
        name: Named(parts[1], parts[2], float(parts[3]) if parts[3] else None)
        for name in columns
        if (parts := _COLUMN.fullmatch(name))
    }
    if chosen:
        fits = len(found) == len(columns) and len({each.variable for each in found.values()}) == 1
    else:  # beside a plain forecast, `wind_s1` is more likely a sensor than a sample
        has_levels = any(each.level is not None for each in found.values())
        fits = header.plain_kind in (None, "mean", "median", "point" if has_levels else None)
    return by_variable(header, found) if fits and len(found) > 1 else None


LAYOUT = Layout(
    "darts",
    find,
    written_by="darts",
    columns="`y_s0`, `y_s1`, … or `y_q0.100`, … for a component `y`, which also names the"
    " observations. Several components become the label `variable`.",
    turn=6,
)
