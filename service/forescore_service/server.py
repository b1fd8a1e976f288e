"""Runs the application in uvicorn."""

import uvicorn

from forescore_service.settings import Settings

_LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["stderr"], "level": "INFO"},
}


def serve(settings: Settings) -> None:
    uvicorn.run(
        "forescore_service.app:create_app",
        factory=True,
        host=settings.host,
        port=settings.port,
        workers=settings.workers,
        log_config=_LOGGING,
        access_log=False,
        server_header=False,
        ws="none",
    )
