"""Runs a diagnostic: arguments → statistics of each case → figures and rows of each group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.arrays import Floats, Mask
from forescore.diagnostics.diagnostic import Diagnostic, Pooled, Sample
from forescore.errors import InputError, show
from forescore.evaluation import Evaluation, Result
from forescore.grouping import Groups, group_cases
from forescore.limits import UNLIMITED, Limits, Spend
from forescore.summary import case_weights

Row = dict[str, Any]

_COUNTS = ("count", "missing", "weight")
_SECONDS_A_CASE = 1e-7
_SECONDS_A_GROUP = 5e-5
_SECONDS_A_CELL = 4e-7
_BYTES_A_CASE = 160  # its statistics and weight, as they are sorted and pooled
_BYTES_A_CELL = 150  # as an object and as text, both of which are copied on their way out


@dataclass(frozen=True)
class Findings:
    """Flat rows that start with their group's labels. An undefined number is NaN."""

    rows: list[Row]
    groups: list[Row]
    warnings: list[str]
    options: Mapping[str, Any]
    overall: Callable[[], Row]  # the counts and figures of all cases pooled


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

    def findings(self, weights: Floats | None, groups: Groups) -> Findings:
        self._announce(labels=0)
        return self._findings(self._evaluation.run(), weights, groups)

    def answer(self, weights: Any, group_by: Mapping[str, Any] | None) -> dict[str, Any]:
        """The whole answer, from `weights` and `group_by` as a caller gives them."""
        self._announce(labels=len(group_by or ()))
        shape = self._evaluation.cases.shape
        weights = self._evaluation.dimensions.line_up("weights", weights)
        group_by = self._evaluation.dimensions.line_up_labels(group_by)
        warnings: list[str] = []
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
        self._check_label_names(groups)
        self._spend(_SECONDS_A_GROUP * len(labels))
        sample, counts = self._sample(result, weights, groups)
        pooled = self._pool(sample)
        if diagnostic.columns:
            self._announce_rows(len(pooled.group_of_row), groups)
            rows = _rows([labels[group] for group in pooled.group_of_row.tolist()], pooled.columns)
        else:
            self._announce_rows(len(labels), groups)
            rows = _rows(labels, pooled.figures)
        empty = counts["weight"] == 0
        warnings = _warn(groups, empty, "nothing to diagnose", "No case is present and has weight.")
        undefined = np.isnan(list(pooled.figures.values())).any(axis=0) & ~empty
        if pooled.undefined is not None:
            undefined |= pooled.undefined & ~empty
        warnings += _warn(groups, undefined, "an undefined figure", diagnostic.degenerate)
        return Findings(
            rows,
            _rows(labels, counts | pooled.figures),
            result.warnings + warnings,
            result.options,
            lambda: self._overall(result, weights),
        )

    def _overall(self, result: Result, weights: Floats | None) -> Row:
        sample, counts = self._sample(result, weights, group_cases({}, result.scores.shape))
        figures = self._pool(sample).figures if self._diagnostic.figures else {}
        return _rows([{}], counts | figures)[0]

    # 0/0 is an answer here: the figure of a group that has nothing to show.
    @np.errstate(all="ignore")
    def _pool(self, sample: Sample) -> Pooled:
        return self._diagnostic.pool(sample)

    def _sample(
        self, result: Result, weights: Floats | None, groups: Groups
    ) -> tuple[Sample, dict[str, Any]]:
        """The cases that count, and each group's count, missing and weight."""
        cases, group_count = self._evaluation.cases, len(groups.labels)
        statistics = [each.ravel() for each in (result.scores, *result.components.values())]
        weights = np.ones(cases.count) if weights is None else weights
        of_case = groups.of_case if len(groups.of_case) else np.zeros(cases.count, dtype=np.int64)
        present = ~np.isnan(statistics[0]) & ~np.isnan(weights)
        numbers = np.flatnonzero(present & (weights > 0))
        sample = Sample(
            tuple(each[numbers] for each in statistics),
            weights[numbers],
            of_case[numbers],
            group_count,
            result.options,
            self._limits.reserve,
            cases,
            numbers,
        )
        count = np.bincount(of_case[present], minlength=group_count)
        missing = np.bincount(of_case[~present], minlength=group_count)
        return sample, dict(zip(_COUNTS, (count, missing, sample.sums()), strict=True))

    def _check_label_names(self, groups: Groups) -> None:
        taken = {*_COUNTS, *self._diagnostic.figures, *self._diagnostic.columns}
        for name in groups.labels[0] if groups.labels else ():
            if name in taken:
                detail = f"{self._diagnostic.name} has a column {name!r} of its own."
                raise InputError(f"group_by.{name}", f"{detail} Rename the label.")

    def _announce_rows(self, count: int, groups: Groups) -> None:
        labels = groups.labels
        cells = len(self._diagnostic.columns or self._diagnostic.figures)
        cells += len(labels[0]) if labels else 0
        longest_text = max((len(str(each)) for each in labels), default=0)
        self._spend(count * cells * _SECONDS_A_CELL)
        self._limits.reserve(count * (cells * _BYTES_A_CELL + 4 * longest_text))


def _rows(labels: list[Row], columns: Mapping[str, Any]) -> list[Row]:
    rows = [dict(each) for each in labels]
    for name, column in columns.items():
        for row, value in zip(rows, column.tolist(), strict=True):
            row[name] = value
    return rows


def _warn(groups: Groups, affected: Mask, what: str, why: str) -> list[str]:
    """One warning for all the affected groups."""
    count = np.count_nonzero(affected)
    if not count:
        return []
    labels = groups.labels[affected.argmax()]
    if not labels:
        return [f"There is {what}. {why}"]
    first = ", ".join(f"{name} = {show(label)}" for name, label in labels.items())
    if count == 1:
        return [f"1 group has {what} ({first}). {why}"]
    return [f"{count:,} groups have {what} (the first is {first}). {why}"]
