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


def as_leaderboards(rows: Sequence[Row], model: str, *, are_uneven: bool) -> list[pl.DataFrame]:
    """One for each kind of forecast, as other rules score each. Rows that are no means get none."""
    if not all({"rule", "mean"} <= row.keys() and "baseline" not in row for row in rows):
        return []
    labels = list(dict.fromkeys(name for row in rows for name in _labels_of(row)))
    if any(row["rule"] in (*labels, *_OF_THE_FIRST_RULE, *_COUNTS) for row in rows):
        return []
    lines: dict[tuple[Any, ...], Line] = {}
    for row in rows:
        lines.setdefault(tuple(map(row.get, labels)), {})[row["rule"]] = row
    # By the first rule, and then by the labels other than the model.
    boards: dict[str, dict[tuple[Any, ...], list[Line]]] = {}
    for values, line in lines.items():
        group = tuple(each for name, each in zip(labels, values, strict=True) if name != model)
        boards.setdefault(next(iter(line)), {}).setdefault(group, []).append(line)
    return [
        _board([line for own in groups.values() for line in _best_first(own, are_uneven)], labels)
        for groups in boards.values()
    ]


def _board(lines: Sequence[Line], labels: Sequence[str]) -> pl.DataFrame:
    """Without the columns that say nothing."""
    rules = list(dict.fromkeys(rule for line in lines for rule in line))
    frame = frame_of([_columns_of(line, labels, rules) for line in lines])
    blank = [name for name in frame.columns if frame[name].null_count() == len(frame)]
    zeros = [
        name for name in _COUNTS[1:] if name not in (*labels, *blank) and not frame[name].sum()
    ]
    return frame[[name for name in frame.columns if name in rules or name not in (*blank, *zeros)]]


def _labels_of(row: Row) -> list[str]:
    names = list(row)
    return [name for name in names[: names.index("mean")] if name != "rule"]


def _best_first(lines: list[Line], are_uneven: bool) -> list[Line]:
    """By the first rule. Means over different cases give no order, nor does an id of the user's."""
    rule = next(iter(lines[0]))
    rows = [line[rule] for line in lines]
    if all(is_number(row.get("relative_skill")) for row in rows):
        return sorted(lines, key=lambda line: line[rule]["relative_skill"])
    are_uneven |= len({row["count"] for row in rows}) > 1
    if are_uneven or rule not in RULES or not RULES[rule].ranks_models:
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
    own = line[first]
    return {
        **{name: own.get(name) for name in labels},
        first: own["mean"],
        **{name: own.get(name) for name in (*_OF_THE_FIRST_RULE, *_COUNTS) if name not in labels},
        **{rule: line[rule]["mean"] if rule in line else None for rule in others},
    }
