"""The page, and Plotly's script served from its package so that it needs no internet."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from forescore_page import WEB, plotly_script

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly writes its own style elements
    "img-src 'self' data: blob:",  # and saves a chart by way of an image
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # so that modules of two releases never meet
}


class _Files(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        response.headers.update(_HEADERS)
        # Windows' registry may call scripts plain text, which a browser will not run.
        if str(full_path).endswith(".js"):
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


_WEB = _Files(directory=WEB)
_PLOTLY = _Files(directory=plotly_script().parent)


async def show_page(request: Request) -> Response:
    return await _WEB.get_response("index.html", request.scope)


async def show_plotly(request: Request) -> Response:
    return await _PLOTLY.get_response(plotly_script().name, request.scope)


ROUTES = [Route("/", show_page), Route("/web/plotly.min.js", show_plotly), Mount("/web", _WEB)]
