"""Announces the most memory that a read holds at once, rather than the sum of its batches."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from forescore.basics.limits import Limits


class PeakMemory:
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
