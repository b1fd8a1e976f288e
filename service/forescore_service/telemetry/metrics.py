"""The service's own metrics. No label takes a value that a client chooses freely."""

import functools
import os
from pathlib import Path

import prometheus_client as prometheus
from prometheus_client import multiprocess

from forescore_service.settings import SHARED_FOLDER

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"})
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

_REQUESTS = prometheus.Counter(
    "forescore_requests", "Requests answered.", ["route", "method", "status"]
)
_LATENCY = prometheus.Histogram(
    "forescore_request_duration_seconds", "From headers to answer.", ["route"], buckets=_BUCKETS
)
_CASES = prometheus.Counter("forescore_cases_scored", "Cases that got a score.", ["rule"])
BYTES_IN_FLIGHT = prometheus.Gauge(
    "forescore_bytes_in_flight", "Memory that requests hold.", multiprocess_mode="livesum"
)
WORK_IN_FLIGHT = prometheus.Gauge(
    "forescore_work_in_flight_seconds",
    "Estimated core-seconds of the requests that are running.",
    multiprocess_mode="livesum",
)

# `labels` takes longer than counting does.
_requests = functools.cache(_REQUESTS.labels)
_latency = functools.cache(_LATENCY.labels)
_cases = functools.cache(_CASES.labels)


def count_request(route: str, method: str, status: int, seconds: float) -> None:
    _requests(route, method if method in _METHODS else "other", status).inc()
    _latency(route).observe(seconds)


def count_cases(rule: str, count: int) -> None:
    _cases(rule).inc(count)


def exposition() -> bytes:
    """The metrics of all workers, which share them through files when there are several."""
    folder = os.environ.get(SHARED_FOLDER)
    if not folder:
        return prometheus.generate_latest()
    _forget_dead_workers(Path(folder))
    registry = prometheus.CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return prometheus.generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """A worker that was killed would otherwise hold its gauges for ever."""
    for file in folder.glob("gauge_livesum_*.db") if os.name == "posix" else ():
        try:
            os.kill(int(file.stem.rpartition("_")[2]), 0)
        except ProcessLookupError:
            file.unlink(missing_ok=True)
