"""Ceilings on what reading one request may allocate."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from forescore.basics.arrays import MAX_AXES
from forescore.basics.errors import InputError, LimitError
from forescore.basics.limits import Reserve

MAX_FIELDS = 1000  # parts, entries, columns or query values; far more than any rule takes
_MAX_REREADING = 4  # times the body limit


@dataclass(frozen=True)
class ReadLimits:
    max_body_bytes: int = 256 * 2**20
    max_json_depth: int = 32
    max_values: int = 2**27
    reserve: Reserve = lambda size: None

    def check_bytes(self, count: int, field: str | None = None) -> None:
        if count > self.max_body_bytes:
            detail = f"Unpacked, the body is over the limit of {self.max_body_bytes:,} bytes."
            raise LimitError("max_body_bytes", f"{detail} Send fewer cases at a time.", field)

    def check_rereading(self, count: int, field: str | None = None) -> None:
        """Limits Arrow's shared bytes, which are sent once and counted for each use."""
        self.check_bytes(count // _MAX_REREADING, field)

    def check_depth(self, depth: int) -> None:
        if depth > self.max_json_depth:
            detail = f"The JSON nests more than {self.max_json_depth} levels deep. Flatten it."
            raise LimitError("max_json_depth", detail)

    def check_shape(self, shape: Sequence[int], field: str | None) -> int:
        """Refuse a shape that is too large. Returns the number of values it holds."""
        if len(shape) > MAX_AXES:
            raise InputError(field, f"An array may have at most {MAX_AXES} axes, not {len(shape)}.")
        # An empty axis must not hide the others: results are as large as they are.
        if math.prod(max(length, 1) for length in shape) > self.max_values:
            detail = f"The array is over the limit of {self.max_values:,} values, padding included."
            raise LimitError("max_values", f"{detail} Send fewer cases at a time.", field)
        return math.prod(shape)


class Allowance:
    """Counts the arrays made for one body, since padding and nulls cost a sender nothing.

    It also follows the memory in use, and reserves only what raises the peak.
    """

    def __init__(self, limits: ReadLimits) -> None:
        self.limits = limits
        self._spent = self._kept = self._borrowed = self._peak = 0

    def keep(self, size: int) -> None:
        """Announce memory that lasts as long as the request."""
        self._kept += size
        self.borrow(0)

    def borrow(self, size: int) -> None:
        """Announce memory that is free again at the end of the enclosing `step`."""
        self._borrowed += size
        if (rise := self._kept + self._borrowed - self._peak) > 0:
            self.limits.reserve(rise)
            self._peak += rise

    def retain(self, size: int) -> None:
        """Keep as much of what is borrowed as a result of this size can be using."""
        size = min(size, self._borrowed)
        self._borrowed -= size
        self._kept += size

    @contextmanager
    def step(self) -> Iterator[None]:
        before = self._borrowed
        yield
        self._borrowed = min(before, self._borrowed)

    def spend(self, shape: Sequence[int], field: str | None) -> None:
        self._spent += self.limits.check_shape(shape, field)
        most = 3 * self.limits.max_values  # members, their weights, and everything else
        if self._spent > most:
            detail = f"Together the arrays hold over {most:,} values. Send fewer at a time."
            raise LimitError("max_values", detail, field)
