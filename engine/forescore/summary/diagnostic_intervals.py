"""Bootstrap intervals for a diagnostic's columns, from its sums for each group and time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.limits import Limits
from forescore.cases.table import CaseTable
from forescore.diagnostics.diagnosis import Findings, Reporter
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.diagnostics.sums import BinSums
from forescore.options.declarations import ComparisonOptions
from forescore.scoring.grouping import Groups
from forescore.summary.comparison.groups import admit_comparison, compare_groups
from forescore.summary.comparison.ratios import Figure
from forescore.summary.comparison.times import Timeline
from forescore.summary.groups import groups_of
from forescore.summary.rows import Row
from forescore.summary.timelines import Independent, ranks_of


class TimedSums(NamedTuple):
    """Each group of `sums`, in order, is one time of one of the groups that have `labels`."""

    sums: BinSums
    labels: Sequence[Row]
    group: Indices
    rank: Indices
    timeline: Timeline

    @classmethod
    def of(
        cls,
        sums: BinSums,
        examples: CaseTable,
        names: Sequence[str],
        independent: Independent,
        limits: Limits,
    ) -> "TimedSums":
        """`examples` have a case of each group of `sums`."""
        ranks = ranks_of(examples, np.arange(len(examples)), independent)
        return cls(sums, *groups_of(examples, names, limits), *ranks)


def is_resampled(diagnostic: Diagnostic, options: ComparisonOptions) -> bool:
    return bool(diagnostic.resampled and options.bootstrap)


def findings_over_times(
    reporter: Reporter, timed: TimedSums, options: ComparisonOptions
) -> Findings:
    """Those of the groups. Where it `is_resampled`, the rows gain a `_lower` and an `_upper`."""
    sums, labels = timed.sums, timed.labels
    findings = reporter.findings(sums.renumbered(sums.counts.group, timed.group), labels)
    if not (is_resampled(reporter.diagnostic, options) and findings.rows):
        return findings
    weight = sums.counts.sums[:, -1]
    used = np.flatnonzero(weight > 0)
    totals = sums.parts[0].sums[used]  # times × a group's rows × statistics
    width, group = totals.shape[1], np.unique(timed.group[used], return_inverse=True)[1]
    statistics = (totals / weight[used, None, None]).reshape(-1, totals.shape[2]).T[:, np.newaxis]
    names = [*labels[0], reporter.diagnostic.columns[0]]
    of_rows = [{name: row[name] for name in names} for row in findings.rows]
    rows = Groups(of_rows, (group[:, np.newaxis] * width + np.arange(width)).ravel())
    weights, ranks = weight[used].repeat(width), timed.rank[used].repeat(width)
    asked = options.model_copy(update={"pairs": False, "sequential": False})
    notices = {each.code: each for each in timed.timeline.notices}
    for name, (pooling, best) in reporter.diagnostic.resampled.items():
        shape = len(pooling.parts), 1, len(ranks)
        admit_comparison(shape, len(of_rows), ranks, asked, reporter.limits, reporter.spend)
        figure = Figure(pooling, best, statistics)
        found = compare_groups(
            figure, [name], rows, weights, ranks, timed.timeline, asked, (), ranks=False
        )
        for row, [bounds] in zip(findings.rows, found.rows, strict=True):
            row |= {f"{name}_{side}": bounds[f"mean_{side}"] for side in ("lower", "upper")}
        notices = {each.code: each for each in found.warnings} | notices
    return replace(findings, warnings=[*findings.warnings, *notices.values()])
