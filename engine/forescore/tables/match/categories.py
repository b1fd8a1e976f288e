"""Categories, and the points at which a CDF is given, as positions in their order."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show, show_first
from forescore.basics.messages import say
from forescore.basics.times import match_key, read_iso_time
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.cases.time_labels import moments
from forescore.tables.read.content import content_of
from forescore.tables.read.stack import Stack

ORDERED_RULES = ("rps_score", "rls_score")


def are_named(stack: Stack, column: str, rows: Indices) -> bool:
    return content_of(stack.labels(column, rows[:100]).text()) in ("text", "dates")


def thresholds(stack: Stack, column: str, rows: Indices, categories: Sequence[str]) -> Floats:
    """A name is its place among the categories, and a date its distance from 1970."""
    if not are_named(stack, column, rows):
        return stack.numbers(column, rows)
    labels = stack.labels(column, rows)
    if all(map(read_iso_time, labels.distinct())):
        return moments(labels, "categories")[0]
    if not categories:
        name = show(labels.distinct()[0])
        detail = f"The CDF is given at names such as {name}, whose order is never guessed."
        raise Unsuited("categories", f"{detail} List them by rank.")
    return required_positions(stack, column, rows, categories)


def positions_of(labels: Labels, categories: Sequence[str]) -> Floats:
    """Counted from 1. It is 0 for a label that is no category, and NaN for a missing one."""
    places = {match_key(each.strip()): at for at, each in enumerate(categories, start=1)}
    if len(places) < len(categories):
        detail = "A category is listed twice. List each once."
        raise InputError("categories", detail, code="duplicate")
    found = [np.nan if each is None else places.get(match_key(each), 0) for each in labels.values]
    return np.array(found, np.float64)[labels.codes]


def required_positions(
    stack: Stack,
    column: str,
    rows: Indices,
    categories: Sequence[str],
    spec: RuleSpec | None = None,
) -> Floats:
    """Refuses a label that is no category. With a `spec`, they are that rule's observations."""
    labels = stack.labels(column, rows)
    positions = positions_of(labels, categories)
    if not (is_unknown := positions == 0).any() or (spec and spec.fields["on_invalid"] == "skip"):
        return positions
    at = int(is_unknown.argmax())
    place = f"{stack.place(rows[at])}, column {show(column)}"
    detail = f"{place}: {show(labels[at])} is not one of {listing(categories)}."
    # If none is a category, the observations are of something else.
    kind = Unsuited if spec and not (positions > 0).any() else InputError
    raise kind("categories", detail + say(" List every category, or choose rows with `where`."))


def require_order(spec: RuleSpec, found: Sequence[str]) -> None:
    if spec.rule.name in ORDERED_RULES:
        detail = "{} needs the order of the `categories`, which is never guessed. List {} by rank."
        raise Unsuited("categories", say(detail, spec.rule.name, listing(sorted(found))))


def listing(categories: Sequence[str]) -> str:
    return show_first(categories, 12)
