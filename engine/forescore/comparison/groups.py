"""Compares models within each group of cases."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forescore.arrays import Floats, Indices, Mask
from forescore.comparison import differences, ratios
from forescore.comparison.figures import Figure, figure_ratios
from forescore.comparison.notes import Notes
from forescore.grouping import Groups

_TEST_COLUMNS = ("difference", "ci_lower", "ci_upper", "statistic", "p_value")
COLUMNS = ("shared", "skill", "relative_skill", "scaled_relative_skill", *_TEST_COLUMNS, "times")

_SECONDS_A_PAIRED_CASE = 3e-9
_SECONDS_A_PAIR = 5e-8
_SECONDS_A_SCORE = 5e-8
_SECONDS_A_CASE = 3e-7
_SECONDS_A_ROW = 1.5e-5
_BYTES_A_SCORE = 10
_BYTES_A_CASE = 100
_BYTES_A_ROW = 3000  # as objects and as text

TOO_FEW_TIMES = (
    "There is no test or interval with too few times: they need at least horizon + 1, and more if"
    " the times differ in weight."
)
_RATIO_FAULTS = {
    ratios.UNSHARED: "Pairs of models that share no case are left out of relative_skill.",
    ratios.NEGATIVE: "Skill and relative skill are null where they rest on negative scores, whose"
    " ratios mean nothing. Use the difference.",
    ratios.ZERO: "Skill and relative skill are null where they would divide by a mean score of 0.",
    ratios.INFINITE: "Some mean scores are infinite, so skill and relative skill take their limits,"
    " or are null where there is none.",
}
_TEST_FAULTS = {
    differences.UNSHARED: "There is no skill, difference or test without a case (of weight above 0)"
    " that the baseline has too.",
    differences.INFINITE: "There is no test or interval where a score is infinite.",
    differences.THIN: TOO_FEW_TIMES,
    differences.CONSTANT: "There is no test or interval where a model is identical to the baseline,"
    " or differs from it by the same amount at every time.",
    differences.NO_VARIANCE: "There is no test or interval where the estimate of the variance is"
    " not positive. Use more times, or a shorter horizon.",
}


def comparison_work(models: int, cases: int, groups: int) -> float:
    """Roughly the seconds that `compare_groups` takes, with its rows written out."""
    pairs = models**2 * (_SECONDS_A_PAIRED_CASE * cases + _SECONDS_A_PAIR * groups)
    rows = _SECONDS_A_ROW * models * groups
    return pairs + rows + cases * (_SECONDS_A_CASE + _SECONDS_A_SCORE * models)


def comparison_memory(models: int, cases: int, groups: int) -> int:
    """The bytes that `compare_groups` needs beside its arguments, with its rows written out."""
    return cases * (_BYTES_A_CASE + _BYTES_A_SCORE * models) + _BYTES_A_ROW * models * groups


def compare_groups(
    scores: Floats,
    models: Sequence[str],
    baseline: int | None,
    groups: Groups,
    weights: Floats | None,
    times: Indices | None,
    horizon: int,
    confidence: float,
    figure: Figure | None = None,
) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """For each group and model, the `COLUMNS`; and the warnings.

    `scores` is models × cases, with NaN for none. `times` holds each case's rank in time, or -1 if
    it is unknown; without it, each case is a time of its own. A case without a time or a weight
    is left out. A number that has no value is NaN, and a count that has none is None. With
    `figure`, the scores are its first statistic.
    """
    count, cases = len(groups.labels), scores.shape[1]
    of_case = groups.of_case if len(groups.of_case) else np.zeros(cases, dtype=np.int64)
    weights = np.ones(cases) if weights is None else weights
    times = np.arange(cases) if times is None else times.astype(np.int64, copy=False)
    notes = Notes(models, groups.labels)

    weighted = ~np.isnan(weights)
    undated = np.flatnonzero(weighted & (times < 0))
    notes.add(
        _has_score(scores, undated, of_case, count),
        "Cases without a time are left out of the comparison, though not of the means.",
    )
    kept = np.flatnonzero(weighted & (times >= 0))
    kept = kept[np.lexsort((times[kept], of_case[kept]))]
    present = _has_score(scores, kept, of_case, count)
    starts = np.searchsorted(of_case[kept], np.arange(count + 1))
    scores = np.ascontiguousarray(scores.take(kept, axis=1), dtype=np.float64)
    weights = weights[kept] / (weights[kept].max(initial=0) or 1)  # so that sums do not overflow

    columns: dict[str, Any] = dict.fromkeys(COLUMNS, np.full(present.shape, np.nan))
    columns["shared"] = columns["times"] = np.full(present.shape, None)
    if figure:
        found_ratios, difference = figure_ratios(
            figure.of_cases(kept), weights, of_case[kept], present, baseline
        )
    else:
        found_ratios = ratios.mean_ratios(scores, weights, starts, baseline)
    columns |= _skills(found_ratios, baseline, notes)
    alone = present & (present.sum(axis=1, keepdims=True) == 1)
    notes.add(alone, "There is no relative skill where only one model has scores.")
    if baseline is not None:
        found = differences.mean_differences(
            scores, weights, times[kept], starts, baseline, horizon, confidence
        )
        is_tested = figure is None or (figure.pooling.follows_first and figure.best != "zero")
        columns |= _tests(
            found, present, baseline, notes if is_tested else Notes(models, groups.labels)
        )
        if figure:  # the interval is in the units of the first statistic
            unknown = ["ci_lower", "ci_upper", *([] if is_tested else ["statistic", "p_value"])]
            columns |= {
                "difference": difference,
                **dict.fromkeys(unknown, np.full(present.shape, np.nan)),
            }
    return _rows(columns), notes.warnings


def _has_score(scores: Floats, cases: Indices, of_case: Indices, count: int) -> Mask:
    """Groups × models: whether any of these cases has a score."""
    found = np.zeros((count, len(scores)), dtype=np.bool_)
    groups = of_case[cases]
    for model, values in enumerate(scores):
        found[groups[~np.isnan(values[cases])], model] = True
    return found


def _skills(found: ratios.Ratios, baseline: int | None, notes: Notes) -> dict[str, Any]:
    for fault, text in _RATIO_FAULTS.items():
        notes.add(found.faults & fault > 0, text)
    relative = found.relative_skill
    if baseline is None:
        return {"relative_skill": relative}
    reference = relative[:, [baseline]]
    with np.errstate(all="ignore"):
        scaled = np.where(reference > 0, relative / reference, np.nan)
    notes.add(
        ~np.isnan(relative) & np.isnan(scaled),
        "There is no scaled relative skill where the baseline's own is null, 0 or infinite.",
    )
    skill = 1 - found.to_baseline
    return {"skill": skill, "relative_skill": relative, "scaled_relative_skill": scaled}


def _tests(
    found: differences.Differences, present: Mask, baseline: int, notes: Notes
) -> dict[str, Any]:
    rivals = present & (np.arange(present.shape[1]) != baseline)
    for fault, text in _TEST_FAULTS.items():
        notes.add(rivals & (found.fault == fault), text)
    columns = {name: getattr(found, name) for name in _TEST_COLUMNS}
    for name in ("shared", "times"):
        columns[name] = getattr(found, name).astype(object)
        columns[name][~present] = None
    return columns


def _rows(columns: dict[str, Any]) -> list[list[dict[str, Any]]]:
    by_group = zip(*(columns[name].tolist() for name in COLUMNS), strict=True)
    return [
        [dict(zip(COLUMNS, row, strict=True)) for row in zip(*group, strict=True)]
        for group in by_group
    ]
