"""Weighted means of scores, overall and by group, kept as sums so that they can be merged."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices, as_dense
from forescore.basics.errors import InputError, show
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.messages import Notice, notice
from forescore.basics.shapes import Shape
from forescore.kernels.compile import IndexVector, OutMatrix, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, lane, where
from forescore.kernels.tiles import load
from forescore.scoring.domains import NON_NEGATIVE
from forescore.scoring.evaluation import Result
from forescore.scoring.group_table import WEIGHT, Group, GroupTable
from forescore.scoring.grouping import Groups, group_cases, spread_over

_EQUAL_WEIGHTS = np.empty(0)
_ONE_GROUP = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Summary:
    overall: Group
    groups: GroupTable | None
    warnings: list[Notice]


def summarise(
    result: Result,
    weights: Any = None,
    group_by: Mapping[str, Any] | None = None,
    *,
    nan_policy: str = "propagate",
    on_invalid: str = "raise",
    limits: Limits = UNLIMITED,
) -> Summary:
    shape = result.scores.shape
    warnings: list[Notice] = []
    if weights is not None:
        weights = case_weights(weights, shape, nan_policy, on_invalid, warnings)
    overall = _sum_columns(result, weights, Groups([{}], _ONE_GROUP))[0]
    if overall.sums.scored and math.isnan(overall.sums.mean):
        cause = "it sums infinities" if overall.sums.weight else "every scored case has weight 0"
        warnings.append(notice("undefined_mean", f"The mean is undefined, because {cause}."))
    of_overall = figure_warnings([overall]) if result.pooling and math.isnan(overall.mean) else []
    if not group_by:
        return Summary(overall, None, warnings + of_overall)
    for name in group_by.keys() & overall.as_row().keys():
        detail = f"Each group's row has a column {name!r} of its own. Rename the label."
        raise InputError(f"group_by.{name}", detail)
    groups = _sum_columns(result, weights, group_cases(group_by, shape, limits))
    return Summary(overall, groups, warnings + (figure_warnings(groups) or of_overall))


def figure_warnings(groups: Sequence[Group] | GroupTable) -> list[Notice]:
    """For a figure whose last step has no value, though it has cases to go on."""
    pooling = groups.pooling if isinstance(groups, GroupTable) else groups and groups[0].pooling
    if not pooling:
        return []
    table = GroupTable.of(groups)
    [undefined] = (np.isnan(table.means()) & (table.sums[:, WEIGHT] != 0)).nonzero()
    if not len(undefined):
        return []
    first = groups[undefined[0]]
    labels = ", ".join(f"{name[:50]}={show(label)}" for name, label in first.labels.items())
    where = f" in {len(undefined):,} of {len(groups):,} groups, first at {labels}" if labels else ""
    is_finite = all(math.isfinite(each.total) for each in (first.sums, *first.components.values()))
    cause = pooling.undefined if is_finite else "a value is infinite"
    text = f"The figure is null{where}, because {cause}."
    return [notice("null_figure", text, groups=len(undefined))]


def case_weights(
    given: Any, shape: Shape, nan_policy: str, on_invalid: str, warnings: list[Notice]
) -> Floats:
    """One weight for each case, flat. NaN marks a case that the means leave out."""
    weights = np.array(as_dense(given, "weights"), dtype=np.float64, order="C")
    if not NON_NEGATIVE.holds(weights):
        unusable = NON_NEGATIVE.outside(weights) | np.isnan(weights)
        refused = NON_NEGATIVE.outside(weights) & (on_invalid == "raise")
        refused |= np.isnan(weights) & (nan_policy == "raise")
        if refused.any():
            index = np.unravel_index(refused.argmax(), weights.shape)
            raise InputError("weights", NON_NEGATIVE.complaint(weights[index]), [*map(int, index)])
        weights[unusable] = np.nan
        text = "Cases whose weight is missing or invalid are counted as missing."
        warnings.append(notice("unusable_weights", text))
    return np.ascontiguousarray(spread_over(weights, shape, "weights"))


def sum_groups(result: Result, weights: Floats | None, groups: Groups) -> list[Group]:
    return list(_sum_columns(result, weights, groups))


def _sum_columns(result: Result, weights: Floats | None, groups: Groups) -> GroupTable:
    count = len(groups.labels)
    sums = sum_table(result.scores, weights, groups.of_case, count)
    parts = {
        name: sum_table(values, weights, groups.of_case, count)
        for name, values in summed_parts(result, weights, groups.of_case, count).items()
    }
    return GroupTable(groups.labels, sums, parts, result.pooling)


def summed_parts(
    result: Result, weights: Floats | None, of_case: Indices, count: int
) -> dict[str, Floats]:
    """What is added up beside the scores: a rule's parts, or a figure's statistics and products."""
    parts, pooling = _parts_of_scored(result), result.pooling
    if pooling is None or not pooling.centred:
        return parts
    deviations = {}
    with np.errstate(all="ignore"):
        for name, values in zip(pooling.statistics, (result.scores, *parts.values()), strict=True):
            total, weight = sum_table(values, weights, of_case, count).T[:2]
            means = np.where(weight > 0, total / weight, 0)
            deviations[name] = values.ravel() - (means[of_case] if len(of_case) else means)
        return parts | {
            name: deviations[a] * deviations[b] for name, (a, b) in pooling.centred.items()
        }


def _parts_of_scored(result: Result) -> dict[str, Floats]:
    """A case without a score has no parts in the means either, so that they still add up."""
    if not result.components or not (unscored := np.isnan(result.scores)).any():
        return result.components
    return {name: np.where(unscored, np.nan, each) for name, each in result.components.items()}


def sum_table(scores: Floats, weights: Floats | None, of_case: Indices, count: int) -> Floats:
    """A row for each group, with the fields of `Sums`."""
    out = np.zeros((count, 4))
    _accumulate(scores.ravel(), _EQUAL_WEIGHTS if weights is None else weights, of_case, out)
    return out


@inlined
def _two_sum(before: Any, term: Any) -> tuple[Any, Any]:
    """Knuth's: the sum of floats or lanes, and exactly what its rounding lost."""
    total = before + term
    added = total - before
    return total, (before - (total - added)) + (term - added)


@inlined
def _sum_in_lanes(scores: Floats, stop: int) -> tuple[float, float, float]:
    """The total, what it lost, and how many are not NaN. No lane waits for another's sum."""
    first = load(scores, 0)
    totals = losses = counts = where(first == first, 0.0, 0.0)
    for start in range(0, stop, WIDTH):
        terms = load(scores, start)
        is_scored = terms == terms
        totals, roundings = _two_sum(totals, where(is_scored, terms, 0.0))
        losses += roundings
        counts += where(is_scored, 1.0, 0.0)
    total = lost = scored = 0.0
    for at in range(WIDTH):
        total, rounding = _two_sum(total, lane(totals, at))
        lost += rounding + lane(losses, at)
        scored += lane(counts, at)
    return total, lost, scored


@kernel
def _accumulate(scores: Vector, weights: Vector, of_case: IndexVector, out: OutMatrix) -> None:
    """The total carries what rounding lost, so the cases' order hardly shows."""
    lost = np.zeros(len(out))
    done = 0
    if len(out) == 1 and not len(weights) and len(scores) >= WIDTH:
        done = len(scores) - len(scores) % WIDTH
        out[0, 0], lost[0], scored = _sum_in_lanes(scores, done)
        out[0, 1], out[0, 2], out[0, 3] = scored, scored, done - scored
    for case in range(done, len(scores)):
        group = of_case[case] if len(of_case) else 0
        weight = weights[case] if len(weights) else 1.0
        if math.isnan(scores[case]) or math.isnan(weight):
            out[group, 3] += 1
            continue
        term = weight * scores[case] if weight else 0.0
        out[group, 0], rounding = _two_sum(out[group, 0], term)
        lost[group] += rounding
        out[group, 1] += weight
        out[group, 2] += 1
    for group in range(len(out)):
        if math.isfinite(out[group, 0]):
            out[group, 0] += lost[group]
