"""Metrics for Prometheus."""

from collections.abc import Iterator

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from forescore_service.routes.operation import Operation
from forescore_service.telemetry.metrics import exposition


def show_metrics(request: Request) -> Response:
    return Response(exposition(), media_type="text/plain; version=0.0.4; charset=utf-8")


def operations() -> Iterator[Operation]:
    summary = "Metrics, in Prometheus's text format."
    yield Operation(
        "get", "/metrics", "metrics", "Health", summary, None, other_formats=("text/plain",)
    )


ROUTES = [Route("/metrics", show_metrics)]
