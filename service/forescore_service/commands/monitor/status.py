"""A monitor's status as text for people."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from forescore.tables.read.frames import frame_of
from forescore_service.commands.display import printable, render_table

Status = Mapping[str, Any]

_LISTED = ("name", "forecasts", "scored", "waiting", "overdue", "observations", "last_forecast")
_UNMATCHED = {
    "never_observed": "Forecast but never observed",
    "never_forecast": "Observed but never forecast",
}


def list_rows(statuses: Sequence[Status]) -> list[dict[str, Any]]:
    return [{name: each[name] for name in (*_LISTED, "last_observation")} for each in statuses]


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
        f" and {status['waiting']:,} waiting ({status['overdue']:,} overdue)",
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
        lines.append(
            f"Scoring the past by {', '.join(progress['rules'])}:"
            f" {progress['done']:,} of {progress['total']:,} cases"
        )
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
