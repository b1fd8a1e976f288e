"""The metrics of monitors. They come from the database, so workers' figures are never added up.

The last collection is kept, and renewed on a thread so that no database holds up a scrape.
"""

import contextlib
import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from forescore_service.problems import Problem
from forescore_service.settings import SHARED_FOLDER


class ModelFacts(TypedDict):
    model: str
    overdue: int
    last_forecast: float


class MonitorSummary(TypedDict):
    time: float
    is_complete: bool
    models: list[ModelFacts]
    scores: list[Mapping[str, Any]]  # as `recent` in a monitor's status
    findings: list[tuple[str, str, int]]  # how many there are of a kind, and a model or ""


class MonitorFacts(TypedDict):
    """Times are seconds since 1970."""

    name: str
    created: int  # tells it from an earlier monitor of that name
    last_forecast: float | None
    last_observation: float | None
    summary: MonitorSummary | None


_HELP = {
    "monitors_up": "Whether the monitors could be read. Without that, they have no metrics.",
    "monitor_complete": "Whether none of the monitor's metrics is left out or over an hour old.",
    "monitor_findings": "How many things of this kind are wrong with the monitor, or this model.",
    "monitor_summary_age_seconds": "Since the monitor's gauges by model were read.",
    "monitor_forecast_age_seconds": "Since the last forecast arrived.",
    "monitor_observation_age_seconds": "Since the last observation arrived.",
    "monitor_model_forecast_age_seconds": "Since the model's last forecast arrived.",
    "monitor_overdue_cases": "Cases whose observation is overdue.",
    "monitor_score": "The mean over the 7 days of valid time up to the latest scored one.",
    "monitor_previous_score": "The mean over the 7 days before those.",
    "monitor_recent_cases": "The cases in the recent score.",
    "monitor_skill": "Recent skill against the reference. Below 0 is worse than it.",
}

_OLD_SECONDS = 3600

_Sample = tuple[str, dict[str, str], float | None]


def monitor_exposition(monitors: list[MonitorFacts] | None) -> bytes:
    """The monitors' metrics as text. None stands for a database that could not be read."""
    return generate_latest(_Gauges(monitors))


class _Gauges(Collector):
    def __init__(self, monitors: list[MonitorFacts] | None) -> None:
        self._monitors = monitors

    def collect(self) -> list[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"forescore_{name}", text) for name, text in _HELP.items()
        }
        gauges["monitors_up"].add_metric([], self._monitors is not None)
        for monitor in self._monitors or ():
            for name, labels, value in _samples(monitor):
                if value is not None:
                    gauge = gauges[name]
                    gauge.add_sample(gauge.name, {"monitor": monitor["name"], **labels}, value)
        return [gauge for gauge in gauges.values() if gauge.samples]


def _samples(monitor: MonitorFacts) -> Iterator[_Sample]:
    summary = monitor["summary"]
    is_fresh = summary is not None and time.time() - summary["time"] < _OLD_SECONDS
    yield "monitor_complete", {}, summary is not None and summary["is_complete"] and is_fresh
    yield "monitor_forecast_age_seconds", {}, _age(monitor["last_forecast"])
    yield "monitor_observation_age_seconds", {}, _age(monitor["last_observation"])
    if summary is None:
        return
    yield "monitor_summary_age_seconds", {}, _age(summary["time"])
    for kind, name, count in summary["findings"]:
        yield "monitor_findings", {"kind": kind, "model": name}, count
    for model in summary["models"]:
        labels = {"model": model["model"]}
        yield "monitor_model_forecast_age_seconds", labels, _age(model["last_forecast"])
        yield "monitor_overdue_cases", labels, model["overdue"]
    for row in summary["scores"]:
        labels = {"model": row["model"], "rule": row["rule"]}
        yield "monitor_score", labels | {"best": row["best"]}, row["mean"]
        yield "monitor_previous_score", labels | {"best": row["best"]}, row["previous"]
        yield "monitor_recent_cases", labels, row["count"]
        yield "monitor_skill", labels | {"reference": row["reference"]}, row["skill"]


def _age(moment: float | None) -> float | None:
    return None if moment is None else max(time.time() - moment, 0)  # replicas' clocks differ


Listed = Callable[[list[MonitorFacts]], None]  # hears of the monitors before they are summarised
Collect = Callable[[list[MonitorFacts], Listed], list[MonitorFacts]]

_WAIT_SECONDS = 2
_SECONDS_TO_START = 30
_FRESH_SECONDS = 5
_REST_A_SECOND_OF_WORK = 9
_LONGEST_REST_SECONDS = 120
_STALE_SECONDS = 300

_log = logging.getLogger(__name__)


class _Snapshot(NamedTuple):
    ended: float = 0
    rest: float = 0  # how long after that the next collection is due
    monitors: list[MonitorFacts] | None = None

    def is_younger_than(self, seconds: float) -> bool:
        return 0 <= time.time() - self.ended < seconds  # the clock may have been set back


class MonitorCache:
    """Workers share it through their folder, so that it does not matter which one is scraped."""

    def __init__(self, collect: Collect) -> None:
        self._collect = collect
        folder = os.environ.get(SHARED_FOLDER)
        self._file = Path(folder, "monitors.json") if folder else None
        self._own = _Snapshot()
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._wait_until = 0.0
        self._listed: list[MonitorFacts] | None = None  # by the collection under way

    def monitors(self) -> list[MonitorFacts] | None:
        """The monitors' facts, or None if the last collection failed or none has ended for long."""
        last = self._last()
        if not last.is_younger_than(last.rest):
            self._renewal(last).join(max(self._wait_until - time.monotonic(), 0))
            last = self._last()
        return last.monitors if last.is_younger_than(_STALE_SECONDS) else self._listed

    @property
    def is_starting(self) -> bool:
        """Whether the first collection has yet to find out if the monitors can be read."""
        is_early = time.monotonic() < self._wait_until + _SECONDS_TO_START
        return is_early and not self._last().is_younger_than(_STALE_SECONDS)

    def _hear_of(self, monitors: list[MonitorFacts]) -> None:
        self._listed = monitors

    def _renewal(self, last: _Snapshot) -> threading.Thread:
        with self._starting:
            if self._thread is None or not self._thread.is_alive():
                self._wait_until = time.monotonic() + _WAIT_SECONDS
                self._thread = threading.Thread(
                    target=self._renew, args=[last], name="forescore-metrics", daemon=True
                )
                self._thread.start()
            return self._thread

    def _renew(self, last: _Snapshot) -> None:
        began, monitors, rest = time.monotonic(), None, 0.0
        try:
            monitors = self._collect(last.monitors or [], self._hear_of)
            rest = min(_REST_A_SECOND_OF_WORK * (time.monotonic() - began), _LONGEST_REST_SECONDS)
        except Problem as problem:
            _log.warning("The metrics of monitors are left out: %s", problem)
        except Exception:
            _log.exception("The metrics of monitors have failed.")
        self._own = _Snapshot(time.time(), max(rest, _FRESH_SECONDS), monitors)
        self._listed = None
        if self._file:
            draft = self._file.with_suffix(f".{os.getpid()}")
            with contextlib.suppress(OSError):  # each worker then has only its own
                draft.write_text(json.dumps(self._own))
                draft.replace(self._file)

    def _last(self) -> _Snapshot:
        if self._file:
            with contextlib.suppress(OSError, ValueError):
                shared = _Snapshot(*json.loads(self._file.read_text()))
                return shared if shared.ended > self._own.ended else self._own
        return self._own
