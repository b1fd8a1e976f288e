"""The one thread pool. numba's own would ignore CPU quotas and is not safe to share."""

import contextlib
import os
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

from forescore.kernels.cores import available_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class _Pool:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        # One is spare, for a helper whose item is a `parallel_map` too and outlasts the caller's.
        self.helpers = ThreadPoolExecutor(threads, thread_name_prefix="forescore")


_pool = _Pool(available_cores())


def set_threads(count: int | None) -> None:
    """Set how many threads score one call. None means every core that this process may use."""
    global _pool
    if count is not None and count < 1:
        raise ValueError(f"The number of threads must be 1 or more, not {count}.")
    _pool = _Pool(count or available_cores())


def thread_count() -> int:
    return _pool.threads


class Stopped(BaseException):
    """The caller no longer wants the result."""


_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextlib.contextmanager
def stopping_on(event: threading.Event) -> Iterator[None]:
    """Within this block, `parallel_map` raises `Stopped` at its next item once `event` is set."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


_alone: ContextVar[bool] = ContextVar("alone", default=False)


@contextlib.contextmanager
def on_one_thread() -> Iterator[None]:
    """Within this block, `parallel_map` takes no helpers."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


if hasattr(os, "register_at_fork"):  # threads do not survive a fork
    os.register_at_fork(after_in_child=lambda: set_threads(_pool.threads))


def parallel_map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """`map` on the calling thread and any idle helpers, so a busy pool delays nobody.

    If items fail, the error is that of the first in order, as it would be on one thread.
    """
    pool, stop = _pool, _stop.get()

    def apply(item: Item) -> Outcome:
        if stop and stop.is_set():
            raise Stopped
        return function(item)

    if min(pool.threads, len(items)) <= 1 or _alone.get():
        return [apply(item) for item in items]

    outcomes: dict[int, Outcome] = {}
    errors: dict[int, BaseException] = {}
    positions = iter(range(len(items)))
    lock = threading.Lock()

    def work() -> None:
        while not errors:
            with lock:
                position = next(positions, None)
            if position is None:
                return
            try:
                outcomes[position] = apply(items[position])
            except BaseException as error:
                errors[position] = error

    # A cancelled call stays in the queue while the helpers are busy, and must not hold the items.
    call = weakref.proxy(work)
    helpers = [pool.helpers.submit(call) for _ in range(min(pool.threads, len(items)) - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    if errors:
        try:
            raise errors[min(errors)]
        finally:
            errors.clear()  # the tracebacks would otherwise hold the input in a reference cycle
    return [outcomes[position] for position in range(len(items))]
