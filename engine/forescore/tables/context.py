"""The limits that a table is scored within, and who hears of its progress."""

from collections.abc import Callable
from dataclasses import dataclass

from forescore.basics.limits import UNLIMITED, Limits, Spend

# Hears the stage, the steps done and the steps in all, from any thread.
Progress = Callable[[str, int, int], None]


@dataclass
class Context:
    limits: Limits = UNLIMITED
    spend: Spend = lambda seconds: None
    progress: Progress = lambda stage, done, total: None
