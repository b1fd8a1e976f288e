"""Compares models within each group of cases."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.limits import Limits, Spend
from forescore.basics.messages import Notice, say
from forescore.options.declarations import ComparisonOptions
from forescore.scoring.grouping import Groups
from forescore.scoring.pooling import MEAN
from forescore.summary.comparison import differences, ratios, resampling
from forescore.summary.comparison.differences import Differences, holm
from forescore.summary.comparison.notes import (
    DOUBTS_OF_VERDICTS,
    HORIZONS_THAT_HOLD,
    RATIO_FAULTS,
    TEST_FAULTS,
    Notes,
)
from forescore.summary.comparison.ratios import Figure, figure_ratios
from forescore.summary.comparison.times import Timeline
from forescore.summary.comparison.verdicts import (
    BETTER,
    SEQUENTIAL_COLUMNS,
    UNCLEAR,
    WORSE,
    Blocks,
    Margin,
    PairedScores,
    p_values_beyond,
    sequential_columns,
    verdicts_of,
)

_TEST_COLUMNS = ("difference", "ci_lower", "ci_upper", "statistic", "p_value")
_SKILLS = ("skill", "relative_skill", "scaled_relative_skill")
COLUMNS = ("shared", *_SKILLS, *_TEST_COLUMNS, "p_adjusted", "times")
OF_VERDICTS = ("horizon", "verdict")
OF_MEANS = ("mean_lower", "mean_upper", "block")
OF_DIFFERENCES = ("skill_lower", "skill_upper", "difference_lower", "difference_upper")

_SECONDS_A_PAIRED_CASE = 3e-9
_SECONDS_A_PAIR = 5e-8
_SECONDS_A_SCORE = 5e-8
_SECONDS_A_CASE = 3e-7
_SECONDS_A_ROW = 1.5e-5
_SECONDS_A_SEQUENCE = 3e-4
_BYTES_A_SCORE = 10
_BYTES_A_CASE = 100
_BYTES_A_ROW = 3000  # as objects and as text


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


def columns_for(asked: ComparisonOptions) -> list[str]:
    """All that a row may gain, and that no label may be called."""
    resampled = (*OF_MEANS, *OF_DIFFERENCES, "in_best_set") if asked.bootstrap else ()
    lost = ["lost"] if asked.common else []
    return [*COLUMNS, *resampled, *lost, *(["baseline"] if asked.pairs else [])]


def verdict_columns(asked: ComparisonOptions, labels: Collection[str]) -> dict[str, str]:
    """Their names in rows. They give way to labels, such as a hub's `horizon`."""
    names = (*OF_VERDICTS, *(SEQUENTIAL_COLUMNS if asked.sequential else ()))
    return {name: free_name(name, labels) for name in names}


def free_name(name: str, labels: Collection[str]) -> str:
    return free_name(f"test_{name}", labels) if name in labels else name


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
    if asked.needs_leads or asked.sequential:
        seconds += models * _SECONDS_A_SCORE * cases
    if asked.sequential:
        seconds += models * (_SECONDS_A_SEQUENCE * min(groups, cases) + _SECONDS_A_CASE * cases)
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
    timeline: Timeline,
    asked: ComparisonOptions,
    labels: Collection[str],
    *,
    ranks: bool = True,
    sizes: Floats | None = None,
) -> Compared:
    """`times` holds each case's rank in the timeline, or -1 if it is unknown; without it, each case
    is a time of its own. A case without a time or a weight is left out. `labels` name the rows'.

    Unless the rule `ranks` models, there are only the intervals of the means. With `sizes`, each
    case is the mean of so many.
    """
    notes = Notes(models, groups.labels)
    comparison = _Comparison(figure, groups, weights, times, timeline, sizes, asked, notes)
    if not ranks:
        found = comparison.resampled(None, notes)
        return Compared({name: found[name] for name in OF_MEANS}, [], notes.warnings)
    baseline = models.index(asked.baseline) if asked.baseline in models else None
    names = verdict_columns(asked, labels)
    [columns] = comparison.judged([baseline], names, notes)
    alone = comparison.present & (comparison.present.sum(axis=1, keepdims=True) == 1)
    notes.add(alone, "one_model", "There is no relative skill where only one model has scores.")
    of_pairs = Notes(models, groups.labels)
    pairs = list(_pairs(comparison, names, of_pairs)) if asked.pairs else []
    # Beside a baseline, why a pair has no test would be read as said of the baseline.
    untested = (*TEST_FAULTS, "too_few_series") if baseline is None else ()
    notes.take(of_pairs, (*DOUBTS_OF_VERDICTS, *untested))
    return Compared(columns, pairs, notes.warnings)


class _Comparison:
    """The cases that count, in order of group and time."""

    def __init__(
        self,
        figure: Figure,
        groups: Groups,
        weights: Floats | None,
        times: Indices | None,
        timeline: Timeline,
        sizes: Floats | None,
        asked: ComparisonOptions,
        notes: Notes,
    ) -> None:
        scores = figure.statistics[0]
        count, cases = len(groups.labels), scores.shape[1]
        of_case = groups.of_case if len(groups.of_case) else np.zeros(cases, dtype=np.int64)
        weights = np.ones(cases) if weights is None else weights
        times = np.arange(cases) if times is None else times.astype(np.int64, copy=False)
        if timeline.unit == "case" and asked.bootstrap:
            # So that the draws do not depend on the order of the rows.
            times = np.argsort(np.lexsort([weights, *figure.statistics.reshape(-1, cases)]))
        weighted = ~np.isnan(weights)
        timeless = np.flatnonzero(weighted & (times < 0))
        text = "Cases without a time are left out of the comparison, though not of the means."
        notes.add(_has_score(scores, timeless, of_case, count), "cases_without_time", text)
        kept = np.flatnonzero(weighted & (times >= 0))
        kept = kept[np.lexsort((times[kept], of_case[kept]))]
        self.present = _has_score(scores, kept, of_case, count)
        self._asked, self._timeline = asked, timeline
        self._sizes = None if sizes is None else sizes[kept]
        self._figure, self._of_case = figure.of_cases(kept), of_case[kept]
        self._paired = PairedScores(
            np.ascontiguousarray(self._figure.statistics[0], dtype=np.float64),
            weights[kept] / (weights[kept].max(initial=0) or 1),  # or sums may overflow
            times[kept],
            np.searchsorted(self._of_case, np.arange(count + 1)),
        )
        self._is_tested = figure.pooling.follows_first and figure.best != "zero"
        self._is_mean = figure.pooling is MEAN and figure.best == "lower"

    def _steps(self, baseline: int) -> Floats:
        """Models × groups: between the times that each shares with the baseline."""
        steps = np.full(self.present.shape[::-1], np.nan)
        if self._timeline.leads is None and not self._asked.sequential:
            return steps
        is_scored, known = ~np.isnan(self._paired.scores), dict[bytes, Floats]()
        for model, shared in enumerate(is_scored & is_scored[baseline]):
            if (key := np.packbits(shared).tobytes()) not in known:  # most have the same cases
                times, groups = self._paired.times[shared], self._of_case[shared]
                known[key] = self._timeline.steps(times, groups, len(self.present))
            steps[model] = known[key]
        return steps

    def _horizons(self, steps: Floats) -> Indices:
        if self._asked.horizon is None:
            return self._timeline.horizons(steps)
        return np.full(steps.shape, min(self._asked.horizon, 10**9))

    def judged(
        self, baselines: Sequence[int | None], names: Mapping[str, str], notes: Notes
    ) -> list[dict[str, Any]]:
        """The columns against each baseline: one, or every model. `names` are `verdict_columns`."""
        tests = [None if each is None else self._differences(each) for each in baselines]
        every = [self._against(*each, notes) for each in zip(baselines, tests, strict=True)]
        verdicts: list[dict[str, Any]] = [{} for _ in baselines]
        if self._is_tested and None not in baselines:
            made = [each for each in tests if each]
            verdicts = self._verdicts(cast(Sequence[int], baselines), made, notes)
        for columns, own in zip(every, verdicts, strict=True):
            columns["p_adjusted"] = own.get("p_adjusted", columns["p_adjusted"])
            for name, shown in names.items():
                columns[shown] = own.get(name, np.full(self.present.shape, None))
        return every

    def _verdicts(
        self, baselines: Sequence[int], tests: Sequence[Differences], notes: Notes
    ) -> list[dict[str, Any]]:
        asked, margin = self._asked, Margin(self._asked.margin, self._figure.power)
        p_values = np.stack([p_values_beyond(margin, each) for each in tests], axis=1)
        rivals = [self._rivals_of(each) for each in baselines]
        count = sum(
            int((own & (each.times > 0)).sum()) for own, each in zip(rivals, tests, strict=True)
        )
        if len(baselines) > 1:  # a pair is one test, whichever is the baseline
            adjusted, count = _holm_of_pairs(p_values), count // 2
        else:
            adjusted = holm(p_values)
        found = []
        for at, (baseline, own, is_rival) in enumerate(zip(baselines, tests, rivals, strict=True)):
            horizons = np.where(is_rival, own.horizon.astype(object), np.array(None))
            found.append({"p_adjusted": adjusted[:, at], "horizon": horizons})
            if asked.sequential:
                alpha = (1 - asked.confidence) / max(count, 1)
                found[-1] |= self._sequential(baseline, own, margin, alpha, notes)
            else:
                is_shown = adjusted[:, at] < 1 - asked.confidence
                found[-1]["verdict"] = verdicts_of(own, is_rival, is_shown, own.difference)
                self._note_doubts(own, is_rival, is_shown, notes)
        return found

    def _sequential(
        self, baseline: int, found: Differences, margin: Margin, alpha: float, notes: Notes
    ) -> dict[str, Any]:
        timeline, is_rival = self._timeline, self._rivals_of(baseline)
        steps = self._steps(baseline)
        lengths = timeline.block_lengths(steps, found.horizon.T, bool(self._asked.horizon))
        blocks = Blocks(timeline, steps, lengths)
        columns = sequential_columns(self._paired, blocks, baseline, found, is_rival, margin, alpha)
        is_early = is_rival & np.isfinite(found.difference) & np.isnan(columns["sequential_lower"])
        notes.add(is_early, "too_few_weeks")
        is_contrary = (columns["verdict"] == BETTER) & (found.difference > 0)
        is_contrary |= (columns["verdict"] == WORSE) & (found.difference < 0)
        columns["verdict"][is_contrary] = UNCLEAR
        notes.add(is_contrary, "weeks_disagree")
        if not self._is_mean:  # the interval is in the units of the first statistic
            columns |= dict.fromkeys(SEQUENTIAL_COLUMNS[1:3], np.full(is_rival.shape, np.nan))
        return columns

    def _note_doubts(
        self, found: Differences, is_rival: Mask, is_shown: Mask, notes: Notes
    ) -> None:
        if self._timeline.unit == "time":
            is_short = found.freedom + 1 < HORIZONS_THAT_HOLD * found.horizon
            # At a horizon of 1 the test is exact, but so few times cannot show that it suits them.
            is_short &= (found.horizon > 1) | is_shown
            notes.add(is_rival & is_short, "short_for_test")
            notes.add(is_rival & found.lasts, "lasting_differences")

    def _rivals_of(self, baseline: int) -> Mask:
        return np.asarray(self.present & (np.arange(self.present.shape[1]) != baseline))

    def _against(
        self, baseline: int | None, tests: Differences | None, notes: Notes
    ) -> dict[str, Any]:
        present, unknown = self.present, np.full(self.present.shape, np.nan)
        scores, weights, _, starts = self._paired
        columns: dict[str, Any] = dict.fromkeys(COLUMNS, unknown)
        columns["shared"] = columns["times"] = np.full(present.shape, None)
        if baseline is not None and tests is not None:
            columns |= _test_columns(tests, present)
            if self._is_tested:
                self._note_faults(tests, self._rivals_of(baseline), notes)
            else:
                columns |= {"statistic": unknown, "p_value": unknown}
        if self._is_mean:
            found = ratios.mean_ratios(scores, weights, starts, baseline)
        else:  # the test's interval is in the units of the first statistic
            cases = weights, self._of_case
            found, difference = figure_ratios(self._figure, *cases, present, baseline)
            columns |= {"difference": difference, "ci_lower": unknown, "ci_upper": unknown}
        return columns | _skills(found, baseline, tests, notes) | self.resampled(baseline, notes)

    def _note_faults(self, found: Differences, is_rival: Mask, notes: Notes) -> None:
        for code, fault in TEST_FAULTS.items():
            is_of_series = fault == differences.THIN and self._timeline.unit == "series"
            code = "too_few_series" if is_of_series else code
            notes.add(is_rival & (found.fault == fault), code)

    def resampled(self, baseline: int | None, notes: Notes) -> dict[str, Any]:
        asked = self._asked
        if asked.bootstrap is None:
            return {}
        block = asked.block if self._timeline.unit == "time" else 1
        how = resampling.Resampling(asked.bootstrap, block, asked.seed, asked.confidence)
        cases = self._figure, self._paired.weights, self._of_case, self._paired.times
        return resampling.resample_groups(*cases, len(self.present), baseline, how, notes)

    def _differences(self, baseline: int) -> Differences:
        asked, scores = self._asked, self._paired.scores
        taper = differences.ALWAYS if asked.variance == "bartlett" else differences.NEVER
        if asked.horizon is None and asked.variance == "plain":
            taper = differences.IF_NEEDED
        how = self._horizons(self._steps(baseline)).T, asked.confidence, taper
        found = differences.mean_differences(*self._paired, baseline, *how)
        if self._sizes is None:
            return found
        is_shared = ~np.isnan(scores) & ~np.isnan(scores[baseline])
        shared = [
            np.bincount(self._of_case, self._sizes * own, len(self.present)) for own in is_shared
        ]
        return found._replace(shared=np.array(shared, dtype=np.int64).T)


def _holm_of_pairs(p_values: Floats) -> Floats:
    """Of groups × baselines × models. A margin gives a pair two p-values, and the larger counts."""
    larger = np.fmax(p_values, p_values.swapaxes(1, 2))
    adjusted = holm(np.where(np.tri(p_values.shape[1], dtype=bool), np.nan, larger))
    return np.asarray(np.fmin(adjusted, adjusted.swapaxes(1, 2)))


def _pairs(
    comparison: _Comparison, names: Mapping[str, str], notes: Notes
) -> Iterator[tuple[int, int, int, dict[str, Any]]]:
    present = comparison.present
    rows = list(map(_rows, comparison.judged(range(present.shape[1]), names, notes)))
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


def _skills(
    found: ratios.Ratios, baseline: int | None, tests: Differences | None, notes: Notes
) -> dict[str, Any]:
    for code, fault in RATIO_FAULTS.items():
        notes.add(found.faults & fault > 0, code)
    relative = found.relative_skill
    if baseline is None or tests is None:
        return {"relative_skill": relative}
    reference = relative[:, [baseline]]
    # By way of a third model, one would be ranked against a baseline that it never met.
    has_scale = (reference > 0) & np.isfinite(reference) & (tests.times > 0)
    with np.errstate(all="ignore"):
        scaled = np.where(has_scale, relative / reference, np.nan)
    notes.add(~np.isnan(relative) & np.isnan(scaled), "no_scaled_skill")
    skill = 1 - found.to_baseline
    return {"skill": skill, "relative_skill": relative, "scaled_relative_skill": scaled}


def _test_columns(found: Differences, present: Mask) -> dict[str, Any]:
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
    present = count_by_group(scored, of_case, groups) > 0
    return np.asarray(scored & (scored.sum(axis=0) < present.sum(axis=1)[of_case]))


def count_by_group(cases: Mask, of_case: Indices, groups: int) -> Indices:
    """Groups × models."""
    return np.array([np.bincount(of_case[each], minlength=groups) for each in cases]).T


def note_uneven_cases(scored: Mask, of_case: Indices, groups: int, notes: Notes) -> None:
    """Names the models that lack a case which another has, since they are the ones to look into."""
    present = count_by_group(scored, of_case, groups) > 0
    lacking = count_by_group(~scored & scored.any(axis=0), of_case, groups) > 0
    note_lacking_cases(present & lacking, notes)


def note_lacking_cases(lacking: Mask, notes: Notes) -> None:
    text = say("The models' means rest on different cases. Set `common` to rank them fairly.")
    notes.add(lacking, "uneven_cases", text, before_names="Cases are missing for")
