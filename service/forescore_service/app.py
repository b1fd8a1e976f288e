"""The application."""

import logging
import os
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from forescore.kernels.cores import available_cores
from forescore.kernels.pool import set_threads
from forescore_service.problems import answer_with_problems
from forescore_service.readiness import Readiness
from forescore_service.routes import docs
from forescore_service.routes.api import MODULES
from forescore_service.settings import Settings

log = logging.getLogger("forescore")


def create_app() -> FastAPI:
    routes = [route for module in (*MODULES, docs) for route in module.ROUTES]
    app = FastAPI(routes=routes, openapi_url=None, lifespan=_lifespan)
    app.state.settings = Settings()
    app.state.readiness = Readiness()
    answer_with_problems(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    settings: Settings = app.state.settings
    set_threads(settings.threads or max(available_cores() // settings.workers, 1))
    # In the background, so that the liveness probe answers during a cold start.
    threading.Thread(target=_warm_up, args=[app.state.readiness], daemon=True).start()
    yield


def _warm_up(readiness: Readiness) -> None:
    try:
        readiness.warm_up()
    except Exception:
        log.exception("The kernels could not be loaded.")
        os._exit(1)  # a process that can never be ready should be restarted, not wait
