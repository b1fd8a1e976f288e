"""The probes, and the metrics for Prometheus."""

import functools

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from forescore_service.models.answers import Health
from forescore_service.pipeline.worker import Worker, worker_of
from forescore_service.problems import Problem
from forescore_service.routes.operation import Router
from forescore_service.settings import Settings
from forescore_service.storage.location import is_surely_absent
from forescore_service.telemetry.metrics import exposition
from forescore_service.telemetry.monitor_metrics import (
    Listed,
    MonitorCache,
    MonitorFacts,
    monitor_exposition,
)

ROUTER = Router("Health")


@ROUTER.operation("get", "/health/live", Health)
async def live(request: Request) -> Response:
    """Whether the process answers."""
    return JSONResponse({"status": "live"})


@ROUTER.operation("get", "/health/ready", Health)
async def ready(request: Request) -> Response:
    """Whether it can score."""
    worker_of(request.scope).require_all_ready()
    return JSONResponse({"status": "ready"})


@ROUTER.operation("get", "/metrics", None, other_formats=("text/plain",))
def metrics(request: Request) -> Response:
    """Metrics, in Prometheus's text format."""
    text = exposition() + _of_monitors(worker_of(request.scope))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")


def _of_monitors(worker: Worker) -> bytes:
    """Without a database, it loads none of its libraries."""
    try:
        worker.require_ready()  # skill needs the kernels
    except Problem:
        return b""
    cache = _cache_of(worker)
    monitors = cache.monitors()
    # Until it is known whether they can be read, `monitors_up` is neither 1 nor 0.
    return b"" if monitors is None and cache.is_starting else monitor_exposition(monitors)


@functools.cache
def _cache_of(worker: Worker) -> MonitorCache:
    return MonitorCache(functools.partial(_collect, worker.settings))


def _collect(settings: Settings, earlier: list[MonitorFacts], listed: Listed) -> list[MonitorFacts]:
    url = settings.database_url
    if is_surely_absent(url.get_secret_value() if url else None):
        return []
    from forescore_service.monitors.metrics_collector import collect_metrics

    return collect_metrics(settings, earlier, listed)
