"""Marks that tell apart sets of quantile levels or thresholds, whose scores are on other scales."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, mixed
from forescore.cases.forecasts import Forecasts
from forescore.cases.rule_specs import RuleSpec

_BITS = 32  # of a mark that tell levels apart; the higher ones count them


def rests_on_levels(spec: RuleSpec) -> bool:
    """Whether the forecasts' own levels decide what the rule measures."""
    rule = spec.rule
    if rule.point or not rule.ranks_models or rule.name == "ae_median_quantile":
        return False
    if spec.axes_of("alpha") == ():
        return "alpha" not in spec.fields
    return bool(spec.axes_of("alpha") or spec.axes_of("thresholds")) or rule.name == "rps_score"


def level_marks(block: Forecasts, spec: RuleSpec) -> Floats:
    """For each case, or one for all. Equal levels have equal marks, and more levels a higher."""
    levels = block.arrays.get("alpha", block.arrays.get("thresholds"))
    if levels is None or not len(levels):
        return np.zeros(1)
    levels, fct = levels.reshape(len(levels), -1), block.arrays.get("fct")
    if (
        spec.fields.get("nan_policy") == "omit"
        and fct is not None
        and fct.shape[1:] == levels.shape[1:]
    ):
        levels = np.where(np.isnan(fct), np.nan, levels)
    return marks_of(levels[:1] if (levels == levels[:1]).all() else levels)


def marks_of(levels: Floats) -> Floats:
    """Of the levels along the last axis, in any order and as they would be in float32."""
    is_there = ~np.isnan(levels)
    rounded = np.float32(0) + levels.astype(np.float32).astype(np.float64).round(6).astype(
        np.float32
    )
    hashes = (mixed(rounded.view(np.uint32).astype(np.uint64)) * is_there).sum(axis=-1)
    return np.asarray(is_there.sum(axis=-1) * 2.0**_BITS + (hashes >> np.uint64(64 - _BITS)))


def marks_of_cases(blocks: Sequence[Forecasts], spec: RuleSpec, count: int) -> Floats | None:
    """The blocks' `cases` are positions among `count`. None if all have the same levels."""
    marks = [level_marks(each, spec) for each in blocks] if rests_on_levels(spec) else []
    if not marks or not np.ptp(np.concatenate(marks)):
        return None
    placed = np.full(count, np.nan)
    for block, own in zip(blocks, marks, strict=True):
        placed[block.cases] = own
    return placed
