"""Ceilings on what one evaluation may allocate and compute."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from forescore.basics.errors import LimitError

# Hears of bytes before they are allocated, and raises if there is no room for them.
Reserve = Callable[[int], None]
# Hears of work, in seconds of one core, before it is done, and raises if it is too much.
Spend = Callable[[float], None]
# Hears the stage, the steps done and the steps in all, from any thread.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Limits:
    """The Python functions run without limits; the service takes them from its settings."""

    max_values: float = math.inf
    max_groups: float = math.inf
    reserve: Reserve = lambda size: None

    def check_values(self, count: int, field: str | None = None) -> None:
        if count > self.max_values:
            detail = f"This makes {count:,} values; the limit is {self.max_values:,.0f}."
            raise LimitError("max_values", detail, field, "Send fewer cases at a time.")

    def check_groups(self, count: int) -> None:
        if count > self.max_groups:
            detail = f"This makes {count:,} groups or more; the limit is {self.max_groups:,.0f}."
            raise LimitError("max_groups", f"{detail} Group by fewer labels.", "group_by")


UNLIMITED = Limits()


@dataclass
class Context:
    """The limits that a job runs within, and who hears of its work and its progress."""

    limits: Limits = UNLIMITED
    spend: Spend = lambda seconds: None
    progress: Progress = lambda stage, done, total: None
