"""The spec, and Swagger UI served from its package so that it needs no internet."""

import functools
from importlib import resources

from fastapi.openapi.docs import get_swagger_ui_html
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from forescore_service.encoders.answers import JSON, to_json
from forescore_service.routes.openapi import build_spec


@functools.cache
def _spec() -> bytes:
    return to_json(build_spec())


def show_spec(request: Request) -> Response:
    return Response(_spec(), media_type=JSON)


async def show_docs(request: Request) -> Response:
    # Relative addresses keep the page working under a proxy's path prefix.
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="Forescore",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="docs/favicon-32x32.png",
        swagger_ui_parameters={"filter": True, "validatorUrl": None, "defaultModelsExpandDepth": 0},
    )


ROUTES = [
    Route("/openapi.json", show_spec),
    Route("/docs", show_docs),
    Mount("/docs", StaticFiles(directory=str(resources.files("fastapi_swagger") / "resources"))),
]
