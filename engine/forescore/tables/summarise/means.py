"""The rows of the answer: each rule's mean in each group, and how the models compare."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import InputError
from forescore.basics.limits import Limits, Spend
from forescore.scoring.group_table import Group
from forescore.scoring.grouping import Groups
from forescore.scoring.means import figure_warnings, sum_groups
from forescore.summary.comparison.groups import COLUMNS, columns_for
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import fold
from forescore.tables.score.evaluation import Scores
from forescore.tables.summarise.comparison import Lineup, require_baseline
from forescore.tables.summarise.groups import (
    OWN_COLUMNS,
    groups_of,
    identifying_columns,
    model_column,
    refuse_clashes,
    reserve_rows,
    weights_of,
)


@dataclass(frozen=True)
class Means:
    scores: Scores
    groups: list[Group]
    rows: list[dict[str, Any]]
    pairs: list[dict[str, Any]]
    to_record: list[Group]  # also split by model and target, if the request has `record`


class Averager:
    def __init__(
        self,
        names: Sequence[str],
        request: TableRequest,
        limits: Limits,
        spend: Spend,
        warnings: list[str],
    ) -> None:
        self._names = names
        self._request = request
        self._limits = limits
        self._spend = spend
        self._warnings = warnings
        # By the identity of the cases, which most rules share.
        self._groups: dict[int, Groups] = {}
        self._is_compared = False
        self._lineups: dict[int, Lineup | None] = {}

    def means_of(self, scores: Scores) -> Means:
        cases, request, rule = scores.cases, self._request, scores.item.rule
        model = model_column(request, cases)
        is_compared = bool(model or request.bootstrap)
        own = [
            *OWN_COLUMNS,
            *rule.components,
            *(columns_for(request.questions()) if is_compared else ()),
        ]
        refuse_clashes(self._names, own, "group_by")
        if id(cases) not in self._groups:
            self._groups[id(cases)] = groups_of(cases, self._names, self._limits)
            self._lineups[id(cases)] = self._lineup(cases, model, is_compared)
        grouping, lineup = self._groups[id(cases)], self._lineups[id(cases)]
        weights = weights_of(cases, request, self._warnings)
        groups = sum_groups(scores.result, weights, grouping)
        reserve_rows(groups, self._limits)
        to_record = self._to_record(scores, weights, groups)  # history holds every case

        extras: list[dict[str, Any]] = [{}] * len(groups)
        lost = lineup.uncommon(scores, self._warnings) if lineup else None
        if request.common and lost is not None:
            scores, groups, extras = _without(lost, scores, weights, grouping)
        self._warnings += [f"{scores.item.id}: {each}" for each in figure_warnings(groups)]
        rows = [
            _row(group, scores.item.id, extra) for group, extra in zip(groups, extras, strict=True)
        ]
        pairs = []
        if lineup and is_compared and (rule.ranks_models or request.bootstrap):
            self._is_compared = True
            compared, paired = lineup.compare(
                scores, weights, grouping, self._spend, self._warnings
            )
            pairs = [rows[at] | columns for at, columns in paired]
        else:
            compared = [{}] * len(rows)
        blank = dict.fromkeys(COLUMNS if model else ())
        rows = [row | blank | columns for row, columns in zip(rows, compared, strict=True)]
        return Means(scores, groups, rows, pairs, to_record)

    def _lineup(self, cases: Cases, model: str | None, is_compared: bool) -> Lineup | None:
        if is_compared:
            return Lineup(cases, model, self._names, self._request, self._limits)
        # Means by model are a ranking too, though nobody asked for their cases to be paired.
        model = cases.form.model
        if model and model in map(fold, self._names) and cases.label(model).n_unique() > 1:
            with contextlib.suppress(InputError):
                lineup = Lineup(cases, model, self._names, self._request, self._limits)
                return lineup if lineup.is_dense else None
        return None

    def _to_record(self, scores: Scores, weights: Floats | None, shown: list[Group]) -> list[Group]:
        if self._request.record is None:
            return []
        cases = scores.cases
        grouped = {cases.label(name).name for name in self._names}
        more = [
            each for each in identifying_columns(cases) if cases.label(each).name not in grouped
        ]
        if not more:
            return shown
        grouping = groups_of(cases, [*self._names, *more], self._limits)
        return sum_groups(scores.result, weights, grouping)

    def comparison_as_read(self) -> dict[str, Any]:
        lineups = list(filter(None, self._lineups.values()))
        if not (lineups and self._is_compared):
            return {}
        require_baseline(self._request, [model for each in lineups for model in each.models])
        return {"comparison": {"baseline": self._request.baseline, "time": lineups[0].time}}


def _without(
    lost: Mask, scores: Scores, weights: Floats | None, grouping: Groups
) -> tuple[Scores, list[Group], list[dict[str, Any]]]:
    """A case that is dropped for another model's sake is `lost`, and not missing."""
    result = replace(scores.result, scores=np.where(lost, np.nan, scores.result.scores))
    counts = np.bincount(grouping.of_case[lost], minlength=len(grouping.labels)).tolist()
    groups = [
        group._replace(sums=group.sums._replace(missing=group.sums.missing - count))
        for group, count in zip(sum_groups(result, weights, grouping), counts, strict=True)
    ]
    return replace(scores, result=result), groups, [{"lost": count} for count in counts]


def _row(group: Group, rule: str, extra: dict[str, Any]) -> dict[str, Any]:
    sums = group.sums
    counts = {"mean": group.mean, "count": sums.scored, "missing": sums.missing}
    return {**group.labels, "rule": rule, **counts, **extra, **group.parts}
