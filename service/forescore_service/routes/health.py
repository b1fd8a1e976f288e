"""The probes, and the metrics for Prometheus."""

from collections.abc import Iterator

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from forescore_service.models.answers import Health
from forescore_service.pipeline.scrape import monitor_metrics
from forescore_service.pipeline.worker import worker_of
from forescore_service.routes.operation import Operation
from forescore_service.telemetry.metrics import exposition


async def live(request: Request) -> Response:
    return JSONResponse({"status": "live"})


async def ready(request: Request) -> Response:
    worker_of(request.scope).require_all_ready()
    return JSONResponse({"status": "ready"})


def show_metrics(request: Request) -> Response:
    text = exposition() + monitor_metrics(worker_of(request.scope))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")


def operations() -> Iterator[Operation]:
    yield Operation("get", "/health/live", "live", "Health", "Whether the process answers.", Health)
    yield Operation("get", "/health/ready", "ready", "Health", "Whether it can score.", Health)
    summary = "Metrics, in Prometheus's text format."
    yield Operation(
        "get", "/metrics", "metrics", "Health", summary, None, other_formats=("text/plain",)
    )


ROUTES = [
    Route("/health/live", live),
    Route("/health/ready", ready),
    Route("/metrics", show_metrics),
]
