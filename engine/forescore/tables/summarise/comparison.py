"""Lines up the models' scores case by case, to compare them within each group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from forescore.arrays import Floats, Indices, Mask
from forescore.comparison.figures import Figure
from forescore.comparison.groups import (
    TOO_FEW_TIMES,
    compare_groups,
    comparison_memory,
    comparison_work,
)
from forescore.comparison.times import rank_times
from forescore.errors import InputError, show, suggest
from forescore.grouping import Groups
from forescore.limits import Limits, Spend
from forescore.pooling import MEAN
from forescore.tables.labels import first_repeat, in_order, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.recognise.names import Role
from forescore.tables.score.evaluation import Scores
from forescore.tables.summarise.groups import groups_of

_SECONDS_A_PAIR = 2e-4
_SECONDS_A_PAIRED_CASE = 1e-7
_ONE_ROUND = (
    "There is no test or interval for a single forecast round, since its horizons are not"
    " independent times. Score several rounds together."
)


def _pairing_key(
    cases: Cases, models: pl.Series, labels: list[str], groups: list[str]
) -> list[pl.Series]:
    """Numbers of unknown meaning may be a model's own, so they pair cases only if they must."""
    optional = set(cases.form.having(Role.NUMBER)) - cases.form.settled
    key = [cases.label(name) for name in (*labels, *groups) if name not in optional]
    if optional and key and not first_repeat([models, *key], len(cases)):
        firsts, outcome = number_alike(key, len(cases))
        if cases.observations.labels.equals(cases.observations.labels.gather(firsts[outcome])):
            return key
    return [cases.label(name) for name in (*labels, *groups)]


def _time_column(request: TableRequest, cases: Cases) -> str | None:
    """Of the usual names, the first whose values vary, or else the first."""
    if request.time:
        return request.time
    found = [name for name in cases.form.times if name in cases.label_names]
    return next(
        (name for name in found if cases.label(name).n_unique() > 1), next(iter(found), None)
    )


class Lineup:
    """The outcomes that the cases are forecasts of, and the model behind each case."""

    def __init__(
        self, cases: Cases, model: str, names: Sequence[str], request: TableRequest, limits: Limits
    ) -> None:
        self._request = request
        self._limits = limits
        models = cases.label(model, "compare")
        firsts, self._model_of_case = in_order([models], len(cases))
        self.models: list[str] = models.gather(firsts).fill_null("").to_list()

        others = [name for name in names if cases.label(name).name != models.name]
        of_model = {models.name, *cases.form.having(Role.MODEL)} - {
            cases.label(name).name for name in others
        }
        key = _pairing_key(
            cases, models, [name for name in cases.label_names if name not in of_model], others
        )
        if repeat := first_repeat([models, *key], len(cases)):
            places = " and ".join(map(cases.describe, repeat))
            detail = (
                f"One model's cases at {places} cannot be told apart, so they cannot be paired."
            )
            raise InputError("compare", f"{detail} Add a column that identifies the case.")
        self._firsts, self._outcome_of_case = number_alike(key, len(cases))
        groups = groups_of(cases, others, limits)
        self._group_of_case = groups.of_case
        self._groups = Groups(groups.labels, groups.of_case[self._firsts])
        self.time = _time_column(request, cases)
        times = (
            _ranks(cases, self.time)[self._firsts] if self.time else np.arange(len(self._firsts))
        )
        self._one_round = self._are_of_one_round(cases, times)
        self._times = np.where(self._one_round[self._groups.of_case], 0, times)

    def _are_of_one_round(self, cases: Cases, times: Indices) -> Mask:
        """For each group, whether its times are only the horizons of one forecast."""
        group, count = self._groups.of_case, len(self._groups.labels)

        def distinct(*columns: pl.Series) -> Indices:
            firsts, _ = number_alike([pl.Series(group), *columns], len(group))
            return np.bincount(group[firsts], minlength=count)

        issued, lead = (
            cases.label(name).gather(self._firsts) if name in cases.label_names else None
            for name in (cases.form.one(Role.ISSUED) or "", cases.form.one(Role.LEAD) or "")
        )
        time = pl.Series(times)
        has_horizons = distinct(time if lead is None else lead) > 1
        if issued is not None:
            return np.asarray(has_horizons & (distinct(issued) == 1))
        if lead is not None and self.time:  # in one round, each lead has one time
            return np.asarray(has_horizons & (distinct(lead, time) == distinct(lead)))
        return np.zeros(count, dtype=bool)

    def compare(
        self,
        scores: Scores,
        weights: Floats | None,
        groups: Groups,
        spend: Spend,
        warnings: list[str],
    ) -> list[dict[str, Any]]:
        """The comparison's columns for each of `groups`, whose labels include the model."""
        request, shape = self._request, (len(self.models), len(self._firsts))
        self._limits.check_values(shape[0] * shape[1], "compare")
        self._limits.check_groups(shape[0] * len(self._groups.labels))
        size = (*shape, len(self._groups.labels))
        self._limits.reserve(8 * shape[0] * shape[1] + comparison_memory(*size))
        spend(comparison_work(*size))
        table = np.full(shape, np.nan)
        table[self._model_of_case, self._outcome_of_case] = scores.result.scores
        if shape[0] > 1 and shape[1] == len(self._outcome_of_case):
            warnings.append(
                "No two models share a case. List columns that differ by model in `ignore`."
            )
        compared, notes = compare_groups(
            table,
            self.models,
            self.models.index(request.baseline) if request.baseline in self.models else None,
            self._groups,
            None if weights is None else self._shared_weights(weights),
            self._times,
            request.horizon,
            request.confidence,
            self._figure(scores, shape, spend),
        )
        if request.baseline is not None and self._one_round.any():
            if self._one_round.all():
                notes = [note for note in notes if not note.startswith(TOO_FEW_TIMES)]
            notes.append(_ONE_ROUND)
        warnings += [f"{scores.item.id}: {note}" for note in notes]
        examples = np.unique(groups.of_case, return_index=True)[1]
        return [compared[self._group_of_case[case]][self._model_of_case[case]] for case in examples]

    def _figure(self, scores: Scores, shape: tuple[int, int], spend: Spend) -> Figure | None:
        """None for a mean of which lower is better."""
        rule, result = scores.item.rule, scores.result
        if rule.pooling is None and rule.best == "lower":
            return None
        statistics = [result.scores, *result.components.values()]
        self._limits.reserve(16 * len(statistics) * shape[0] * shape[1])
        spend(shape[0] ** 2 * (_SECONDS_A_PAIR + _SECONDS_A_PAIRED_CASE * shape[1]))
        table = np.full((len(statistics), *shape), np.nan)
        table[:, self._model_of_case, self._outcome_of_case] = statistics
        return Figure(rule.pooling or MEAN, rule.best, table)

    def _shared_weights(self, weights: Floats) -> Floats:
        shared = weights[self._firsts]
        if not np.array_equal(shared[self._outcome_of_case], weights, equal_nan=True):
            detail = "Models that are compared need the same weight for the same case."
            raise InputError("weights", f"{detail} Take the weights from the observations.")
        return shared


def require_baseline(request: TableRequest, models: Sequence[str]) -> None:
    if request.baseline is not None and request.baseline not in models:
        detail = f"No scored forecast is from {show(request.baseline)}."
        raise InputError("baseline", f"{detail} {suggest(request.baseline, models[:1000])}")


def _ranks(cases: Cases, time: str) -> Indices:
    labels = cases.label(time, "time")
    firsts, codes = number_alike([labels], len(cases))
    return rank_times(labels.gather(firsts).to_list())[codes]
