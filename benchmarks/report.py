"""Markdown tables and the cells in them."""

import sys
from dataclasses import dataclass, field


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def markdown(self) -> str:
        grid = [self.columns, ["---"] * len(self.columns), *self.rows]
        lines = [f"### {self.title}", "", *(f"| {' | '.join(row)} |" for row in grid)]
        if self.notes:
            lines += ["", *(f"- {note}" for note in self.notes)]
        return "\n".join(lines)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.1f} ms"


def times(ratio: float) -> str:
    return f"{ratio:.2f}×"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def against_target(ratio: float, target: float | None) -> str:
    return "none" if target is None else f"{target:g}×, {verdict(ratio >= target)}"


def against_limit(ratio: float, limit: float | None) -> str:
    return "none" if limit is None else f"under {limit:g}×, {verdict(ratio < limit)}"


def progress(name: str) -> None:
    """Say what is running, apart from the tables so that they can be piped to a file."""
    if sys.stderr.isatty():
        print(f"measuring {name}", file=sys.stderr)
