"""Compares models, given each one's per-case scores."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forescore.basics.arrays import Floats, Indices, Numbers, as_dense
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.limits import UNLIMITED, Limits, Spend
from forescore.basics.messages import Notice, notice, say
from forescore.basics.shapes import Shape
from forescore.options.declarations import ComparisonOptions
from forescore.options.validation import as_json, takes_options, validate
from forescore.scoring.dimensions import CaseDimensions, has_dimensions
from forescore.scoring.evaluation import Result
from forescore.scoring.grouping import Groups, group_cases, spread_over
from forescore.scoring.means import case_weights, sum_groups
from forescore.scoring.pooling import MEAN
from forescore.summary.comparison import groups as comparison
from forescore.summary.comparison.groups import admit_comparison, columns_for, compare_groups
from forescore.summary.comparison.notes import Notes
from forescore.summary.comparison.ratios import Figure
from forescore.summary.comparison.times import Timeline, rank_times

_BYTES_A_CASE = 64  # its weight, its group and its time
_BYTES_A_TIME = 400  # as text, and as the moment that the text names
_SECONDS_A_LABEL = 1e-6
_SECONDS_A_MODEL = 5e-5


@takes_options(ComparisonOptions)
def compare(
    scores: Mapping[str, ArrayLike],
    baseline: str | None = None,
    *,
    time: Any = None,
    weights: ArrayLike | None = None,
    group_by: Mapping[str, Any] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Skill, relative skill and a Diebold-Mariano test, in a row for each group and model.

    `scores` maps each model's name to its scores on the same cases; lower is better, and NaN or
    None is missing. `difference` is model − baseline on the cases that both have, so a negative
    one favours the model, as does a positive `skill`. Cases with the same `time` count as one
    in the test, which allows for correlation between times fewer than `horizon` apart.
    `verdict` is its outcome, and with `sequential` it may be read anew as cases come in.
    `common` keeps only the cases that every model scored, and `pairs` compares every pair.
    `bootstrap` resamples whole times in blocks, for intervals and the set of best models.
    """
    # A model's name may be any key here.
    asked = validate(ComparisonOptions, as_json(options)).model_copy(update={"baseline": baseline})
    return compare_models(scores, asked, time, weights, group_by)


def compare_models(
    scores: Mapping[str, Any],
    asked: ComparisonOptions,
    time: Any,
    weights: Any,
    group_by: Mapping[str, Any] | None,
    limits: Limits = UNLIMITED,
    spend: Spend = lambda seconds: None,
) -> dict[str, Any]:
    """`compare` within limits. `spend` hears of work, in seconds, before it is done."""
    asked.check()
    group_by, baseline = group_by or {}, asked.baseline
    for name in group_by.keys() & {"model", "mean", "count", "missing", *columns_for(asked)}:
        detail = f"Each row has a column {name!r} of its own. Rename the label."
        raise InputError(f"group_by.{name}", detail)
    warnings: list[Notice] = []
    arrays, dimensions = _read_scores(scores, limits, warnings)
    shape = arrays[0].shape
    time, weights = dimensions.line_up("time", time), dimensions.line_up("weights", weights)
    group_by = dimensions.line_up_labels(group_by)
    models, cases = list(scores), math.prod(shape)
    if baseline is not None and baseline not in models:
        raise unknown("baseline", "There is no model {} in scores.", str(baseline), models)

    labelled = len(group_by) + (time is not None)
    spend(_SECONDS_A_LABEL * cases * labelled + _SECONDS_A_MODEL * len(models))
    limits.reserve(cases * (_BYTES_A_CASE + 8 * len(models)))
    if weights is not None:
        weights = case_weights(weights, shape, "propagate", "raise", warnings)
    groups = group_cases(group_by, shape, limits)
    times, timeline = _case_times(time, shape, limits, asked)
    if times is None and "time" in group_by:
        times = np.zeros(cases, dtype=np.int64)  # a group's cases are simultaneous
        if baseline is not None:
            text = say(
                "Grouping by time leaves each group one time. To test over the times,"
                " give them as `time` and not in `group_by`."
            )
            warnings.append(notice("grouped_by_time", text))
    is_tested = baseline is not None or asked.bootstrap or asked.pairs
    if times is None and is_tested and len(shape) - shape.count(1) > 1:
        text = say(
            "The cases have several axes but no `time`, so the test takes each case as a"
            " time of its own, row by row. Give `time` if cases share a time."
        )
        warnings.append(notice("cases_as_times", text))
    admit_comparison((1, len(models), cases), len(groups.labels), times, asked, limits, spend)

    stacked = np.array(arrays, dtype=np.float64).reshape(len(models), cases)
    is_uncommon = comparison.uncommon(~np.isnan(stacked), groups.of_case, len(groups.labels))
    lost = comparison.count_by_group(is_uncommon, groups.of_case, len(groups.labels))
    if asked.common:
        stacked[is_uncommon] = np.nan
    figure = Figure(MEAN, "lower", stacked[None])
    compared = compare_groups(figure, models, groups, weights, times, timeline, asked, group_by)
    means = _means(stacked, models, groups, weights, warnings)
    notes = Notes(models, groups.labels)
    if not asked.common:
        comparison.note_uneven_cases(~np.isnan(stacked), groups.of_case, len(groups.labels), notes)

    def start_of(group: int, model: int) -> dict[str, Any]:
        own, count = means[model][group], int(lost[group, model])
        own = own | {"missing": own["missing"] - count, "lost": count} if asked.common else own
        return {**groups.labels[group], "model": models[model], **own}

    answer = {
        "baseline": baseline,
        "options": _options(asked),
        "rows": [
            start_of(group, model) | row
            for group, rows in enumerate(compared.rows)
            for model, row in enumerate(rows)
        ],
        "warnings": warnings + compared.warnings + notes.warnings,
    }
    if asked.pairs:
        answer["pairs"] = [
            start_of(group, model) | {"baseline": models[other]} | row
            for group, model, other, row in compared.pairs
        ]
    return answer


def _options(asked: ComparisonOptions) -> dict[str, Any]:
    own = ComparisonOptions.model_fields.keys() - {"baseline"}
    given = asked.model_dump(include=own, exclude_defaults=True)
    return {"horizon": 1, "confidence": asked.confidence} | given


def _read_scores(
    scores: object, limits: Limits, warnings: list[Notice]
) -> tuple[list[Numbers], CaseDimensions]:
    if not isinstance(scores, Mapping) or len(scores) < 2:
        detail = 'Give the scores of two models or more by name, as {"a": [...], "b": [...]}.'
        raise InputError("scores", detail)
    arrays: list[Numbers] = []
    fields = [(f"scores.{name}"[:100], given) for name, given in scores.items()]
    named = {field: given.sizes for field, given in fields if has_dimensions(given)}
    dimensions = CaseDimensions(named, warnings.append)
    for field, given in fields:
        arrays.append(as_dense(dimensions.line_up(field, given), field, limits))
        if arrays[-1].shape != arrays[0].shape:
            first = f"{show(next(iter(scores)))} has shape {list(arrays[0].shape)}"
            detail = f"Has shape {list(arrays[-1].shape)}, but {first}."
            detail += " Give every model every case, with null for none."
            raise InputError(field, detail, code="mismatch")
        limits.check_values(len(arrays) * arrays[0].size, "scores")
    return arrays, dimensions


def _case_times(
    time: Any, shape: Shape, limits: Limits, asked: ComparisonOptions
) -> tuple[Indices | None, Timeline]:
    """Without leads, only a sequential test needs more of the times than their order."""
    if time is None:
        return None, Timeline()
    if not (isinstance(time, np.ndarray) and time.dtype.kind in "fiuMm"):
        limits.reserve(_BYTES_A_TIME * math.prod(shape))
    ranks = rank_times(time)
    timeline = Timeline.of(time, ranks) if asked.sequential else Timeline()
    return spread_over(ranks, shape, "time"), timeline


def _means(
    scores: Floats,
    models: list[str],
    groups: Groups,
    weights: Floats | None,
    warnings: list[Notice],
) -> list[list[dict[str, Any]]]:
    """For each model and group, the mean over all the model's own cases."""
    means = []
    undefined = np.zeros((len(groups.labels), len(models)), dtype=np.bool_)
    for model, values in enumerate(scores):
        result = Result(scores=values, components={}, options={}, warnings=[])
        sums = [group.sums for group in sum_groups(result, weights, groups)]
        undefined[:, model] = [each.scored and math.isnan(each.mean) for each in sums]
        means.append(
            [{"mean": each.mean, "count": each.scored, "missing": each.missing} for each in sums]
        )
    notes = Notes(models, groups.labels)
    text = "A mean is null where all weights are 0, or it sums opposite infinities."
    notes.add(undefined, "undefined_mean", text)
    warnings += notes.warnings
    return means
