"""The application."""

import gc
import logging
import os
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

from forescore.basics.errors import InputError
from forescore.kernels.cores import available_cores
from forescore.kernels.pool import set_threads
from forescore_service.encoders.answers import warning_headers
from forescore_service.pipeline.access import KeyCheck
from forescore_service.pipeline.endpoint import FastPath
from forescore_service.pipeline.request_log import LoggedRequests
from forescore_service.pipeline.worker import Worker
from forescore_service.problems import Problem, as_problem, failure
from forescore_service.routes import openapi, page
from forescore_service.routes.api import ROUTERS
from forescore_service.routes.score import SUMMARY_HEADERS
from forescore_service.settings import Settings

log = logging.getLogger("forescore")

# How long a busy thread may keep the GIL from the event loop. Python's default is ten times this.
_SWITCH_SECONDS = 0.0005


def create_app() -> ASGIApp:
    settings = Settings()
    routes: list[Any] = [route for router in ROUTERS for route in router.routes()]
    routes += [*openapi.ROUTES, *page.ROUTES]
    api = FastAPI(routes=routes, openapi_url=None, lifespan=_lifespan)
    api.state.settings = settings
    for kind in (Problem, InputError, HTTPException, Exception):
        api.add_exception_handler(kind, _answer)

    app: ASGIApp = FastPath(api, routes)
    if settings.needs_key:
        app = KeyCheck(app, settings)
    if settings.cors_origins:
        app = CORSMiddleware(
            app,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=["*"],
            expose_headers=["X-Request-ID", "Retry-After", *SUMMARY_HEADERS, *warning_headers([])],
        )
    return LoggedRequests(app, routes)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, Problem | InputError):
        return as_problem(error).response()
    if isinstance(error, HTTPException):
        details = {
            404: "There is nothing at this path. The routes are listed at /docs.",
            405: f"This path does not take {request.method}. See the Allow header.",
        }
        detail = details.get(error.status_code, error.detail)
        return Problem(error.status_code, detail, headers=error.headers).response()
    return failure().response()


@asynccontextmanager
async def _lifespan(api: FastAPI) -> AsyncIterator[dict[str, Worker]]:
    settings: Settings = api.state.settings
    set_threads(settings.threads or max(available_cores() // settings.workers, 1))
    sys.setswitchinterval(_SWITCH_SECONDS)
    worker = Worker(settings)
    # In the background, so that the liveness probe answers during a cold start.
    threading.Thread(target=_warm_up, args=[worker], daemon=True).start()
    yield {"worker": worker}
    worker.close()


def _warm_up(worker: Worker) -> None:
    try:
        worker.warm_up()
        gc.freeze()  # so that no collection pauses requests to walk through numba's objects
    except Exception:
        log.exception("The kernels could not be loaded.")
        os._exit(1)  # a process that can never be ready should be restarted, not wait
