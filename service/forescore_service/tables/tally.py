"""What became of the files' rows, for the answer's `read` and `warnings`."""

from dataclasses import dataclass, field
from typing import Any

_FATES = ("used", "filtered", "unmatched", "empty", "other_types")


@dataclass
class Tally:
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_FATES, 0))
    columns: dict[str, Any] = field(default_factory=dict)
    rules_left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
