"""Runs the application in uvicorn."""

import contextlib
import ipaddress
import logging
import logging.config
import os
import signal
import sys
import tempfile

import uvicorn

from forescore_service import variable_of
from forescore_service.settings import SHARED_FOLDER, Settings
from forescore_service.telemetry.logs import logging_config

log = logging.getLogger("forescore")

# Longer than proxies keep idle connections, so that it is they who close them.
_KEEP_ALIVE_SECONDS = 75
# Loading kernels can keep a worker from answering its supervisor for a while.
_WORKER_PING_SECONDS = 60


def serve(settings: Settings) -> None:
    log_config = logging_config(settings)
    logging.config.dictConfig(log_config)
    if not settings.needs_key and not _is_loopback(settings.host):
        warning = "Listening on %s without an API key: anybody who can reach it can use it. Set %s."
        log.warning(warning, settings.host, variable_of("api_keys"))
    # uvicorn raises the signal again once it has drained. That is a clean exit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as stack:
        factory = "forescore_service.app:create_app"
        if settings.workers > 1:
            factory = "forescore_service.supervised:create_supervised_app"
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="forescore-"))
            os.environ[SHARED_FOLDER] = folder
        uvicorn.run(
            factory,
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=settings.workers,
            http="forescore_service.server.connections:Connection",
            ws="none",
            log_config=log_config,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_lame_duck=settings.shutdown_delay,
            timeout_graceful_shutdown=settings.shutdown_timeout,
            timeout_worker_healthcheck=_WORKER_PING_SECONDS,
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
