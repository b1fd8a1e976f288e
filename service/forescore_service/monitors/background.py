"""Long work on the store. Its place is stored, so any server can go on with it after a restart."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.store import PAUSE_SECONDS, Monitors
from forescore_service.problems import Problem

_log = logging.getLogger(__name__)
_running: set[tuple[str, str]] = set()
_starting = threading.Lock()


def resume_rescoring(store: Monitors, monitor: Monitor) -> None:
    """Every request that reads a monitor calls this."""
    if monitor.state.cursor is not None:
        _start("Scoring a monitor's past", monitor.name, partial(finish, store, monitor.name))


def resume_removal(store: Monitors) -> None:
    """Whatever lists, deletes or imports monitors calls this."""
    if store.has_leftovers():
        _start("Removing a deleted monitor", "", partial(finish_removal, store))


def finish(store: Monitors, name: str) -> None:
    while not store.catch_up(name, 0):
        time.sleep(PAUSE_SECONDS)


def finish_removal(store: Monitors) -> None:
    while not store.clear_away(0):
        time.sleep(PAUSE_SECONDS)


def _start(what: str, name: str, work: Callable[[], None]) -> None:
    def run() -> None:
        try:
            work()
        except Problem as problem:  # the monitor was deleted, or the database is down
            _log.warning("%s has stopped: %s", what, problem)
        except Exception:
            _log.exception("%s has failed.", what)
        finally:
            _running.discard((what, name))

    with _starting:
        if (what, name) in _running:
            return
        _running.add((what, name))
    threading.Thread(target=run, name="forescore-maintenance", daemon=True).start()
