"""Compares models, given each one's per-case scores."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forescore.arrays import Floats, Indices, Numbers, as_dense
from forescore.comparison.groups import COLUMNS, compare_groups, comparison_memory, comparison_work
from forescore.comparison.notes import Notes
from forescore.comparison.times import rank_times
from forescore.dimensions import CaseDimensions, has_dimensions
from forescore.errors import InputError, show, suggest
from forescore.evaluation import Result
from forescore.grouping import Groups, group_cases, spread_over
from forescore.limits import UNLIMITED, Limits, Spend
from forescore.shapes import Shape
from forescore.summary import case_weights, sum_groups

_OWN_COLUMNS = {"model", "mean", "count", "missing", *COLUMNS}
_BYTES_A_CASE = 64  # its weight, its group and its time
_BYTES_A_TIME = 400  # as text, and as the moment that the text names
_SECONDS_A_LABEL = 1e-6
_SECONDS_A_MODEL = 5e-5


def compare(
    scores: Mapping[str, ArrayLike],
    baseline: str | None = None,
    *,
    time: Any = None,
    horizon: int = 1,
    confidence: float = 0.95,
    weights: ArrayLike | None = None,
    group_by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Skill, relative skill and a Diebold-Mariano test, in a row for each group and model.

    `scores` maps each model's name to its scores on the same cases; lower is better, and NaN or
    None is missing. `difference` is model − baseline on the cases that both have, so a negative
    one favours the model, as does a positive `skill`. Cases with the same `time` count as one
    in the test, which allows for correlation between times fewer than `horizon` apart.
    """
    return compare_models(
        scores,
        baseline,
        time=time,
        horizon=horizon,
        confidence=confidence,
        weights=weights,
        group_by=group_by,
    )


def compare_models(
    scores: Mapping[str, Any],
    baseline: str | None,
    *,
    time: Any,
    horizon: int,
    confidence: float,
    weights: Any,
    group_by: Mapping[str, Any] | None,
    limits: Limits = UNLIMITED,
    spend: Spend = lambda seconds: None,
) -> dict[str, Any]:
    """`compare` within limits. `spend` hears of work, in seconds, before it is done."""
    group_by = group_by or {}
    _check_options(horizon, confidence, group_by)
    arrays, dimensions = _read_scores(scores, limits)
    shape = arrays[0].shape
    time, weights = dimensions.line_up("time", time), dimensions.line_up("weights", weights)
    group_by = dimensions.line_up_labels(group_by)
    models, cases = list(scores), math.prod(shape)
    if baseline is not None and baseline not in models:
        nearest = suggest(str(baseline), map(str, models))
        raise InputError("baseline", f"There is no model {show(baseline)} in scores. {nearest}")

    labelled = len(group_by) + (time is not None)
    spend(_SECONDS_A_LABEL * cases * labelled + _SECONDS_A_MODEL * len(models))
    limits.reserve(cases * (_BYTES_A_CASE + 8 * len(models)))
    warnings: list[str] = []
    if weights is not None:
        weights = case_weights(weights, shape, "propagate", "raise", warnings)
    groups = group_cases(group_by, shape, limits)
    times = _case_times(time, shape, limits)
    if times is None and "time" in group_by:
        times = np.zeros(cases, dtype=np.int64)  # a group's cases are simultaneous
        if baseline is not None:
            warnings.append(
                "Grouping by time leaves each group one time. To test over the times, give them"
                " as `time` and not in `group_by`."
            )
    if times is None and baseline is not None and len(shape) - shape.count(1) > 1:
        warnings.append(
            "The cases have several axes but no `time`, so the test takes each case as a time of"
            " its own, row by row. Give `time` if cases share a time."
        )
    size = (len(models), cases, len(groups.labels))
    spend(comparison_work(*size))
    limits.reserve(comparison_memory(*size))

    stacked = np.array(arrays, dtype=np.float64).reshape(len(models), cases)
    position = None if baseline is None else models.index(baseline)
    compared, notes = compare_groups(
        stacked, models, position, groups, weights, times, int(horizon), float(confidence)
    )
    means = _means(stacked, models, groups, weights, warnings)
    return {
        "baseline": baseline,
        "options": {"horizon": horizon, "confidence": confidence},
        "rows": [
            {**labels, "model": name, **means[model][group], **compared[group][model]}
            for group, labels in enumerate(groups.labels)
            for model, name in enumerate(models)
        ],
        "warnings": warnings + notes,
    }


def _check_options(horizon: object, confidence: object, group_by: Mapping[str, Any]) -> None:
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or int(horizon) < 1:
        raise InputError("horizon", f"Must be a whole number from 1, but is {show(horizon)}.")
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        detail = f"Must be between 0 and 1, such as 0.95, but is {show(confidence)}."
        raise InputError("confidence", detail)
    for name in group_by.keys() & _OWN_COLUMNS:
        detail = f"Each row has a column {name!r} of its own. Rename the label."
        raise InputError(f"group_by.{name}", detail)


def _read_scores(scores: object, limits: Limits) -> tuple[list[Numbers], CaseDimensions]:
    if not isinstance(scores, Mapping) or len(scores) < 2:
        detail = 'Give the scores of two models or more by name, as {"a": [...], "b": [...]}.'
        raise InputError("scores", detail)
    arrays: list[Numbers] = []
    fields = [(f"scores.{name}"[:100], given) for name, given in scores.items()]
    named = {field: given.sizes for field, given in fields if has_dimensions(given)}
    dimensions = CaseDimensions(named)
    for field, given in fields:
        arrays.append(as_dense(dimensions.line_up(field, given), field, limits))
        if arrays[-1].shape != arrays[0].shape:
            first = f"{show(next(iter(scores)))} has shape {list(arrays[0].shape)}"
            detail = f"Has shape {list(arrays[-1].shape)}, but {first}."
            raise InputError(field, f"{detail} Give every model every case, with null for none.")
        limits.check_values(len(arrays) * arrays[0].size, "scores")
    return arrays, dimensions


def _case_times(time: Any, shape: Shape, limits: Limits) -> Indices | None:
    if time is None:
        return None
    if not (isinstance(time, np.ndarray) and time.dtype.kind in "fiuMm"):
        limits.reserve(_BYTES_A_TIME * math.prod(shape))
    return spread_over(rank_times(time), shape, "time")


def _means(
    scores: Floats, models: list[str], groups: Groups, weights: Floats | None, warnings: list[str]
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
    notes.add(undefined, "A mean is null where all weights are 0, or it sums opposite infinities.")
    warnings += notes.warnings
    return means
