"""Runs the routes' own jobs in this process, on the database that `forescore serve` would use."""

import sys

from forescore_client.exchange import Answer, Request, answer_of
from forescore_service.monitors.background import finish, finish_removal
from forescore_service.monitors.store import Monitors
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
        part = "diagnostics/{diagnostic}" if "/" in request.part else request.part
        path = routes.LIST_PATH if request.name is None else f"{routes.PATH}/{part}"
        response = routes.ROUTER.handlers[path.rstrip("/")][request.method](self._call(request))
        if request.method == "DELETE" or request.part == "import":
            self._finish_removing()
        body = bytes(response.body)
        return answer_of(response.status_code, response.media_type, response.headers, body)

    def _call(self, request: Request) -> Call:
        scope = {
            "method": request.method,
            "path_params": {"name": request.name, "diagnostic": request.part.partition("/")[2]},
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

    def _finish_removing(self) -> None:
        if (store := Monitors(self._settings)).has_leftovers():
            finish_removal(store)
