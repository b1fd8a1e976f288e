"""Runs `forescore monitor`. Each action is a few requests to a backend."""

import argparse
import functools
import json
import os
import shlex
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from forescore.basics.errors import InputError, show
from forescore.summary.report import Report
from forescore.tables.options import FileOptions
from forescore.tables.read.frames import frame_of
from forescore_client.exchange import Answer, Backend, Pairs, Request
from forescore_client.remote import Remote
from forescore_client.sending import Post, Sender
from forescore_client.uploads import Upload, uploads_of
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands import gate, variables
from forescore_service.commands.arguments import field_pairs
from forescore_service.commands.display import printable, render_table
from forescore_service.commands.flags import flag_of
from forescore_service.commands.messages import (
    exiting_on_failure,
    once_each,
    received_warnings,
    tell,
)
from forescore_service.commands.monitor import demo
from forescore_service.commands.monitor.arguments import QUERY_FIELDS, SEND_OPTIONS, parse_arguments
from forescore_service.commands.monitor.grid_runs import as_station_table
from forescore_service.commands.monitor.transfer import export_to, import_from
from forescore_service.commands.output import (
    LEADERBOARD,
    choose_format,
    write_json,
    write_report,
    write_rows,
    write_text,
)
from forescore_service.encoders.answers import to_json
from forescore_service.history.entries import check_series
from forescore_service.history.query import names_in
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.table_options import fields_of, kinds

_CREATED = 201


def run(words: Sequence[str]) -> None:
    arguments = parse_arguments(words)
    with exiting_on_failure(arguments.flags, "name", "Send or ask for less at a time."):
        if "name" in arguments:  # as part of a path, a bad one would mean another route
            check_series(arguments.name, "name", "A monitor's")
        _ACTIONS[arguments.action](_backend(arguments.url), arguments)


def _backend(url: str | None) -> Backend:
    if url is not None:
        key = os.environ.get(variables.CLIENT_KEY, "").strip()
        return Remote(url, key, key_name=variables.CLIENT_KEY, on_wait=lambda text: tell([text]))
    from forescore_service.commands.monitor.local import Local  # the database is slow to import

    if os.environ.get("FORESCORE_URL"):
        tell([], ['This is the local database. For the server, add --url "$FORESCORE_URL".'])
    settings = variables.read_settings()
    variables.refuse_malformed_database_url(settings)
    return Local(settings)


def _create(backend: Backend, arguments: argparse.Namespace) -> None:
    pairs = field_pairs(arguments, MonitorSettings.model_fields)
    restored = {name: None for name, text in pairs if text == "null"}
    settings = restored | fields_of(pairs, ReadLimits(), kinds(MonitorSettings))
    answer = backend.ask(Request("PUT", arguments.name, body=to_json(settings)))
    is_new = answer.status == _CREATED
    status = backend.ask(Request("GET", arguments.name))
    done = f"{'Created' if is_new else 'Updated'} the monitor {arguments.name}."
    tell([done], _warnings_of(status), arguments.flags)
    write_text(status_text(status.content))


def _send(backend: Backend, arguments: argparse.Namespace) -> None:
    sides = [side for side in SEND_OPTIONS if getattr(arguments, side)]
    if not (sides or arguments.attributes):
        detail = "There is nothing to send. Give --forecasts or --observations, or --attributes."
        raise InputError(None, detail, code="missing")
    taken = {name for side in sides for name in SEND_OPTIONS[side]}
    taken |= FileOptions.model_fields.keys()
    for side, options in SEND_OPTIONS.items():
        for name, _ in field_pairs(arguments, options.keys() - taken):
            detail = f"It is for {side}. Give {flag_of(side)}, or leave it out."
            raise InputError(name, detail, code="not_applicable")

    name = arguments.name
    # A wrong name or key is found before the upload.
    status = backend.ask(Request("GET", name)).content
    sender = Sender(backend, name, status["settings"]["keys"])

    def pairs_of(side: str) -> list[tuple[str, str]]:
        return [*field_pairs(arguments, SEND_OPTIONS[side]), *arguments.label]

    def get_attributes() -> Any:
        send_attributes()
        return backend.ask(Request("GET", name, "attributes")).content

    @functools.cache
    def send_attributes() -> None:
        """When a grid needs them, or else once every file has been read."""
        if arguments.attributes:
            pairs = field_pairs(arguments, FileOptions.model_fields)
            _post(sender, _read("attributes", [arguments.attributes], pairs), arguments.flags)

    posts = []
    if arguments.observations:
        posts.append(_read("observations", arguments.observations, pairs_of("observations")))
    if arguments.forecasts:
        runs = as_station_table(arguments.forecasts, pairs_of("forecasts"), status, get_attributes)
        with runs as (paths, pairs, warnings):
            posts.insert(0, _read("forecasts", paths, pairs))
        tell([], warnings, arguments.flags)
    send_attributes()
    for post in posts:
        _post(sender, post, arguments.flags)


def _read(side: str, paths: Sequence[str], pairs: Pairs) -> Post:
    uploads = []
    for path in paths:
        if path == "-":
            uploads.append(Upload("stdin", sys.stdin.buffer.read()))
        else:
            uploads += uploads_of(path, side)
    return Post(side, uploads, pairs)


def _post(sender: Sender, post: Post, flags: Collection[str]) -> None:
    before = len(sender.answers)
    sender.send(post)
    answers = sender.answers[before:]
    counts = f"{sender.stored[post.side]:,} stored"
    counts += f" in {len(answers)} parts" if len(answers) > 1 else ""
    if post.side in sender.replaced:
        counts += f", of which {sender.replaced[post.side]:,} replaced one"
    warnings = [each for answer in answers for each in _warnings_of(answer)]
    tell([f"{post.side.capitalize()}: {counts}."], warnings, flags)


def _warnings_of(answer: Answer) -> list[str]:
    return received_warnings(answer.warnings, answer.notices)


def _scores(backend: Backend, arguments: argparse.Namespace) -> None:
    form = choose_format(arguments.format, None, [])
    query = [*field_pairs(arguments, QUERY_FIELDS), *arguments.label]
    given = dict(query)
    gate.require_baseline(arguments.fail_if, given.get("baseline"))
    answer = backend.ask(Request("GET", arguments.name, "scores", query))
    rows, warnings = answer.content, _warnings_of(answer)
    warnings = once_each(warnings) if form == LEADERBOARD else warnings
    tell([] if rows else ["No scored case matches."], warnings, arguments.flags)
    write_rows(rows, form, warnings)
    if arguments.fail_if:
        settings = backend.ask(Request("GET", arguments.name)).content["settings"]
        model, baseline = given.get("compare", "model"), given["baseline"]
        labels = [*names_in(arguments.group_by or ()), *(["time"] if "interval" in given else [])]
        rows = [row for row in rows if "pairs" not in given or str(row["baseline"]) == baseline]
        gate.pass_gate(arguments.fail_if, rows, labels, model, baseline, settings["reference"])


def _report(backend: Backend, arguments: argparse.Namespace) -> None:
    form = choose_format("html", arguments.output, [])
    query = [*field_pairs(arguments, QUERY_FIELDS), *arguments.label]
    answer = backend.ask(Request("GET", arguments.name, "report", query))
    write_report(Report(html=answer.content.decode()), form, arguments.output)


def _health(backend: Backend, arguments: argparse.Namespace) -> None:
    query = [("at", arguments.at)] if arguments.at else []
    answer = backend.ask(Request("GET", arguments.name, "health", query))
    found, warnings = answer.content, _warnings_of(answer)
    tell([] if found["findings"] else ["Nothing was found."], warnings, arguments.flags)
    if arguments.format == "json":
        write_json(found)
    else:
        write_text(_findings_text(found["findings"]))
    if found["findings"]:
        sys.exit(gate.FAILED)


def _findings_text(findings: Sequence[Mapping[str, Any]]) -> str:
    lines = (f"{each['kind']}, since {each['since']}: {each['detail']}" for each in findings)
    return "".join(f"{printable(line)}\n" for line in lines)


def _list(backend: Backend, arguments: argparse.Namespace) -> None:
    found = backend.ask(Request("GET")).content
    if arguments.format == "json":
        write_json(found)
    elif found["monitors"]:
        write_rows([{name: each[name] for name in _LISTED} for each in found["monitors"]], "table")
    else:
        tell(["There are no monitors. `forescore monitor demo` makes one to look at."])


def _show(backend: Backend, arguments: argparse.Namespace) -> None:
    status = backend.ask(Request("GET", arguments.name)).content
    if arguments.format == "json":
        write_json(status)
    else:
        write_text(status_text(status))


def _delete(backend: Backend, arguments: argparse.Namespace) -> None:
    backend.ask(Request("DELETE", arguments.name))
    tell([f"Deleted the monitor {arguments.name}."])


def _export(backend: Backend, arguments: argparse.Namespace) -> None:
    export_to(arguments.folder, backend, arguments.name)
    tell([f"Exported the monitor {arguments.name} to {arguments.folder}."])


def _import(backend: Backend, arguments: argparse.Namespace) -> None:
    import_from(arguments.folder, backend, arguments.name)
    tell([f"Imported the monitor {arguments.name} from {arguments.folder}."])
    write_text(status_text(backend.ask(Request("GET", arguments.name)).content))


def _demo(backend: Backend, arguments: argparse.Namespace) -> None:
    name = arguments.name
    if any(each["name"] == name for each in backend.ask(Request("GET")).content["monitors"]):
        detail = f"There is a monitor {show(name)} already. Delete it, or give another name."
        raise InputError("name", detail)
    backend.ask(Request("PUT", name, body=to_json(demo.SETTINGS)))
    for part, fields in demo.demo_posts(np.datetime64("now")):
        backend.ask(Request("POST", name, part, body=to_json(fields)))

    query = [("rule", "crps_ensemble"), ("group_by", "model")]
    write_text(status_text(backend.ask(Request("GET", name)).content) + "\n")
    write_rows(backend.ask(Request("GET", name, "scores", query)).content, "table")
    write_text(
        "\n" + _findings_text(backend.ask(Request("GET", name, "health")).content["findings"])
    )
    words = ["forescore", "monitor", "scores", name, "--group-by", "model,lead"]
    words += ["--url", arguments.url] if arguments.url else []
    tell(["", f"The data are invented. Next, try: {shlex.join(words)}"])


_ACTIONS = {
    "create": _create,
    "send": _send,
    "scores": _scores,
    "report": _report,
    "health": _health,
    "list": _list,
    "show": _show,
    "delete": _delete,
    "export": _export,
    "import": _import,
    "demo": _demo,
}


Status = Mapping[str, Any]

_COUNTS = ("forecasts", "scored", "waiting", "overdue", "observations")
_LISTED = ("name", *_COUNTS, "last_forecast", "last_observation")
_UNMATCHED = {
    "never_observed": "Forecast but never observed",
    "never_forecast": "Observed but never forecast",
}


def status_text(status: Status) -> str:
    settings = [
        f"{name} = {_setting(value)}"
        for name, value in status["settings"].items()
        if value not in (None, [])
    ]
    lines = [
        f"Monitor: {status['name']}",
        f"Settings: {'; '.join(settings)}",
        f"Forecasts: {status['forecasts']:,}, of which {status['scored']:,} scored"
        f" and {status['waiting']:,} waiting ({status['overdue']:,} overdue)"
        + (f"; {status['excluded']:,} are excluded" if status.get("excluded") else ""),
        f"Observations: {status['observations']:,}, of which {status['out_of_range']:,}"
        " out of range",
    ]
    if status["first_valid"]:
        lines.append(f"Valid times: {status['first_valid']} to {status['last_valid']}")
    for side in "forecast", "observation":
        if arrived := status[f"last_{side}"]:
            lines.append(f"Last {side} arrived: {arrived}")
    for name, title in _UNMATCHED.items():
        if status[name]["count"] and status["keys"]:
            lines.append(f"{title}: {_keys(status[name])}")
    if progress := status["progress"]:
        done = f"{progress['done']:,} of {progress['total']:,} cases"
        rules = ", ".join(progress["rules"])
        lines.append(f"Scoring the past by {rules}: {done}" if rules else f"Upgrading: {done}")
    text = "".join(f"{printable(line)}\n" for line in lines)
    models = render_table(frame_of(status["models"]), styled=sys.stdout.isatty())
    return f"{text}\n{models}" if models else text


def _setting(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_setting, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _keys(unmatched: Mapping[str, Any]) -> str:
    shown = [" ".join(map("=".join, key.items())) for key in unmatched["keys"]]
    more = unmatched["count"] - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
