"""The metrics of monitors. They come from the database, so workers' figures are never added up."""

import time
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector


class ModelFacts(TypedDict):
    model: str
    overdue: int
    last_forecast: float


class Summary(TypedDict):
    time: float
    is_complete: bool
    models: list[ModelFacts]
    scores: list[Mapping[str, Any]]  # as `recent` in a monitor's status


class MonitorFacts(TypedDict):
    """Times are seconds since 1970."""

    name: str
    created: int  # tells it from an earlier monitor of that name
    last_forecast: float | None
    last_observation: float | None
    summary: Summary | None


_HELP = {
    "monitors_up": "Whether the monitors could be read. Without that, they have no metrics.",
    "monitor_complete": "Whether none of the monitor's metrics is left out.",
    "monitor_summary_age_seconds": "Since the monitor's figures by model were read.",
    "monitor_forecast_age_seconds": "Since the last forecast arrived.",
    "monitor_observation_age_seconds": "Since the last observation arrived.",
    "monitor_model_forecast_age_seconds": "Since the model's last forecast arrived.",
    "monitor_overdue_cases": "Cases whose observation is overdue.",
    "monitor_score": "The mean over the 7 days of valid time up to the latest scored one.",
    "monitor_previous_score": "The mean over the 7 days before those.",
    "monitor_recent_cases": "The cases in the recent score.",
    "monitor_skill": "Recent skill against the reference. Below 0 is worse than it.",
}

_Sample = tuple[str, dict[str, str], float | None]


def monitor_exposition(monitors: list[MonitorFacts] | None) -> bytes:
    """None stands for a database that could not be read."""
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
    yield "monitor_complete", {}, summary is not None and summary["is_complete"]
    yield "monitor_forecast_age_seconds", {}, _age(monitor["last_forecast"])
    yield "monitor_observation_age_seconds", {}, _age(monitor["last_observation"])
    if summary is None:
        return
    yield "monitor_summary_age_seconds", {}, _age(summary["time"])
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
