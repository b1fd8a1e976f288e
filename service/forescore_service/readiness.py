"""Loads or compiles every kernel, and knows when that is done."""

import logging
import time

from forescore.catalogue import RULES
from forescore.warmup import warm_up
from forescore_service.models.rules import request_model
from forescore_service.problems import unavailable

log = logging.getLogger("forescore")


class Readiness:
    def __init__(self) -> None:
        self._waiting_for: str | None = "Loading the kernels."

    def require(self) -> None:
        if self._waiting_for:
            raise unavailable(f"Forescore is starting. {self._waiting_for} Try again shortly.", 2)

    def warm_up(self) -> None:
        started = time.monotonic()
        compiled = warm_up(self._report)
        for rule in RULES.values():
            request_model(rule)
        self._waiting_for = None
        source = f"{compiled} kernels compiled" if compiled else "kernels from the cache"
        log.info("Ready: %d rules in %.1f s, %s.", len(RULES), time.monotonic() - started, source)

    def _report(self, number: int, total: int, name: str) -> None:
        self._waiting_for = f"Compiled {number} of {total} kernels."
        log.info("Compiled kernel %d of %d: %s", number, total, name)
