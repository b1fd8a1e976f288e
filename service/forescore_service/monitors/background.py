"""Scores the stored past in the background. Its place is stored, so any server can go on."""

import logging
import threading
import time

from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.store import Monitors
from forescore_service.problems import Problem

_PAUSE_SECONDS = 0.05  # between transactions, so that posts get their turn

_log = logging.getLogger(__name__)
_running: set[str] = set()
_starting = threading.Lock()


def go_on_with(store: Monitors, monitor: Monitor) -> None:
    """Every request that reads a monitor calls this, which is how the work survives a restart."""
    with _starting:
        if monitor.state.cursor is None or monitor.name in _running:
            return
        _running.add(monitor.name)
    threading.Thread(
        target=_run, args=[store, monitor.name], name="forescore-upkeep", daemon=True
    ).start()


def finish(store: Monitors, name: str) -> None:
    while not store.catch_up(name, 0):
        time.sleep(_PAUSE_SECONDS)


def _run(store: Monitors, name: str) -> None:
    try:
        finish(store, name)
    except Problem as problem:  # it was deleted, or the database is down
        _log.warning("Scoring a monitor's past has stopped: %s", problem)
    except Exception:
        _log.exception("Scoring a monitor's past has failed.")
    finally:
        _running.discard(name)
