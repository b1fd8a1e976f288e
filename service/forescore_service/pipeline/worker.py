"""What a server process keeps between requests, and how it gets ready."""

import logging
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from starlette.types import Scope

from forescore.kernels.pool import thread_count
from forescore.scoring.catalogue import RULES
from forescore.warmup import warm_up
from forescore_service.files import scanner  # noqa: F401  # so that warm-up finds its kernels
from forescore_service.models.requests import request_model
from forescore_service.pipeline.admission import Capacity
from forescore_service.problems import Problem, unavailable
from forescore_service.server.memory import spare_memory
from forescore_service.settings import SHARED_FOLDER, Settings
from forescore_service.telemetry.logs import RequestLog

log = logging.getLogger("forescore")

# So many that a quick job never queues behind slow ones. Admission bounds what they hold.
_JOB_THREADS = 128
# More would spend their time compiling the same shared functions.
_MOST_COMPILERS = 4
_COMPILER_BYTES = 600 * 2**20


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.jobs = ThreadPoolExecutor(_JOB_THREADS, thread_name_prefix="forescore-job")
        self.request_log = RequestLog(settings) if settings.access_log else None
        self._capacity: Capacity | None = None
        self._waiting_for: str | None = "Loading the kernels."

    def require_ready(self) -> Capacity:
        if self._capacity is None:
            raise self._starting()
        return self._capacity

    def require_all_ready(self) -> None:
        """A probe reaches one worker, but speaks for them all."""
        if self._waiting_for:
            raise self._starting()

    def warm_up(self) -> None:
        started = time.monotonic()
        compiled = warm_up(self._report, self._compilers())
        for rule in RULES.values():
            request_model(rule)
        self._capacity = Capacity(self.settings)
        self._wait_for_other_workers()
        self._waiting_for = None
        source = "kernels compiled" if compiled else "kernels from the cache"
        log.info("Ready: %d rules in %.1f s, %s.", len(RULES), time.monotonic() - started, source)

    def close(self) -> None:
        if self.request_log:
            self.request_log.flush()

    def _compilers(self) -> int:
        """How many processes this worker's share of the cores and the memory allows."""
        room = spare_memory(self.settings.workers) // _COMPILER_BYTES
        return min(thread_count(), room, _MOST_COMPILERS)

    def _starting(self) -> Problem:
        return unavailable(f"Forescore is starting. {self._waiting_for} Try again shortly.", 2)

    def _wait_for_other_workers(self) -> None:
        if folder := os.environ.get(SHARED_FOLDER):
            self._waiting_for = "Waiting for the other workers."
            Path(folder, f"{os.getpid()}.ready").touch()
            while len(list(Path(folder).glob("*.ready"))) < self.settings.workers:
                time.sleep(0.05)

    def _report(self, number: int, total: int, name: str) -> None:
        self._waiting_for = f"Compiled {number} of {total} kernels."
        log.info("Compiled kernel %d of %d: %s", number, total, name)


def worker_of(scope: Scope) -> Worker:
    worker: Worker = scope["state"]["worker"]
    return worker
