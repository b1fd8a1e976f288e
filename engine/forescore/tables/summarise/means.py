"""The rows of the answer: each rule's mean in each group, and how the models compare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from forescore.arrays import Floats
from forescore.comparison.groups import COLUMNS as COMPARISON_COLUMNS
from forescore.grouping import Groups
from forescore.limits import Limits, Spend
from forescore.summary import Group, figure_warnings, sum_groups
from forescore.tables.options import TableRequest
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
        self._lineups: dict[int, Lineup] = {}

    def means_of(self, scores: Scores) -> Means:
        cases, request = scores.cases, self._request
        model = model_column(request, cases)
        own = [*OWN_COLUMNS, *scores.item.rule.components, *(COMPARISON_COLUMNS if model else ())]
        refuse_clashes(self._names, own, "group_by")
        if id(cases) not in self._groups:
            self._groups[id(cases)] = groups_of(cases, self._names, self._limits)
        grouping = self._groups[id(cases)]
        weights = weights_of(cases, request, self._warnings)
        groups = sum_groups(scores.result, weights, grouping)
        reserve_rows(groups, self._limits)
        self._warnings += [f"{scores.item.id}: {each}" for each in figure_warnings(groups)]
        found = [_row(group, scores.item.id) for group in groups]
        if model and scores.item.rule.ranks_models:
            if id(cases) not in self._lineups:
                self._lineups[id(cases)] = Lineup(cases, model, self._names, request, self._limits)
            lineup = self._lineups[id(cases)]
            compared = lineup.compare(scores, weights, grouping, self._spend, self._warnings)
            found = [row | columns for row, columns in zip(found, compared, strict=True)]
        elif model:
            found = [row | dict.fromkeys(COMPARISON_COLUMNS) for row in found]
        return Means(scores, groups, found, self._to_record(scores, weights, groups))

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
        lineups = list(self._lineups.values())
        if not lineups:
            return {}
        require_baseline(self._request, [model for each in lineups for model in each.models])
        return {"comparison": {"baseline": self._request.baseline, "time": lineups[0].time}}


def _row(group: Group, rule: str) -> dict[str, Any]:
    sums = group.sums
    counts = {"mean": group.mean, "count": sums.scored, "missing": sums.missing}
    return {**group.labels, "rule": rule, **counts, **group.parts}
