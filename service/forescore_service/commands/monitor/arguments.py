"""The arguments of `forescore monitor`. Its options are the fields of the routes' models."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from forescore_service.commands.arguments import (
    METAVARS,
    add_assignments,
    add_field_flags,
    add_gate,
    allow_negative_lists,
)
from forescore_service.commands.flags import flag_of, help_of, unknown_flag
from forescore_service.commands.variables import CLIENT_KEY
from forescore_service.history.query import FILTER
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.monitors import FIELDS, HealthQuery, ScoresQuery, form_of
from forescore_service.models.table_options import kinds

_LIKE = "station=Bergen"
_TRANSFERS = {
    "export": "Write all that a monitor holds to a new folder, as Parquet and JSON.",
    "import": "Make a monitor from a folder that export wrote.",
}
QUERY_FIELDS = {
    name: field
    for own_name, field in ScoresQuery.model_fields.items()
    if not (name := field.alias or own_name).startswith(FILTER)
}
# For forecasts and for observations: what may be said beside the files, and its meaning.
SEND_OPTIONS: dict[str, dict[str, str]] = {
    side: {
        name: field["description"] or ""
        for name, field in form_of(side)["properties"].items()
        if name != side
    }
    for side in FIELDS
}


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """`flags` in the result names the options of the action that was chosen."""
    parser = argparse.ArgumentParser(
        prog="forescore monitor",
        description="Keep forecasts and observations as they come, and read their scores."
        " Without --url it works on the database that `forescore serve` would use.",
        allow_abbrev=False,
    )
    actions = parser.add_subparsers(title="actions", dest="action", required=True, metavar="ACTION")

    def add_action(action: str, summary: str, *, is_named: bool = True) -> argparse.ArgumentParser:
        added = actions.add_parser(action, help=summary, description=summary, allow_abbrev=False)
        allow_negative_lists(added)
        if is_named:
            added.add_argument("name", metavar="NAME", help="The monitor.")
        added.add_argument(
            "--url", help=f"A server, with its key in {CLIENT_KEY}. Default: the local database."
        )
        return added

    create = add_action("create", "Create a monitor, or change the settings that are given.")
    add_field_flags(create, MonitorSettings, MonitorSettings.model_fields)
    _add_send_flags(add_action("send", "Store files of forecasts, observations or attributes."))
    scores = add_action("scores", "Print mean scores.")
    _add_query_flags(scores)
    by_default = "Default: table, or at a terminal a leaderboard."
    scores.add_argument("--format", choices=("table", "csv", "json", "parquet"), help=by_default)
    add_gate(scores)
    report = add_action("report", "Write a report, as one HTML file that opens offline.")
    _add_query_flags(report)
    report.add_argument("-o", "--output", type=Path, metavar="FILE", help="Such as report.html.")
    health = add_action("health", "Print what is wrong, and exit with 3 if anything is.")
    health.add_argument("--at", metavar="TIME", help=help_of(HealthQuery.model_fields["at"]))
    _add_format(health)
    _add_format(add_action("list", "List the monitors.", is_named=False))
    _add_format(add_action("show", "Print its settings, and what is scored and waiting."))
    add_action("delete", "Delete a monitor and all it holds.")
    for action, summary in _TRANSFERS.items():
        transfer = add_action(action, summary)
        transfer.add_argument("folder", type=Path, metavar="FOLDER", help="The export's folder.")
    demo = add_action("demo", "Fill a new monitor with invented data.", is_named=False)
    demo.add_argument("name", nargs="?", default="demo", metavar="NAME", help="Default: demo.")

    arguments, unknown = parser.parse_known_args(words)
    chosen = actions.choices[arguments.action]
    if unknown:
        chosen.error(unknown_flag(unknown, chosen))
    arguments.flags = {each.dest for each in chosen._actions if each.option_strings} - {"help"}
    return arguments


def _add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format", choices=("table", "json"), default="table", help="Default: table."
    )


def _add_send_flags(parser: argparse.ArgumentParser) -> None:
    files = "Tables, or folders of them; - is standard input."
    for flag in map(flag_of, SEND_OPTIONS):
        parser.add_argument(flag, action="extend", nargs="+", metavar="FILE", help=files)
    table = "A table with a row for each series, which replaces the monitor's attributes."
    parser.add_argument("--attributes", metavar="FILE", help=table)
    options = parser.add_argument_group("reading the files")
    for name, meaning in (SEND_OPTIONS["observations"] | SEND_OPTIONS["forecasts"]).items():
        metavar = METAVARS[kinds().get(name, "value")]
        described = meaning.replace("%", "%%")
        options.add_argument(flag_of(name), action="append", metavar=metavar, help=described)
    add_assignments(options, "--label", "KEY=VALUE", "A key that has no column.", _LIKE, "labels.")


def _add_query_flags(parser: argparse.ArgumentParser) -> None:
    for name, field in QUERY_FIELDS.items():
        flag, described = flag_of(name), help_of(field)
        if field.annotation is bool:
            parser.add_argument(flag, action="append_const", const="true", help=described)
        else:
            parser.add_argument(flag, action="append", metavar="VALUE", help=described)
    meaning = "Keep the cases whose model, lead, issued or key has one of these values."
    add_assignments(parser, "--label", "NAME=A,B", meaning, _LIKE, FILTER)
