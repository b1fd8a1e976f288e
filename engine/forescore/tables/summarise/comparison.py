"""Lines up the models' scores case by case, to compare them within each group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.limits import Limits, Spend
from forescore.scoring.grouping import Groups
from forescore.scoring.pooling import MEAN
from forescore.summary.comparison.common import count_by_group, note_uncommon, uncommon
from forescore.summary.comparison.figures import Figure
from forescore.summary.comparison.groups import (
    ONE_ROUND,
    admit_comparison,
    compare_groups,
    without_notes_on_few_times,
)
from forescore.summary.comparison.notes import Notes
from forescore.summary.comparison.times import rank_times
from forescore.tables.labels import first_repeat, in_order, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.match.outcomes import pairing_key
from forescore.tables.options import TableRequest
from forescore.tables.recognise.names import Role
from forescore.tables.score.evaluation import Scores
from forescore.tables.summarise.groups import groups_of

Row = dict[str, Any]

_SPARSEST = 20
_SECONDS_A_PAIR = 2e-4
_SECONDS_A_PAIRED_CASE = 1e-7


def _time_column(request: TableRequest, cases: Cases) -> str | None:
    """Of the usual names, the first whose values vary, or else the first."""
    if request.time:
        return request.time
    found = [name for name in cases.form.times if name in cases.label_names]
    return next(
        (name for name in found if cases.label(name).n_unique() > 1), next(iter(found), None)
    )


class Lineup:
    """The outcomes that the cases are forecasts of, and the model behind each case.

    Without a column of models, all cases are of one model, and each is an outcome.
    """

    def __init__(
        self,
        cases: Cases,
        model: str | None,
        names: Sequence[str],
        request: TableRequest,
        limits: Limits,
    ) -> None:
        self._has_models = model is not None
        self._limits = limits
        self._asked = request.questions()
        if model is None:
            self.models, self._model_of_case = ["all"], np.zeros(len(cases), dtype=np.int64)
            self._firsts = self._outcome_of_case = np.arange(len(cases))
            others = list(names)
        else:
            others = self._pair(cases, cases.label(model, "compare"), names)
        groups = groups_of(cases, others, limits)
        self._group_of_case = groups.of_case
        self._groups = Groups(groups.labels, groups.of_case[self._firsts])
        self._cases = cases
        self.time = _time_column(request, cases)

    def _pair(self, cases: Cases, models: pl.Series, names: Sequence[str]) -> list[str]:
        """Returns the groups' other labels."""
        firsts, self._model_of_case = in_order([models], len(cases))
        self.models = models.gather(firsts).fill_null("").to_list()
        others = [name for name in names if cases.label(name).name != models.name]
        grouped = {cases.label(name).name for name in others}
        of_model = {models.name, *cases.form.having(Role.MODEL)} - grouped
        labels = [name for name in cases.label_names if name not in of_model]
        key = pairing_key(cases, models, labels, others)
        if repeat := first_repeat([models, *key], len(cases)):
            places = " and ".join(map(cases.describe, repeat))
            detail = (
                f"One model's cases at {places} cannot be told apart, so they cannot be paired."
            )
            raise InputError("compare", f"{detail} Add a column that identifies the case.")
        self._firsts, self._outcome_of_case = number_alike(key, len(cases))
        return others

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

    @property
    def has_shared_cases(self) -> bool:
        return len(self._firsts) < len(self._outcome_of_case)

    @property
    def is_dense(self) -> bool:
        """Whether a table of models by outcomes is not much larger than the cases themselves."""
        return len(self.models) * len(self._firsts) <= _SPARSEST * len(self._outcome_of_case)

    def uncommon(self, scores: Scores, warnings: list[str]) -> Mask:
        """The cases that another model lacks. It warns of them, unless they are to be dropped."""
        of_case, count = self._groups.of_case, len(self._groups.labels)
        self._limits.check_values(len(self.models) * len(of_case), "compare")
        scored = np.zeros((len(self.models), len(of_case)), dtype=bool)
        scored[self._model_of_case, self._outcome_of_case] = ~np.isnan(scores.result.scores)
        found = uncommon(scored, of_case, count)
        if not self._asked.common and self.has_shared_cases:
            notes = Notes(self.models, self._groups.labels)
            note_uncommon(count_by_group(found, of_case, count), notes)
            warnings += [f"{scores.item.id}: {note}" for note in notes.warnings]
        return np.asarray(found[self._model_of_case, self._outcome_of_case])

    def compare(
        self,
        scores: Scores,
        weights: Floats | None,
        groups: Groups,
        spend: Spend,
        warnings: list[str],
    ) -> tuple[list[Row], list[tuple[int, Row]]]:
        """The comparison's columns for each of `groups`, whose labels include the model; and for
        each pair, with its model's position among `groups`.
        """
        asked, rule, count = self._asked, scores.item.rule, len(self._groups.labels)
        shape = (len(self.models), len(self._firsts))
        self._limits.check_groups(shape[0] * count)
        figure = self._figure(scores, shape, spend)
        if shape[0] > 1 and not self.has_shared_cases:
            warnings.append(
                "No two models share a case. List columns that differ by model in `ignore`."
            )
        times = (
            np.arange(shape[1])
            if self.time is None
            else _ranks(self._cases, self.time)[self._firsts]
        )
        parts = len(figure.pooling.parts)
        admit_comparison((parts, *shape), count, times, asked, self._limits, spend)
        one_round = self._are_of_one_round(self._cases, times)
        compared = compare_groups(
            figure,
            self.models,
            self._groups,
            None if weights is None else self._shared_weights(weights),
            np.where(one_round[self._groups.of_case], 0, times),
            asked,
            ranks=rule.ranks_models and self._has_models,
        )
        notes = compared.warnings
        if (asked.baseline is not None or asked.bootstrap or asked.pairs) and one_round.any():
            if one_round.all():  # these would be its effects
                notes = without_notes_on_few_times(notes)
            notes.append(ONE_ROUND)
        warnings += [f"{scores.item.id}: {note}" for note in notes]
        examples = np.unique(groups.of_case, return_index=True)[1]
        places = list(
            zip(
                self._group_of_case[examples].tolist(),
                self._model_of_case[examples].tolist(),
                strict=True,
            )
        )
        positions = {place: at for at, place in enumerate(places)}
        pairs = [
            (positions[group, model], {"baseline": self.models[other], **row})
            for group, model, other, row in compared.pairs
        ]
        return [compared.rows[group][model] for group, model in places], pairs

    def _figure(self, scores: Scores, shape: tuple[int, int], spend: Spend) -> Figure:
        rule, result = scores.item.rule, scores.result
        statistics = [result.scores, *(result.components.values() if rule.pooling else ())]
        self._limits.check_values(shape[0] * shape[1], "compare")
        self._limits.reserve(16 * len(statistics) * shape[0] * shape[1])
        if rule.pooling or rule.best != "lower":
            rounds = 1 + shape[0] * self._asked.pairs
            spend(rounds * shape[0] ** 2 * (_SECONDS_A_PAIR + _SECONDS_A_PAIRED_CASE * shape[1]))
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
