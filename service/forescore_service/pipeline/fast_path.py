"""Sends a payload straight to its endpoint.

FastAPI's middleware and router would take a fifth of a small request's time. They still answer
every other request, including those with a wrong method or an unknown rule.
"""

from collections.abc import Iterable

from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from forescore.scoring.catalogue import RULES
from forescore_service.pipeline.endpoint import Endpoint


class FastPath:
    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._matches: dict[str, Scope] = {}
        for route in routes:
            if isinstance(route, Route) and isinstance(route.endpoint, Endpoint):
                for names in _known_values(route):
                    match = {"endpoint": route.endpoint, "path_params": names}
                    self._matches[route.path.format_map(names)] = match

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST" and (match := self._matches.get(scope["path"])):
            scope.update(match)
            await match["endpoint"](scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _known_values(route: Route) -> list[dict[str, str]]:
    """The path parameters that are worth a shortcut."""
    if route.param_convertors.keys() == {"rule"}:
        return [{"rule": name} for name in RULES]
    return [] if route.param_convertors else [{}]
