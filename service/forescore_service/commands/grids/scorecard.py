"""Several variables in one answer. Each is scored on its own, and its rows gain `variable`."""

from collections.abc import Iterable, Mapping, Sequence

import xarray as xr

from forescore.basics.messages import Notice, notice
from forescore.grid.options import GridOptions
from forescore.summary.report import Report
from forescore.summary.rows import Row
from forescore_service.commands.display import Summarised

VARIABLE = "variable"


def for_each_variable(
    request: GridOptions, forecasts: Mapping[str, xr.DataArray]
) -> dict[str, GridOptions]:
    """Without the labels that only other variables have, as a surface field has no level."""
    if len(forecasts) == 1:
        return dict.fromkeys(forecasts, request)
    every = {VARIABLE}.union(*(map(str, each.coords) for each in forecasts.values()))

    def without(lacking: set[str]) -> GridOptions:
        def own(names: Iterable[str]) -> list[str]:
            return [name for name in names if name not in lacking]

        changes = {
            "group_by": request.group_by and own(request.group_by),
            "by": list(map(own, request.by)),
            "where": {name: request.where[name] for name in own(request.where)},
            "bands": {name: request.bands[name] for name in own(request.bands)},
        }
        return request.model_copy(update=changes)

    return {name: without(every - set(map(str, each.coords))) for name, each in forecasts.items()}


def as_scorecard(scored: Mapping[str, Summarised], request: GridOptions) -> Summarised:
    reports = {variable: report for variable, (report, _) in scored.items()}
    first, labels = next(iter(reports.values())), request.group_by or []
    whole = Report(_rows({name: each.rows for name, each in reports.items()}, labels))
    whole.read = {"variables": [each.read for each in reports.values()]}
    whole.warnings = _warnings({name: each.warnings for name, each in reports.items()})
    names = dict.fromkeys(name for each in reports.values() for name in each.compared[0])
    whole.compared = [VARIABLE, *names], first.compared[1]
    if first.pairs is not None:
        whole.pairs = _rows({name: each.pairs or [] for name, each in reports.items()}, labels)
    for at, group_by in enumerate(request.by[: len(first.by)]):  # a report makes its own
        tables = {
            part: _rows({name: each.by[at][part] for name, each in reports.items()}, group_by)
            for part in first.by[at].keys() - {"group_by"}
        }
        whole.by.append({"group_by": group_by, **tables})
    for diagnostic, parts in first.diagnostics.items():
        whole.diagnostics[diagnostic] = {
            part: _rows(
                {name: each.diagnostics[diagnostic][part] for name, each in reports.items()}, labels
            )
            for part in parts
        }
    return whole, list(dict.fromkeys(line for _, lines in scored.values() for line in lines))


def _rows(by_variable: Mapping[str, Sequence[Row]], labels: Sequence[str]) -> list[Row]:
    """A label that a variable lacks is null in its rows."""
    blanks = dict.fromkeys(name.replace(".", "_") for name in (VARIABLE, *labels))
    return [blanks | {VARIABLE: name} | row for name, rows in by_variable.items() for row in rows]


def _warnings(by_variable: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """Those that hold for only some variables name them."""
    found = []
    for each in dict.fromkeys(each for own in by_variable.values() for each in own):
        names = [name for name, own in by_variable.items() if each in own]
        named = notice(
            each.code, f"In {', '.join(names)}: " + each.message, **each.fields, variables=names
        )
        found.append(each if len(names) == len(by_variable) else named.about(*each.rules))
    return found
