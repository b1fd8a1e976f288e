"""The last survey of the monitors, renewed on a thread so that no database holds up a scrape."""

import contextlib
import json
import logging
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from forescore_service.problems import Problem
from forescore_service.settings import SHARED_FOLDER
from forescore_service.telemetry.monitor_metrics import MonitorFacts

Survey = Callable[[list[MonitorFacts]], list[MonitorFacts]]

_WAIT_SECONDS = 2
_FRESH_SECONDS = 5
_REST_A_SECOND_OF_WORK = 9
_LONGEST_REST_SECONDS = 120
_STALE_SECONDS = 300

_log = logging.getLogger(__name__)


class _Snapshot(NamedTuple):
    ended: float = 0
    rest: float = 0  # how long after that the next survey is due
    monitors: list[MonitorFacts] | None = None

    def is_younger_than(self, seconds: float) -> bool:
        return 0 <= time.time() - self.ended < seconds  # the clock may have been set back


class MonitorCache:
    """Workers share it through their folder, so that it does not matter which one is scraped."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        folder = os.environ.get(SHARED_FOLDER)
        self._file = Path(folder, "monitors.json") if folder else None
        self._own = _Snapshot()
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._wait_until = 0.0

    def monitors(self) -> list[MonitorFacts] | None:
        """None if the last survey failed, or none has ended for a long time."""
        last = self._last()
        if not last.is_younger_than(last.rest):
            self._renewal(last).join(max(self._wait_until - time.monotonic(), 0))
            last = self._last()
        return last.monitors if last.is_younger_than(_STALE_SECONDS) else None

    def _renewal(self, last: _Snapshot) -> threading.Thread:
        with self._starting:
            if self._thread is None or not self._thread.is_alive():
                self._wait_until = time.monotonic() + _WAIT_SECONDS
                self._thread = threading.Thread(
                    target=self._renew, args=[last], name="forescore-survey", daemon=True
                )
                self._thread.start()
            return self._thread

    def _renew(self, last: _Snapshot) -> None:
        began, monitors, rest = time.monotonic(), None, 0.0
        try:
            monitors = self._survey(last.monitors or [])
            rest = min(_REST_A_SECOND_OF_WORK * (time.monotonic() - began), _LONGEST_REST_SECONDS)
        except Problem as problem:
            _log.warning("The metrics of monitors are left out: %s", problem)
        except Exception:
            _log.exception("The metrics of monitors have failed.")
        self._own = _Snapshot(time.time(), max(rest, _FRESH_SECONDS), monitors)
        if self._file:
            draft = self._file.with_suffix(f".{os.getpid()}")
            with contextlib.suppress(OSError):  # each worker then has only its own
                draft.write_text(json.dumps(self._own))
                draft.replace(self._file)

    def _last(self) -> _Snapshot:
        if self._file:
            with contextlib.suppress(OSError, ValueError):
                shared = _Snapshot(*json.loads(self._file.read_text()))
                return shared if shared.ended > self._own.ended else self._own
        return self._own
