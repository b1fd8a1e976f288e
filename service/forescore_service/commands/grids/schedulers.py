"""Runs a Dask graph on local threads or on a cluster, and reports its progress."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import dask
from dask.callbacks import Callback

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.kernels.cores import available_cores

Progress = Callable[[str, int, int], None]

_CONNECT_SECONDS = 10
_STOP_SECONDS = 10


class Threads:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def require_access(self, path: Path, field: str) -> None:
        """Threads see whatever the command does."""

    def compute(self, *lazy: Any) -> Any:
        def report(key: object, result: object, graph: object, state: Any, worker: object) -> None:
            done = len(state["finished"])
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            self._progress("Scoring", done, done + left)

        # Leaving the pool waits for its tasks, so that none writes to a draft that was removed.
        with Callback(posttask=report), ThreadPoolExecutor(available_cores()) as pool:
            return dask.compute(*lazy, scheduler="threads", pool=pool)


class Cluster:
    def __init__(self, address: str, progress: Progress, closing: ExitStack) -> None:
        from distributed import Client

        self._progress = progress
        logging.disable()  # Dask logs a traceback for each failure that we tell in a line
        closing.callback(logging.disable, logging.NOTSET)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            detail = f"Cannot reach {address}: {str(error).rstrip('.')}."
            raise InputError("scheduler", f"{detail} Give one such as tcp://host:8786.") from None
        closing.callback(self._client.close)
        closing.enter_context(self._client.as_current())  # from which xarray takes its locks
        ours = metadata.version("forescore")
        versions = self._client.run(metadata.version, "forescore", on_error="return")
        for worker, theirs in versions.items():
            if theirs != ours:
                detail = f"The worker at {worker} does not have Forescore {ours}."
                raise InputError("scheduler", f"{detail} Install it there, with the grid extra.")

    def require_access(self, path: Path, field: str) -> None:
        for worker, exists in self._client.run(path.absolute().exists).items():
            if not exists:
                detail = f"The worker at {worker} cannot see {path.absolute()}."
                raise InputError(field, f"{detail} Use a folder that all the workers share.")

    def compute(self, *lazy: Any) -> Any:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError
        from distributed.diagnostics.progressbar import TextProgressBar

        progress = self._progress

        class Reporter(TextProgressBar):  # type: ignore[misc]
            def _draw_bar(self, remaining: int, all: int, **state: object) -> None:
                progress("Scoring", all - remaining, all)

            def _draw_stop(self, **state: object) -> None:
                pass

        progress("Waiting for workers", 0, 1)
        future = self._client.compute(dask.delayed(tuple)(lazy))
        try:
            Reporter([future])
            return future.result()
        except KilledWorker:
            detail = "Workers died on the same chunk again and again, perhaps for want of memory."
            raise InputError("scheduler", say("{} Try smaller `chunks`.", detail)) from None
        except (CancelledError, CommClosedError):
            detail = "The scheduler went away, or cancelled the work. Check it, and run again."
            raise InputError("scheduler", detail) from None
        finally:
            if self._client.status == "running" and future.status != "finished":
                self._stop(future)

    def _stop(self, future: Any) -> None:
        """Waits for the tasks that have begun, so that none writes to a draft that was removed."""

        def is_finishing(dask_worker: Any) -> bool:
            return any(task.state == "cancelled" for task in dask_worker.state.executing)

        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(OSError):
            future.cancel()
            while time.monotonic() < deadline:
                time.sleep(0.25)  # the first time, for the workers to hear of it
                answers = self._client.run(
                    is_finishing, on_error="ignore", callback_timeout=_STOP_SECONDS
                )
                if not any(answers.values()):
                    return
