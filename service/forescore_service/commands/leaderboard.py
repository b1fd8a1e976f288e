"""Rows as a leaderboard for a terminal: a line for each model, and a column for each rule."""

import math
from collections.abc import Sequence
from typing import Any

import polars as pl

from forescore.reports.standings import distance, is_number
from forescore.scoring.catalogue import RULES
from forescore.summary.rows import Row
from forescore.tables.read.frames import frame_of

# These follow the first rule's mean, under the same names as in the full table.
_OF_THE_FIRST_RULE = (
    *("mean_lower", "mean_upper", "skill", "relative_skill", "p_adjusted", "e_value"),
    *("verdict", "test_verdict", "in_best_set"),
)
_COUNTS = ("count", "missing", "lost")

Line = dict[str, Row]  # by rule


def as_leaderboard(rows: Sequence[Row], model: str) -> pl.DataFrame | None:
    """None for rows that are not means, such as pairs, and where a label has a rule's name."""
    if not rows or not all({"rule", "mean"} <= row.keys() for row in rows) or "baseline" in rows[0]:
        return None
    labels = list(dict.fromkeys(name for row in rows for name in _labels_of(row)))
    lines: dict[tuple[Any, ...], Line] = {}
    for row in rows:
        lines.setdefault(tuple(map(row.get, labels)), {})[row["rule"]] = row
    rules = list(dict.fromkeys(row["rule"] for row in rows))
    if not {*rules}.isdisjoint([*labels, *_OF_THE_FIRST_RULE, *_COUNTS]):
        return None
    groups: dict[tuple[Any, ...], list[Line]] = {}
    for values, line in lines.items():
        group = tuple(each for name, each in zip(labels, values, strict=True) if name != model)
        groups.setdefault(group, []).append(line)
    in_order = [line for own in groups.values() for line in _best_first(own)]
    shown = [_columns_of(line, labels, rules) for line in in_order]
    frame = frame_of(shown)
    is_telling = [
        each.name in (*labels, *rules, "count")
        or (each.null_count() < len(each) and (each.name not in _COUNTS or each.sum() != 0))
        for each in frame.iter_columns()
    ]
    return frame.select(
        each for each, keep in zip(frame.iter_columns(), is_telling, strict=True) if keep
    )


def _labels_of(row: Row) -> list[str]:
    names = list(row)
    return [name for name in names[: names.index("mean")] if name != "rule"]


def _best_first(lines: list[Line]) -> list[Line]:
    """By the first rule, unless it has an id of the user's own or some model lacks it."""
    rule = next(iter(lines[0]))
    rows = [line.get(rule, {}) for line in lines]
    if all(is_number(row.get("relative_skill")) for row in rows):
        return sorted(lines, key=lambda line: line[rule]["relative_skill"])
    if not all(rows) or rule not in RULES or not RULES[rule].ranks_models:
        return lines
    best = RULES[rule].best
    return sorted(
        lines,
        key=lambda line: (
            distance(mean, best) if is_number(mean := line[rule]["mean"]) else math.inf
        ),
    )


def _columns_of(line: Line, labels: Sequence[str], rules: Sequence[str]) -> Row:
    first, *others = rules
    any_row = next(line[rule] for rule in rules if rule in line)
    means = {rule: line[rule]["mean"] if rule in line else None for rule in rules}
    own = line.get(first, {})
    return {
        **{name: any_row.get(name) for name in labels},
        first: means[first],
        **{name: own.get(name) for name in _OF_THE_FIRST_RULE if name not in labels},
        **{name: any_row.get(name) for name in _COUNTS if name not in labels},
        **{rule: means[rule] for rule in others},
    }
