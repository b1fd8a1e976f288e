"""The points at which a CDF is given: numbers, or names that stand in an order."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import show
from forescore.basics.times import read_iso_time
from forescore.tables.items import Unsuited
from forescore.tables.labels import no_category, positions_of
from forescore.tables.read.content import content_of
from forescore.tables.read.stack import Stack


def are_named(stack: Stack, column: str, rows: Indices) -> bool:
    return content_of(stack.labels(column, rows[:100])) in ("text", "dates")


def thresholds(stack: Stack, column: str, rows: Indices, categories: Sequence[str]) -> Floats:
    """A name is its place among the categories, and a date its distance from 1970."""
    if not are_named(stack, column, rows):
        return stack.numbers(column, rows)
    labels = stack.labels(column, rows)
    times = {
        label: read_iso_time(label) for label in labels.drop_nulls().unique(maintain_order=True)
    }
    if all(times.values()):
        seconds = {label: time.timestamp() for label, time in times.items() if time}
        return labels.replace_strict(seconds, default=np.nan).to_numpy()
    if not categories:
        name = show(next(iter(times)))
        detail = f"The CDF is given at names such as {name}, whose order is never guessed."
        raise Unsuited("categories", f"{detail} List them by rank.")
    positions = positions_of(labels, categories)
    if (positions == 0).any():
        at = int((positions == 0).argmax())
        raise no_category(stack.place(rows[at]), column, labels[at], categories)
    return positions
