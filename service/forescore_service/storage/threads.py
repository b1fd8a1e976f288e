"""Threads for queries alone, so that a database that hangs holds up nothing else."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from forescore_service.problems import unavailable

SECONDS = 30

_Result = TypeVar("_Result")
_THREADS = ThreadPoolExecutor(4, thread_name_prefix="forescore-history")
_PLACES = threading.Semaphore(64)


async def off_the_loop(work: Callable[[], _Result]) -> _Result:
    if not _PLACES.acquire(blocking=False):
        raise unavailable("Too many queries are waiting for the history database. Try again.", 5)
    future = _THREADS.submit(work)
    future.add_done_callback(lambda _: _PLACES.release())
    try:
        return await asyncio.wait_for(asyncio.wrap_future(future), SECONDS)
    except TimeoutError:
        detail = f"The history database did not answer in {SECONDS} s. Try again, or ask for less."
        raise unavailable(detail, 5) from None
