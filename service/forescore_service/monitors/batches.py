"""Goes through a query's cases a batch at a time, so that memory follows the answer."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from forescore.basics.limits import Limits
from forescore.kernels.pool import parallel_map, thread_count

Batch = TypeVar("Batch")
Outcome = TypeVar("Outcome")

CASES_AT_ONCE = 2**18
BYTES_AT_ONCE = 2**23  # of forecasts
_LARGEST_KEPT_BLOCK = 2**25 - 2**16
_MOST_THREADS = 4  # each holds a batch


class PeakMemory:
    """Announces the most memory that a read holds at once, rather than the sum of its batches."""

    def __init__(self, limits: Limits) -> None:
        self.limits = replace(limits, reserve=self._reserve)
        self._announce = limits.reserve
        self._in_use = self._announced = 0

    def _reserve(self, size: int) -> None:
        self._in_use += size
        if self._in_use > self._announced:
            self._announce(self._in_use - self._announced)
            self._announced = self._in_use

    @contextlib.contextmanager
    def briefly(self, size: int) -> Iterator[None]:
        """These bytes, and any that are reserved within, are free again at the end."""
        before = self._in_use
        self._reserve(size)
        yield
        self._in_use = before

    def in_turns(
        self, work: Callable[[Batch], Outcome], batches: Sequence[Batch], *, alone: bool = False
    ) -> Iterator[Outcome]:
        """A few batches side by side, and in order. It stops once the client has left."""
        if len(batches) > 1:
            # glibc hands freed memory back unless it has seen a block this large freed. Each batch
            # would then fault its pages in anew, which took a third of the time.
            np.empty(_LARGEST_KEPT_BLOCK, np.uint8)
        step = 1 if alone else min(thread_count(), _MOST_THREADS)
        for start in range(0, len(batches), step):
            with self.briefly(0):
                outcomes = parallel_map(work, batches[start : start + step])
            yield from outcomes
