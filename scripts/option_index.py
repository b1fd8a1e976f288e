"""Prints docs/options.md from the request models, the flags and the settings."""

import argparse
from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from markdown_tables import listed, table
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from forescore.grid.options import STATION_OPTIONS, GridOptions
from forescore.options.arguments import model_of
from forescore.options.declarations import ComparisonOptions, QuantityOptions
from forescore.options.entry_points import GRIDS, MONITORS, EntryPoint
from forescore.scoring.catalogue import RULES
from forescore.tables.options import FileOptions, TableRequest
from forescore_service.commands.arguments import FILE_FLAGS, score_parser
from forescore_service.models import monitors
from forescore_service.models.compare import CompareRequest
from forescore_service.models.history import GroupsQuery, HistoryQuery
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.monitors import CasesQuery
from forescore_service.models.requests import SummaryFields
from forescore_service.settings import Settings
from forescore_service.telemetry.monitor_metrics import (
    ModelFacts,
    MonitorFacts,
    MonitorSummary,
    monitor_exposition,
)

INTRODUCTION = """\
# Options

<!-- Written by `make generated` from the declarations. -->

This page lists every field, flag, setting and gauge. A server describes its routes at `/docs`, and
each command has `--help`. Rules and diagnostics have [their own index](rules.md)."""

Fields = Mapping[str, FieldInfo]


def own_fields(model: type[BaseModel], *listed_already: type[BaseModel]) -> Fields:
    """Without the fields that another model has with the same description."""
    known = {
        (name, field.description)
        for other in listed_already
        for name, field in other.model_fields.items()
    }
    fields = model.model_fields.items()
    return {name: field for name, field in fields if (name, field.description) not in known}


def shared_with_tables(model: type[BaseModel]) -> list[str]:
    listed_apart = {*own_fields(model, TableRequest), *QuantityOptions.model_fields}
    return [name for name in model.model_fields if name not in listed_apart]


def choices_in(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for argument in get_args(annotation):
            yield from choices_in(argument)


def show_default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory:
        return ""
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    return "" if field.default in (None, "", (), [], {}) else f"`{field.default}`"


def show_meaning(field: FieldInfo) -> str:
    meaning, choices = field.description or "", list(choices_in(field.annotation))
    if all(choice in meaning for choice in choices):
        return meaning
    return f"{meaning} The choices are {listed(choices)}."


def show_fields(fields: Fields) -> str:
    rows = [
        [f"`{field.alias or name}`", show_default(field), show_meaning(field)]
        for name, field in fields.items()
    ]
    return table(["Name", "Default", "Meaning"], rows)


def show_flags(names: Collection[str]) -> str:
    actions = [action for action in score_parser()._actions if action.dest in names]
    return table(["Flag", "Meaning"], [[usage_of(each), each.help or ""] for each in actions])


def usage_of(action: argparse.Action) -> str:
    value = action.metavar or "|".join(action.choices or ())
    return f"`{action.option_strings[-1]} {value}".strip() + "`"


def not_applicable(entry_point: EntryPoint) -> str:
    return f"These options of tables do not apply: {listed(entry_point.not_applicable)}."


def arrays() -> Iterator[str]:
    any_rule = model_of(RULES["crps_ensemble"]).model_fields
    policies = {name: any_rule[name] for name in ("nan_policy", "on_invalid")}
    yield "## Arrays"
    yield "[Every rule](scoring.md) takes these beside its own arguments."
    yield show_fields(policies | SummaryFields.model_fields)


def tables() -> Iterator[str]:
    yield "## Tables"
    yield (
        "These are the fields of [`POST /v1/tables`](tables.md), the keywords of `score_table` and"
        " the flags\nof `forescore score`, where `group_by` is `--group-by`. Tables also take the"
        " options for\n[reading files](#reading-files), [quantities](#quantities) and"
        " [comparisons](#comparisons)."
    )
    yield show_fields(own_fields(TableRequest, FileOptions, QuantityOptions, ComparisonOptions))
    yield "The command also has these flags."
    yield show_flags({"observations", "attributes", "climatology", "output", "format", "set"})
    yield "## Reading files"
    yield "Each applies to every [file](files.md) of the request."
    yield show_fields(FileOptions.model_fields)


def grids() -> Iterator[str]:
    yield "## Grids"
    yield (
        "[Grids](grids.md) take the options of tables and these, as flags of `forescore score` and"
        " as\nkeywords of `score_grid`."
    )
    yield show_fields(own_fields(GridOptions, TableRequest))
    yield "The command also has these flags."
    yield show_flags(FILE_FLAGS)
    yield f"Only a table of stations takes {listed(sorted(STATION_OPTIONS))}."
    yield not_applicable(GRIDS)


def quantities() -> Iterator[str]:
    yield "## Quantities"
    yield "Tables, grids and monitors share these for [periods, zones and units](quantities.md)."
    yield show_fields(QuantityOptions.model_fields)


def comparisons() -> Iterator[str]:
    yield "## Comparisons"
    yield "Tables, grids, monitors and [`POST /v1/compare`](compare.md) share these."
    yield show_fields(ComparisonOptions.model_fields)
    yield "`POST /v1/compare` also takes these, and the `weights` and `group_by` of arrays."
    yield show_fields(own_fields(CompareRequest, ComparisonOptions, SummaryFields))


def history() -> Iterator[str]:
    yield "## History"
    yield "`GET /v1/history/{series}` takes these [query parameters](history.md#querying)."
    yield show_fields(HistoryQuery.model_fields)


def monitoring() -> Iterator[str]:
    yield "## Monitors"
    yield (
        "These are a [monitor's](monitors.md) settings, for `PUT /v1/monitors/{name}` and\n"
        "`forescore monitor create`. The options for [quantities](#quantities) are settings too,"
        f" and so are\nthese of [tables](#tables): {listed(shared_with_tables(MonitorSettings))}."
    )
    yield show_fields(own_fields(MonitorSettings, TableRequest))
    yield not_applicable(MONITORS)
    yield "### Posting"
    yield "With arrays, `POST …/forecasts` takes these."
    yield show_fields(monitors.ForecastsRequest.model_fields)
    yield "`POST …/observations` takes `units`, `target`, `labels` and these."
    yield show_fields(own_fields(monitors.ObservationsRequest, monitors.ForecastsRequest))
    yield "With files, they take the fields below, which `forescore monitor send --help` describes."
    forms = {side: monitors.form_of(side)["properties"] for side in ("forecasts", "observations")}
    rows = [[side, listed(name for name in form if name != side)] for side, form in forms.items()]
    yield table(["Posting", "Fields"], rows)
    yield "### Reading scores"
    yield (
        "`GET …/scores` and `forescore monitor scores` take the parameters of [history](#history),"
        f" and\nthese as [tables](#tables) do: "
        f"{listed(own_fields(monitors.ScoresQuery, HistoryQuery))}."
    )
    yield "### Reading cases"
    yield (
        "`GET …/cases` takes these, the `from`, `to` and `label.<name>` of history, and\n"
        f"{listed(shared_with_tables(CasesQuery))}. `GET …/observations` takes the same, without"
        " `rule`,\n`status` and `order`."
    )
    yield show_fields(own_fields(CasesQuery, GroupsQuery, TableRequest))


def settings() -> Iterator[str]:
    yield "## Settings"
    yield (
        "Each [setting](operations.md) is a flag of `forescore serve` and a variable:"
        " `--max-groups 500` is\n`FORESCORE_MAX_GROUPS=500`. The flag wins."
    )
    yield show_fields(Settings.model_fields)


def gauges() -> Iterator[str]:
    """The labels are read from the metrics of a monitor that has one of everything."""
    score = {"model": "", "rule": "", "best": "", "reference": ""}
    score_and_figures = score | dict.fromkeys(("mean", "previous", "count", "skill"), 0)
    model = ModelFacts(model="", overdue=0, last_forecast=0)
    summary = MonitorSummary(
        time=0, is_complete=True, models=[model], scores=[score_and_figures], findings=[("", "", 0)]
    )
    monitor = MonitorFacts(name="", created=0, last_forecast=0, last_observation=0, summary=summary)
    rows = [
        [f"`{gauge.name}`", listed(gauge.samples[0].labels), gauge.documentation]
        for gauge in text_string_to_metric_families(monitor_exposition([monitor]).decode())
    ]
    yield "## Gauges of monitors"
    yield "[`/metrics`](dashboards.md#metrics) has these."
    yield table(["Gauge", "Labels", "Meaning"], rows)


def main() -> None:
    sections = [arrays, tables, grids, quantities, comparisons]
    sections += [history, monitoring, settings, gauges]
    print(INTRODUCTION, *(part for section in sections for part in section()), sep="\n\n")


if __name__ == "__main__":
    main()
