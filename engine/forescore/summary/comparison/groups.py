"""Compares models within each group of cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.limits import Limits, Spend
from forescore.basics.messages import Notice, notice, say
from forescore.options.declarations import ComparisonOptions
from forescore.scoring.grouping import Groups
from forescore.scoring.pooling import MEAN
from forescore.summary.comparison import differences, ratios, resampling
from forescore.summary.comparison.differences import holm
from forescore.summary.comparison.notes import Notes
from forescore.summary.comparison.ratios import Figure, figure_ratios

_TEST_COLUMNS = ("difference", "ci_lower", "ci_upper", "statistic", "p_value")
_SKILLS = ("skill", "relative_skill", "scaled_relative_skill")
COLUMNS = ("shared", *_SKILLS, *_TEST_COLUMNS, "p_adjusted", "times")
OF_MEANS = ("mean_lower", "mean_upper", "block")
OF_DIFFERENCES = ("skill_lower", "skill_upper", "difference_lower", "difference_upper")

_SECONDS_A_PAIRED_CASE = 3e-9
_SECONDS_A_PAIR = 5e-8
_SECONDS_A_SCORE = 5e-8
_SECONDS_A_CASE = 3e-7
_SECONDS_A_ROW = 1.5e-5
_BYTES_A_SCORE = 10
_BYTES_A_CASE = 100
_BYTES_A_ROW = 3000  # as objects and as text

ONE_ROUND = notice(
    "one_round",
    "There is no test or interval for a single forecast round, since its horizons are not"
    " independent times. Score several rounds together.",
)
_OF_FEW_TIMES = {"too_few_times", "no_bootstrap_few_times", "no_best_set_few_times"}
_RATIO_FAULTS = {
    "unshared_pairs": ratios.UNSHARED,
    "negative_scores": ratios.NEGATIVE,
    "zero_mean": ratios.ZERO,
    "infinite_means": ratios.INFINITE,
}
_TEST_FAULTS = {
    "no_shared_cases": differences.UNSHARED,
    "infinite_scores": differences.INFINITE,
    "too_few_times": differences.THIN,
    "constant_difference": differences.CONSTANT,
    "no_variance": differences.NO_VARIANCE,
}
_TEXTS = {
    "unshared_pairs": "Pairs of models that share no case are left out of relative_skill.",
    "negative_scores": "Skill and relative skill are null where they rest on negative scores, whose"
    " ratios mean nothing. Use the difference.",
    "zero_mean": "Skill and relative skill are null where they would divide by a mean score of 0.",
    "infinite_means": "Some mean scores are infinite, so skill and relative skill take their"
    " limits, or are null where there is none.",
    "no_shared_cases": "There is no skill, difference or test without a case (of weight above 0)"
    " that the baseline has too.",
    "infinite_scores": "There is no test or interval where a score is infinite.",
    "too_few_times": "There is no test or interval with too few times: they need at least"
    " horizon + 1, and more if the times differ in weight.",
    "constant_difference": "There is no test or interval where a model is identical to the"
    " baseline, or differs from it by the same amount at every time.",
    "no_variance": say(
        "There is no test or interval where the estimate of the variance is not positive. Use"
        " more times or a shorter horizon, or set `variance` to bartlett."
    ),
}


@dataclass(frozen=True)
class Compared:
    """A number that has no value is NaN, and a count that has none is None."""

    columns: dict[str, Any]  # each is groups × models
    pairs: list[tuple[int, int, int, dict[str, Any]]]  # group, model, baseline and their row
    warnings: list[Notice]

    @cached_property
    def rows(self) -> list[list[dict[str, Any]]]:
        """The columns as a row for each group and model."""
        return _rows(self.columns)


def without_notes_on_few_times(notes: Sequence[Notice]) -> list[Notice]:
    """The notes but those on too few times, for where one note gives the cause of them all."""
    return [note for note in notes if note.code not in _OF_FEW_TIMES]


def columns_for(asked: ComparisonOptions) -> list[str]:
    """All that a row may gain."""
    resampled = (*OF_MEANS, *OF_DIFFERENCES, "in_best_set") if asked.bootstrap else ()
    lost = ["lost"] if asked.common else []
    return [*COLUMNS, *resampled, *lost, *(["baseline"] if asked.pairs else [])]


def admit_comparison(
    shape: tuple[int, int, int],
    groups: int,
    times: Indices | None,
    asked: ComparisonOptions,
    limits: Limits,
    spend: Spend,
) -> None:
    """Announces the work and memory of `compare_groups`, with its rows written out.

    `shape` counts the figure's parts, the models and the cases.
    """
    parts, models, cases = shape
    rounds = 1 + models * asked.pairs
    rows = models * groups * rounds
    pair_by_pair = models**2 * (_SECONDS_A_PAIRED_CASE * cases + _SECONDS_A_PAIR * groups)
    seconds = pair_by_pair + cases * (_SECONDS_A_CASE + _SECONDS_A_SCORE * models)
    size = cases * (_BYTES_A_CASE + _BYTES_A_SCORE * models) + _BYTES_A_ROW * rows
    if asked.bootstrap:
        most_times = None if times is None else groups * (int(times.max(initial=0)) + 1)
        sizes = models, cases, groups, parts, asked.bootstrap, most_times
        seconds += resampling.resampling_work(*sizes)
        size += resampling.resampling_memory(*sizes)
    if asked.pairs:
        limits.check_groups(rows)
    spend(seconds * rounds + _SECONDS_A_ROW * rows)
    limits.reserve(size)


def compare_groups(
    figure: Figure,
    models: Sequence[str],
    groups: Groups,
    weights: Floats | None,
    times: Indices | None,
    asked: ComparisonOptions,
    *,
    ranks: bool = True,
    sizes: Floats | None = None,
) -> Compared:
    """`times` holds each case's rank in time, or -1 if it is unknown; without it, each case is a
    time of its own. A case without a time or a weight is left out. Unless the rule `ranks` models,
    there are only the intervals of the means. With `sizes`, each case is the mean of so many.
    """
    notes = Notes(models, groups.labels)
    comparison = _Comparison(figure, groups, weights, times, sizes, asked, notes)
    if not ranks:
        found = comparison.resampled(None, notes)
        return Compared({name: found[name] for name in OF_MEANS}, [], notes.warnings)
    baseline = models.index(asked.baseline) if asked.baseline in models else None
    columns = comparison.against(baseline, notes)
    columns["p_adjusted"] = holm(columns["p_value"])
    alone = comparison.present & (comparison.present.sum(axis=1, keepdims=True) == 1)
    notes.add(alone, "one_model", "There is no relative skill where only one model has scores.")
    pairs = list(_pairs(comparison, Notes(models, groups.labels))) if asked.pairs else []
    return Compared(columns, pairs, notes.warnings)


class _Comparison:
    """The cases that count, in order of group and time."""

    def __init__(
        self,
        figure: Figure,
        groups: Groups,
        weights: Floats | None,
        times: Indices | None,
        sizes: Floats | None,
        asked: ComparisonOptions,
        notes: Notes,
    ) -> None:
        scores = figure.statistics[0]
        count, cases = len(groups.labels), scores.shape[1]
        of_case = groups.of_case if len(groups.of_case) else np.zeros(cases, dtype=np.int64)
        weights = np.ones(cases) if weights is None else weights
        times = np.arange(cases) if times is None else times.astype(np.int64, copy=False)
        weighted = ~np.isnan(weights)
        timeless = np.flatnonzero(weighted & (times < 0))
        text = "Cases without a time are left out of the comparison, though not of the means."
        notes.add(_has_score(scores, timeless, of_case, count), "cases_without_time", text)
        kept = np.flatnonzero(weighted & (times >= 0))
        kept = kept[np.lexsort((times[kept], of_case[kept]))]
        self.present = _has_score(scores, kept, of_case, count)
        self._asked = asked
        self._sizes = None if sizes is None else sizes[kept]
        self._figure = figure.of_cases(kept)
        self._scores = np.ascontiguousarray(self._figure.statistics[0], dtype=np.float64)
        self._of_case, self._times = of_case[kept], times[kept]
        self._starts = np.searchsorted(self._of_case, np.arange(count + 1))
        self._weights = weights[kept] / (weights[kept].max(initial=0) or 1)  # or sums may overflow

    def against(self, baseline: int | None, notes: Notes) -> dict[str, Any]:
        figure, present, unknown = self._figure, self.present, np.full(self.present.shape, np.nan)
        columns: dict[str, Any] = dict.fromkeys(COLUMNS, unknown)
        columns["shared"] = columns["times"] = np.full(present.shape, None)
        if baseline is not None:
            is_tested = figure.pooling.follows_first and figure.best != "zero"
            tests = self._differences(baseline)
            columns |= _tests(tests, present, baseline, notes if is_tested else None)
            columns |= {} if is_tested else {"statistic": unknown, "p_value": unknown}
        if figure.pooling is MEAN and figure.best == "lower":
            found = ratios.mean_ratios(self._scores, self._weights, self._starts, baseline)
        else:  # the test's interval is in the units of the first statistic
            cases = self._weights, self._of_case
            found, difference = figure_ratios(figure, *cases, present, baseline)
            columns |= {"difference": difference, "ci_lower": unknown, "ci_upper": unknown}
        return columns | _skills(found, baseline, notes) | self.resampled(baseline, notes)

    def resampled(self, baseline: int | None, notes: Notes) -> dict[str, Any]:
        asked = self._asked
        if asked.bootstrap is None:
            return {}
        how = resampling.Resampling(asked.bootstrap, asked.block, asked.seed, asked.confidence)
        cases = self._figure, self._weights, self._of_case, self._times
        return resampling.resample_groups(*cases, len(self.present), baseline, how, notes)

    def _differences(self, baseline: int) -> differences.Differences:
        asked = self._asked
        arrays = self._scores, self._weights, self._times, self._starts
        horizon, tapers = min(asked.horizon, 10**9), asked.variance == "bartlett"
        found = differences.mean_differences(*arrays, baseline, horizon, asked.confidence, tapers)
        if self._sizes is None:
            return found
        is_shared = ~np.isnan(self._scores) & ~np.isnan(self._scores[baseline])
        shared = [
            np.bincount(self._of_case, self._sizes * own, len(self.present)) for own in is_shared
        ]
        return found._replace(shared=np.array(shared, dtype=np.int64).T)


def _pairs(comparison: _Comparison, notes: Notes) -> Iterator[tuple[int, int, int, dict[str, Any]]]:
    present = comparison.present
    by_baseline = [comparison.against(baseline, notes) for baseline in range(present.shape[1])]
    # A pair is one test, whichever is the baseline. These are groups × baselines × models.
    p_values = np.stack([each["p_value"] for each in by_baseline], axis=1)
    adjusted = holm(np.where(np.tri(present.shape[1], dtype=bool), np.nan, p_values))
    adjusted = np.fmin(adjusted, adjusted.swapaxes(1, 2))
    rows = [_rows(each | {"p_adjusted": adjusted[:, at]}) for at, each in enumerate(by_baseline)]
    for group, model, baseline in np.argwhere(present[:, :, None] & present[:, None]).tolist():
        if model != baseline:
            yield group, model, baseline, rows[baseline][group][model]


def _has_score(scores: Floats, cases: Indices, of_case: Indices, count: int) -> Mask:
    """Groups × models: whether any of these cases has a score."""
    found = np.zeros((count, len(scores)), dtype=np.bool_)
    groups = of_case[cases]
    for model, values in enumerate(scores):
        found[groups[~np.isnan(values[cases])], model] = True
    return found


def _skills(found: ratios.Ratios, baseline: int | None, notes: Notes) -> dict[str, Any]:
    for code, fault in _RATIO_FAULTS.items():
        notes.add(found.faults & fault > 0, code, _TEXTS[code])
    relative = found.relative_skill
    if baseline is None:
        return {"relative_skill": relative}
    reference = relative[:, [baseline]]
    with np.errstate(all="ignore"):
        scaled = np.where(reference > 0, relative / reference, np.nan)
    text = "There is no scaled relative skill where the baseline's own is null, 0 or infinite."
    notes.add(~np.isnan(relative) & np.isnan(scaled), "no_scaled_skill", text)
    skill = 1 - found.to_baseline
    return {"skill": skill, "relative_skill": relative, "scaled_relative_skill": scaled}


def _tests(
    found: differences.Differences, present: Mask, baseline: int, notes: Notes | None
) -> dict[str, Any]:
    is_compared = present & (np.arange(present.shape[1]) != baseline)
    for code, fault in _TEST_FAULTS.items():
        if notes:
            notes.add(is_compared & (found.fault == fault), code, _TEXTS[code])
    columns = {name: getattr(found, name) for name in _TEST_COLUMNS}
    for name in ("shared", "times"):
        columns[name] = getattr(found, name).astype(object)
        columns[name][~present] = None
    return columns


def _rows(columns: dict[str, Any]) -> list[list[dict[str, Any]]]:
    by_group = zip(*(each.tolist() for each in columns.values()), strict=True)
    return [
        [dict(zip(columns, row, strict=True)) for row in zip(*group, strict=True)]
        for group in by_group
    ]


def uncommon(scored: Mask, of_case: Indices, groups: int) -> Mask:
    """Models × cases: those scored, but not by every model with a score in their group."""
    present = np.array([np.bincount(of_case[each], minlength=groups) > 0 for each in scored])
    return np.asarray(scored & (scored.sum(axis=0) < present.sum(axis=0)[of_case]))


def count_by_group(cases: Mask, of_case: Indices, groups: int) -> Indices:
    """Groups × models."""
    return np.array([np.bincount(of_case[each], minlength=groups) for each in cases]).T


def note_uncommon(lost: Indices, notes: Notes) -> None:
    text = say("The models' means rest on different cases. Set `common` to rank them fairly.")
    notes.add(lost > 0, "uneven_cases", text)
