"""Runs the routes' own jobs in this process, on the database that `forescore serve` would use."""

import json
import sys

from forescore_service.commands.monitor.backend import Answer, Request, warnings_in
from forescore_service.monitors.store import Monitors, finish
from forescore_service.pipeline.call import Call
from forescore_service.routes import monitors as routes
from forescore_service.settings import Settings

# These protect a server from its clients. The limits on what is stored still hold.
_LIFTED = dict.fromkeys(("max_body_bytes", "max_values", "max_groups"), sys.maxsize)


class Local:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings.model_copy(update=_LIFTED)

    def ask(self, request: Request) -> Answer:
        if request.method == "GET":
            self._finish_scoring(request.name)
        path = routes.LIST_PATH if request.name is None else f"{routes.PATH}/{request.part}"
        response = routes.ROUTER.handlers[path.rstrip("/")][request.method](self._call(request))
        warnings = warnings_in(response.headers)
        return Answer(response.status_code, json.loads(bytes(response.body)), warnings)

    def _call(self, request: Request) -> Call:
        scope = {
            "method": request.method,
            "path_params": {"name": request.name},
            "query_string": request.query_string.encode(),
            "headers": [],
            "key_may_write": True,  # whoever can open the database needs no key to it
        }
        headers = {"content-type": request.content_type}
        body = memoryview(request.body)
        return Call(self._settings, scope, headers, body, lambda size: None, lambda seconds: None)

    def _finish_scoring(self, name: str | None) -> None:
        """There may be no server to score the stored past in the background."""
        store = Monitors(self._settings)
        with store.reading_all() as found:
            behind = [monitor.name for _, monitor in found if monitor.state.cursor is not None]
        for each in behind:
            if name in (None, each):
                print(f"Scoring the stored past of {each}.", file=sys.stderr)
                finish(store, each)
