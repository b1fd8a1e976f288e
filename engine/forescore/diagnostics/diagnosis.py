"""Runs a diagnostic: arguments → statistics of each case → sums of each group → its findings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.limits import UNLIMITED, Limits, Reserve, Spend
from forescore.basics.messages import Notice, notice
from forescore.diagnostics.diagnostic import Diagnostic, Pooled, Sample, Totals
from forescore.diagnostics.sums import Bins, BinSums
from forescore.scoring.broadcasting import BroadcastCases
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.grouping import Groups, group_cases
from forescore.scoring.means import case_weights, sum_table
from forescore.scoring.screening import Incident

Row = dict[str, Any]

_COUNTS = ("count", "missing", "weight")
_SECONDS_A_CELL = 4e-7
_BYTES_A_CELL = 150  # as an object and as text, both of which are copied on their way out


@dataclass(frozen=True)
class GroupFindings:
    """Flat rows that start with their group's labels. An undefined number is NaN."""

    rows: list[Row]
    groups: list[Row]
    warnings: list[Notice]


@dataclass(frozen=True)
class Findings(GroupFindings):
    options: Mapping[str, Any]
    overall: Callable[[], Row]  # the counts and figures of all cases pooled


@dataclass(frozen=True)
class Reporter:
    diagnostic: Diagnostic
    options: Mapping[str, Any]
    limits: Limits = UNLIMITED
    spend: Spend = lambda seconds: None

    def report(self, sums: BinSums, labels: Sequence[Row]) -> GroupFindings:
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
        return GroupFindings(rows, _rows(labels, counts | pooled.figures), warnings)

    def findings(self, sums: BinSums, labels: Sequence[Row]) -> Findings:
        def overall() -> Row:
            needed = sums if self.diagnostic.figures else BinSums(sums.counts, ())
            return self.overall(needed.pooled())

        report = self.report(sums, labels)
        return Findings(report.rows, report.groups, report.warnings, self.options, overall)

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


_SECONDS_A_CASE = 1e-7
_SECONDS_A_GROUP = 5e-5
_BYTES_A_CASE = 160  # its statistics and weight, as they are sorted and pooled


class Diagnosis:
    """One call of a diagnostic. Creating it checks the options and shapes."""

    def __init__(
        self,
        diagnostic: Diagnostic,
        given: Mapping[str, Any],
        limits: Limits = UNLIMITED,
        spend: Spend = lambda seconds: None,
    ) -> None:
        self._diagnostic = diagnostic
        self._given = given
        self._limits = limits
        self._spend = spend
        self._evaluation = Evaluation(diagnostic, given, limits)
        self.options: dict[str, Any] = {}  # as `sums` has used them

    def findings(self, weights: Floats | None, groups: Groups) -> Findings:
        self._announce(labels=0)
        return self._findings(self._evaluation.run(), weights, groups)

    def sums(
        self, weights: Floats | None, of_case: Indices, group_count: int
    ) -> tuple[BinSums, list[Incident]]:
        """The sums of cases that are one piece of many. No option may be left open."""
        self._announce(labels=0)
        result = self._evaluation.run()
        self.options = result.options
        sample, counts = self._sample(result, weights, of_case, group_count)
        return BinSums(counts, self._add_up(sample)), self._evaluation.incidents

    def answer(self, weights: Any, group_by: Mapping[str, Any] | None) -> dict[str, Any]:
        """The whole answer, from `weights` and `group_by` as a caller gives them."""
        self._announce(labels=len(group_by or ()))
        shape = self._evaluation.cases.shape
        weights = self._evaluation.dimensions.line_up("weights", weights)
        group_by = self._evaluation.dimensions.line_up_labels(group_by)
        warnings: list[Notice] = []
        if weights is not None:
            nan_policy = self._given.get("nan_policy", "propagate")
            on_invalid = self._given.get("on_invalid", "raise")
            weights = case_weights(weights, shape, nan_policy, on_invalid, warnings)
        groups = group_cases(group_by, shape, self._limits)
        result = self._evaluation.run()
        findings = self._findings(result, weights, groups)
        answer = {
            "diagnostic": self._diagnostic.name,
            "options": result.options,
            "rows": findings.rows,
        }
        if group_by:
            answer |= findings.overall() | {"groups": findings.groups}
        else:
            answer |= findings.groups[0]
        return answer | {"warnings": warnings + findings.warnings}

    def _announce(self, labels: int) -> None:
        evaluation = self._evaluation
        cases = evaluation.cases.count
        self._spend(evaluation.work + _SECONDS_A_CASE * cases * (1 + labels))
        self._limits.reserve(2 * evaluation.working_memory + _BYTES_A_CASE * cases)

    def _findings(self, result: Result, weights: Floats | None, groups: Groups) -> Findings:
        diagnostic, labels = self._diagnostic, groups.labels
        check_label_names(diagnostic, labels[0] if labels else ())
        self._spend(_SECONDS_A_GROUP * len(labels))
        sample, counts = self._sample(result, weights, groups.of_case, len(labels))
        options = self._settled_options(sample)
        sums = BinSums(counts, self._add_up(replace(sample, options=options)))
        findings = Reporter(diagnostic, options, self._limits, self._spend).findings(sums, labels)
        warnings = result.warnings + findings.warnings
        return replace(findings, warnings=warnings, options=result.options)

    @np.errstate(all="ignore")
    def _settled_options(self, sample: Sample) -> dict[str, Any]:
        finders = self._diagnostic.open_options(sample.options)
        return {**sample.options, **{name: find(sample) for name, find in finders.items()}}

    # A sum that overflows makes an undefined figure.
    @np.errstate(all="ignore")
    def _add_up(self, sample: Sample) -> tuple[Bins, ...]:
        return self._diagnostic.add_up(sample)

    def _sample(
        self, result: Result, weights: Floats | None, of_case: Indices, group_count: int
    ) -> tuple[Sample, Bins]:
        cases = self._evaluation.cases
        return sample_of(result, weights, of_case, group_count, self._limits.reserve, cases)


def sample_of(
    result: Result,
    weights: Floats | None,
    of_case: Indices,
    group_count: int,
    reserve: Reserve,
    cases: BroadcastCases | None = None,
) -> tuple[Sample, Bins]:
    """The cases that count, and each group's count, missing and weight."""
    statistics = [each.ravel() for each in (result.scores, *result.components.values())]
    _, group_weights, count, missing = sum_table(statistics[0], weights, of_case, group_count).T
    of_case = of_case if len(of_case) else np.zeros(len(statistics[0]), dtype=np.int64)
    counted = ~np.isnan(statistics[0])
    if weights is not None:
        counted &= weights > 0
    kept = slice(None) if counted.all() else np.flatnonzero(counted)  # a slice copies nothing
    sample = Sample(
        tuple(each[kept] for each in statistics),
        None if weights is None else weights[kept],
        of_case[kept],
        group_weights,
        result.options,
        reserve,
        cases,
        counted,
    )
    return sample, Bins.of_groups(np.column_stack([count, missing, group_weights]))
