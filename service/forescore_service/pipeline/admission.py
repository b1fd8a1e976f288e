"""Bounds the memory and the work that a worker's requests hold at one time."""

import threading

from prometheus_client import Gauge

from forescore.basics.errors import LimitError
from forescore_service.problems import unavailable
from forescore_service.server.memory import spare_memory
from forescore_service.settings import Settings
from forescore_service.telemetry import metrics

_MOST_BYTES_IN_FLIGHT = 512 * 2**20


class Budget:
    """Shares out `limit` among requests.

    Small requests have a little room of their own, so that large ones cannot shut them out. A
    large one may go over the limit while it is the only one, or it could never run.
    """

    def __init__(self, limit: float, gauge: Gauge) -> None:
        self._limit = limit
        self._small = limit / 128
        self._room_for_small = limit / 16
        self._gauge = gauge
        self._held: dict[object, float] = {}
        self._lock = threading.Lock()

    def hold(self, holder: object, amount: float) -> None:
        """Raise what `holder` has to `amount`, or refuse with a 503."""
        with self._lock:
            others = [held for other, held in self._held.items() if other is not holder]
            if not self._fits(amount, others):
                raise unavailable("Forescore is busy with other requests. Try again shortly.")
            self._held[holder] = amount
            self._gauge.set(sum(others) + amount)

    def release(self, holder: object) -> None:
        with self._lock:
            if self._held.pop(holder, None) is not None:
                self._gauge.set(sum(self._held.values()))

    def _fits(self, amount: float, others: list[float]) -> bool:
        if sum(others) + amount <= self._limit:
            return True
        small_ones = sum(held for held in others if held <= self._small)
        if amount <= self._small:
            return small_ones + amount <= self._room_for_small
        return max(others, default=0) <= self._small and small_ones <= self._room_for_small


class Capacity:
    """A worker's budgets. The default for memory is what is spare when they are made."""

    def __init__(self, settings: Settings) -> None:
        spare = spare_memory(settings.workers)
        self.max_request_memory = settings.max_request_memory or spare
        self.max_work_seconds = settings.max_work_seconds
        in_flight = settings.max_bytes_in_flight or min(spare, _MOST_BYTES_IN_FLIGHT)
        self.memory = Budget(in_flight, metrics.BYTES_IN_FLIGHT)
        self.work = Budget(settings.max_work_in_flight, metrics.WORK_IN_FLIGHT)


class Ticket:
    """What one request holds. It only grows, until it is released."""

    def __init__(self, capacity: Capacity) -> None:
        self._capacity = capacity
        self._bytes = 0
        self._seconds = 0.0
        self._lock = threading.Lock()  # a request may read its files on several threads

    def reserve(self, size: int) -> None:
        """Announce memory before allocating it."""
        if not size:
            return
        with self._lock:
            total, most = self._bytes + size, self._capacity.max_request_memory
            if total > most:
                detail = f"This needs over {most:,} bytes of memory."
                raise LimitError("max_request_memory", detail, fix="Send fewer cases at a time.")
            self._capacity.memory.hold(self, total)
            self._bytes = total

    def spend(self, seconds: float) -> None:
        """Announce work before doing it."""
        with self._lock:
            total = self._seconds + seconds
            check_work(total, self._capacity.max_work_seconds)
            self._capacity.work.hold(self, total)
            self._seconds = total

    def release(self) -> None:
        if self._bytes or self._seconds:
            self._capacity.memory.release(self)
            self._capacity.work.release(self)


def check_work(seconds: float, most: float) -> None:
    if not seconds <= most:
        detail = f"This would take about {seconds:.3g} s of one core; the limit is {most:g} s."
        raise LimitError("max_work_seconds", detail, fix="Send fewer cases or members at a time.")
