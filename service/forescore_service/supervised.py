"""Ends a worker whose supervisor was killed, which would otherwise hold the port for ever."""

import logging
import multiprocessing
import os
import shutil
import threading
from multiprocessing.process import BaseProcess

from starlette.types import ASGIApp

from forescore_service.settings import SHARED_FOLDER

log = logging.getLogger("forescore")


def create_supervised_app() -> ASGIApp:
    supervisor = multiprocessing.parent_process()
    threading.Thread(target=_end_with, args=[supervisor], daemon=True).start()
    # Only now, so that the supervisor is watched during the slow imports too.
    from forescore_service.app import create_app

    return create_app()


def _end_with(supervisor: BaseProcess) -> None:
    supervisor.join()
    try:
        log.error("The supervisor is gone, so worker %d ends.", os.getpid())
        shutil.rmtree(os.environ[SHARED_FOLDER], ignore_errors=True)
    finally:
        # Draining would keep the port from the next server. A recording is one transaction.
        os._exit(1)
