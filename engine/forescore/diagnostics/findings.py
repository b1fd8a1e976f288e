"""From a diagnostic's sums to the figures, rows and warnings of each group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError, show
from forescore.basics.limits import UNLIMITED, Limits, Spend
from forescore.basics.messages import Notice, notice
from forescore.diagnostics.diagnostic import Diagnostic, Pooled, Totals
from forescore.diagnostics.sums import BinSums

Row = dict[str, Any]

_COUNTS = ("count", "missing", "weight")
_SECONDS_A_CELL = 4e-7
_BYTES_A_CELL = 150  # as an object and as text, both of which are copied on their way out


@dataclass(frozen=True)
class Report:
    """Flat rows that start with their group's labels. An undefined number is NaN."""

    rows: list[Row]
    groups: list[Row]
    warnings: list[Notice]


@dataclass(frozen=True)
class Reporter:
    diagnostic: Diagnostic
    options: Mapping[str, Any]
    limits: Limits = UNLIMITED
    spend: Spend = lambda seconds: None

    def report(self, sums: BinSums, labels: Sequence[Row]) -> Report:
        diagnostic, counts = self.diagnostic, _counts(sums, len(labels))
        pooled = self._finish(sums, counts)
        if diagnostic.columns:
            self._announce_rows(len(pooled.group_of_row), labels)
            rows = _rows([labels[group] for group in pooled.group_of_row.tolist()], pooled.columns)
        else:
            self._announce_rows(len(labels), labels)
            rows = _rows(labels, pooled.figures)
        empty = counts["weight"] == 0
        why = "No case is present and has weight."
        warnings = _warn(labels, empty, "nothing_to_diagnose", "nothing to diagnose", why)
        undefined = np.isnan(list(pooled.figures.values())).any(axis=0) & ~empty
        if pooled.undefined is not None:
            undefined |= pooled.undefined & ~empty
        warnings += _warn(
            labels, undefined, "null_figure", "an undefined figure", diagnostic.degenerate
        )
        return Report(rows, _rows(labels, counts | pooled.figures), warnings)

    def overall(self, sums: BinSums) -> Row:
        """The counts and figures of the only group."""
        counts = _counts(sums, 1)
        figures = self._finish(sums, counts).figures if self.diagnostic.figures else {}
        return _rows([{}], counts | figures)[0]

    # 0/0 is an answer here: the figure of a group that has nothing to show.
    @np.errstate(all="ignore")
    def _finish(self, sums: BinSums, counts: Mapping[str, Any]) -> Pooled:
        totals = Totals(sums.parts, counts["weight"], self.options, self.limits.reserve)
        return self.diagnostic.finish(totals)

    def _announce_rows(self, count: int, labels: Sequence[Row]) -> None:
        cells = len(self.diagnostic.columns or self.diagnostic.figures)
        cells += len(labels[0]) if labels else 0
        longest_text = max((len(str(each)) for each in labels), default=0)
        self.spend(count * cells * _SECONDS_A_CELL)
        self.limits.reserve(count * (cells * _BYTES_A_CELL + 4 * longest_text))


def check_label_names(diagnostic: Diagnostic, names: Iterable[str]) -> None:
    for name in names:
        if name in (*_COUNTS, *diagnostic.figures, *diagnostic.columns):
            detail = f"{diagnostic.name} has a column {name!r} of its own."
            raise InputError(f"group_by.{name}", f"{detail} Rename the label.")


def _counts(sums: BinSums, group_count: int) -> dict[str, Any]:
    count, missing, weight = sums.counts.by_group(group_count).T
    columns = count.astype(np.int64), missing.astype(np.int64), weight
    return dict(zip(_COUNTS, columns, strict=True))


def _rows(labels: Sequence[Row], columns: Mapping[str, Any]) -> list[Row]:
    rows = [dict(each) for each in labels]
    for name, column in columns.items():
        for row, value in zip(rows, column.tolist(), strict=True):
            row[name] = value
    return rows


def _warn(labels: Sequence[Row], affected: Mask, code: str, what: str, why: str) -> list[Notice]:
    """One warning for all the affected groups."""
    count = np.count_nonzero(affected)
    if not count:
        return []
    group = labels[int(affected.argmax())]
    first = ", ".join(f"{name} = {show(label)}" for name, label in group.items())
    if not group:
        text = f"There is {what}."
    elif count == 1:
        text = f"1 group has {what} ({first})."
    else:
        text = f"{count:,} groups have {what} (the first is {first})."
    return [notice(code, f"{text} {why}", groups=int(count))]
