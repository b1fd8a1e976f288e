"""Intervals and the best set in each group, from resamples of whole times."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.scoring.pooling import MEAN, Pooling, ratio
from forescore.summary.comparison import blocks
from forescore.summary.comparison.estimates import ROUNDING, Estimates, best_set, combine, intervals
from forescore.summary.comparison.notes import Notes
from forescore.summary.comparison.ratios import Figure

_ROUNDING = 1e-12  # relative, in a variance that is the difference of two sums


def sum_by_time(figure: Figure, cases: Mask, weights: Floats, into: Indices, count: int) -> Floats:
    """(Parts, then weight) × models × times. `cases` says which cases count for each model."""
    sums = np.empty((len(figure.pooling.parts) + 1, len(cases), count))
    for model, own in enumerate(cases):
        sums[:-1, model], sums[-1, model] = figure.totals(model, own, weights, into, count)
    return sums


class TimeSums(NamedTuple):
    """One group's sums. Centred parts are about the group's means, so that times can be added."""

    pooling: Pooling
    sums: Floats  # (parts, then weight) × models × times
    origins: dict[int, Floats]  # by part: each model's mean, which its sums are measured from
    whole: Floats  # each model's figure over all the times

    @classmethod
    def of(cls, pooling: Pooling, given: Floats) -> "TimeSums":
        """From a group's stretch of `sum_by_time`."""
        sums, weight, origins = given.copy(), given[-1], {}
        pairs = [[pooling.parts.index(name) for name in pair] for pair in pooling.centred.values()]
        for at in {at for pair in pairs for at in pair}:
            origins[at] = given[at].sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
            sums[at] -= weight * origins[at]
        for at, (first, second) in enumerate(pairs, len(pooling.statistics)):
            sums[at] += np.where(weight > 0, sums[first] / weight * sums[second], 0)
        whole = _value(pooling, sums.sum(axis=2, keepdims=True), origins)
        return cls(pooling, sums, origins, whole)

    @property
    def weight(self) -> Floats:
        return np.asarray(self.sums[-1])

    def value(self, totals: Floats) -> Floats:
        """The figures, from totals of `sums` with any last axis."""
        return _value(self.pooling, totals, self.origins)

    def with_each_time_twice(self) -> Floats:
        """Models × times. Less `whole`, it is each time's pull on a figure, linear or not."""
        return self.value(self.sums.sum(axis=2, keepdims=True) + self.sums)


def _value(pooling: Pooling, totals: Floats, origins: dict[int, Floats]) -> Floats:
    parts, weight = totals[:-1].copy(), totals[-1]
    for at, pair in enumerate(pooling.centred.values(), len(pooling.statistics)):
        first, second = map(pooling.parts.index, pair)
        parts[at] -= totals[first] / weight * totals[second]
        if first == second:
            parts[at][parts[at] <= _ROUNDING * totals[at]] = 0
    for at, origin in origins.items():
        parts[at] += weight * origin
    return pooling.value(parts, weight)


_SECONDS_A_GROUP = 1e-3
_SECONDS_A_GROUPED_MODEL = 1e-4
_SECONDS_A_SCORE = 4e-8
_SECONDS_A_SUM = 2e-7
_SECONDS_A_DRAW = 1.5e-8
_SECONDS_A_DRAWN_SUM = 1e-9
_SECONDS_A_RESAMPLED_SUM = 5e-8
_SECONDS_A_PAIRED_VALUE = 1e-8
_BYTES_A_SUM = 72
_BYTES_A_FIGURE = 100
_BYTES_A_SCORE = 8
_BYTES_A_CASE = 64
_BYTES_A_PAIR = 80
_BYTES_A_DRAW = 48
_BYTES_A_ROW = 600

_NOISE = 1e-14  # relative: a smaller pull on a figure is only rounding

_ENOUGH = f"at least {blocks.FEWEST_TIMES} times, which fill {blocks.FEWEST_BLOCKS} blocks"
_FAULTS = {
    "no_bootstrap_few_times": f"There is no bootstrap interval with too few times: it needs"
    f" {_ENOUGH}, and more if the times differ in weight.",
    "no_bootstrap_undefined": "There is no bootstrap interval for a score that is infinite or has"
    " no value, in the sample or in over a tenth of the resamples.",
    "no_bootstrap_constant": "There is no bootstrap interval for a score that is the same in"
    " nearly all resamples.",
    "short_for_bootstrap": "The series is short for how long its errors last, so the bootstrap"
    " intervals and the best set may be too narrow. Score more times.",
    "no_best_set_few_times": "There is no best set unless two models or more have a score, and"
    f" all share {_ENOUGH}.",
    "best_set_unranked": "The best set leaves out models whose score has no value on the shared"
    " cases.",
    "best_set_shared_cases": "The best set rests only on the cases that all models share, and some"
    " have more.",
}


class Resampling(NamedTuple):
    count: int  # type: ignore[assignment]  # it hides a method of tuples
    block: int | None  # None to choose it from the data
    seed: int
    confidence: float


class _Views(NamedTuple):
    """The `sum_by_time` of each choice of cases. Those that are alike are one array."""

    own: Floats
    common: Floats  # on the cases that all of the group's models have
    paired: Floats  # on those that the baseline has
    baseline: Floats  # the baseline's, on each model's cases


def resampling_work(
    models: int, cases: int, groups: int, parts: int, count: int, times: int | None = None
) -> float:
    """Roughly the seconds that `resample_groups` takes.

    `times` is at least the sum of the groups' numbers of times. Without it, each case is one.
    """
    times = cases if times is None else min(times, cases)
    sums, groups = models * (parts + 1), min(groups, times // blocks.FEWEST_TIMES)
    a_time = sums * _SECONDS_A_SUM + count * (_SECONDS_A_DRAW + sums * _SECONDS_A_DRAWN_SUM)
    a_group = _SECONDS_A_GROUP + models * _SECONDS_A_GROUPED_MODEL
    a_group += count * sums * _SECONDS_A_RESAMPLED_SUM
    pairs = models**2 * (times + groups * (count + models)) * _SECONDS_A_PAIRED_VALUE
    return cases * sums * _SECONDS_A_SCORE + times * a_time + groups * a_group + pairs


def resampling_memory(
    models: int, cases: int, groups: int, parts: int, count: int, times: int | None = None
) -> int:
    """The most bytes that `resample_groups` needs beside its arguments."""
    times = cases if times is None else min(times, cases)
    scores = cases * (parts + 1) * (_BYTES_A_CASE + _BYTES_A_SCORE * models)
    series = models * (times + count) * (_BYTES_A_FIGURE + _BYTES_A_SUM * (parts + 1))
    draws = _BYTES_A_DRAW * min(times * count, blocks.DRAWS_AT_ONCE)
    kept = 8 * min(times * count, blocks.DRAWS_KEPT)
    return (
        scores + series + draws + kept + models * (_BYTES_A_ROW * groups + _BYTES_A_PAIR * models)
    )


@np.errstate(all="ignore")
def resample_groups(
    figure: Figure,
    weights: Floats,
    of_case: Indices,
    times: Indices,
    groups: int,
    baseline: int | None,
    options: Resampling,
    notes: Notes,
) -> dict[str, NDArray[Any]]:
    """Columns of groups × models. The cases come sorted by group and time."""
    figure = figure._replace(statistics=figure.statistics[: len(figure.pooling.parts)])
    kept = np.flatnonzero((weights > 0) & ~np.isnan(figure.statistics[0]).all(axis=0))
    if len(kept) < len(weights):
        figure = figure.of_cases(kept)
        weights, of_case, times = weights[kept], of_case[kept], times[kept]
    heaviest = np.zeros(groups)
    np.maximum.at(heaviest, of_case, weights)
    weights = weights / heaviest[of_case]  # so that sums do not overflow

    is_first = (np.diff(of_case, prepend=-1) != 0) | (np.diff(times, prepend=-1) != 0)
    starts = np.searchsorted(of_case[is_first], np.arange(groups + 1))
    scored = ~np.isnan(figure.statistics[0])
    present = np.array([np.bincount(of_case[own], minlength=groups) > 0 for own in scored]).T
    views = _sum_views(figure, scored, present.T[:, of_case], weights, is_first, baseline)

    answer = _Answer(figure, present, baseline, options)
    if baseline is not None:
        answer.lowest_shared = _lowest(figure, scored & scored[baseline], of_case, groups, baseline)
    answer.lowest = _lowest(figure, scored, of_case, groups)
    for group, (start, stop) in enumerate(itertools.pairwise(starts.tolist())):
        answer.fill(group, views, slice(start, stop))
    for code, touched in answer.faults.items():
        notes.add(touched & present, code, _FAULTS[code])
    return answer.columns


def _sum_views(
    figure: Figure,
    scored: Mask,
    expected: Mask,
    weights: Floats,
    is_first: Mask,
    baseline: int | None,
) -> _Views:
    by_time = weights, np.cumsum(is_first) - 1, int(is_first.sum())
    own = sum_by_time(figure, scored, *by_time)

    def summed(cases: Mask) -> Floats:
        return own if np.array_equal(cases, scored) else sum_by_time(figure, cases, *by_time)

    common = summed(scored & (scored == expected).all(axis=0))
    if baseline is None:
        return _Views(own, common, own, own)
    shared = scored & scored[baseline]
    repeated = np.broadcast_to(figure.statistics[:, [baseline]], figure.statistics.shape)
    of_baseline = sum_by_time(figure._replace(statistics=repeated), shared, *by_time)
    return _Views(own, common, summed(shared), of_baseline)


def _lowest(
    figure: Figure, cases: Mask, of_case: Indices, groups: int, rival: int | None = None
) -> Floats:
    """Groups × models: the lowest score on these cases, the rival's included, or 0 if above."""
    scores, lowest = figure.statistics[0], np.zeros((len(cases), groups))
    for model, own in enumerate(cases):
        values = scores[model] if rival is None else np.minimum(scores[model], scores[rival])
        is_negative = own & (values < 0)
        np.minimum.at(lowest[model], of_case[is_negative], values[is_negative])
    return lowest.T


class _Answer:
    """The columns and the reasons for their gaps, filled in group by group."""

    lowest: Floats
    lowest_shared: Floats

    def __init__(
        self, figure: Figure, present: Mask, baseline: int | None, options: Resampling
    ) -> None:
        self._figure = figure
        self._present = present
        self._baseline = baseline
        self._options = options
        self._draws = blocks.Draws(options.count, options.seed)
        names = ["mean"] if baseline is None else ["mean", "skill", "difference"]
        self.columns: dict[str, NDArray[Any]] = {
            f"{name}_{side}": np.full(present.shape, np.nan)
            for name, side in itertools.product(names, ["lower", "upper"])
        }
        self.columns["block"] = np.full(present.shape, None)
        if present.shape[1] > 1:
            self.columns["in_best_set"] = np.full(present.shape, None)
        self._has_set = present.shape[1] > 1 and figure.best != "nominal"
        self.faults = {code: np.zeros_like(present) for code in _FAULTS}

    def fill(self, group: int, views: _Views, times: slice) -> None:
        length = self._options.block
        if times.stop - times.start < max(
            blocks.FEWEST_TIMES, blocks.FEWEST_BLOCKS * (length or 1)
        ):
            self.faults["no_bootstrap_few_times"][group] = True
            self.faults["no_best_set_few_times"][group] = self._has_set
            return
        sums = {id(view): view[..., times] for view in views}
        summed = {key: TimeSums.of(self._figure.pooling, each) for key, each in sums.items()}
        twice = {key: each.with_each_time_twice() for key, each in summed.items()}
        own, common, paired, of_baseline = map(id, views)
        if length is None:
            wanted = _block_length(twice[own], twice[common])
            length = min(wanted, blocks.longest_length(times.stop - times.start))
            self.faults["short_for_bootstrap"][group] = wanted > length + 1
        totals = self._draws.totals([each.sums for each in summed.values()], length)
        found = {
            key: Estimates(each.whole, twice[key], each.value(total))
            for (key, each), total in zip(summed.items(), totals, strict=True)
        }
        counts = {
            key: blocks.count_blocks(summed[key].weight, length) for key in {own, common, paired}
        }

        self.columns["block"][group, self._present[group]] = length
        self._add_means(group, found[own], counts[own], length)
        if self._baseline is not None:
            self._add_pairs(group, found[paired], found[of_baseline], counts[paired], length)
        if self._has_set and self._add_best_set(group, found[common], counts[common], length):
            has_more = (sums[own][-1] > sums[common][-1]).any(axis=1)
            self.faults["best_set_shared_cases"][group] = has_more

    def _add_means(self, group: int, own: Estimates, counts: Floats, length: int) -> None:
        best, whole = self._figure.best, own.whole[:, 0]
        bounds = intervals(own, counts, length, self._options.confidence)
        is_positive = (best in ("lower", "nominal")) & (self.lowest[group] == 0)
        limits = np.where(is_positive, 0, -np.inf), 1 if best in ("higher", "nominal") else np.inf
        self._put("mean", group, bounds.clip(*limits), counts, np.abs(whole), self._present[group])

    def _add_pairs(
        self, group: int, own: Estimates, base: Estimates, counts: Floats, length: int
    ) -> None:
        figure, confidence = self._figure, self._options.confidence
        rivals = np.arange(len(counts)) != self._baseline
        bounds = intervals(combine(np.subtract, own, base), counts, length, confidence)
        size = np.maximum(np.abs(own.whole), np.abs(base.whole))[:, 0]
        self._put("difference", group, bounds, counts, size, rivals)
        if figure.best == "nominal":
            return
        if figure.pooling is MEAN and figure.best == "lower":  # a ratio of negatives means nothing
            smaller = np.minimum(own.whole, base.whole)[:, 0].clip(0)
            rivals &= ~(-self.lowest_shared[group] > ROUNDING * smaller)
        ratios = combine(lambda one, other: ratio(figure.loss(one), figure.loss(other)), own, base)
        bounds = 1 - intervals(ratios, counts, length, confidence)[::-1].clip(0)
        self._put("skill", group, bounds, counts, np.maximum(ratios.whole[:, 0], 1), rivals)

    def _put(
        self, name: str, group: int, bounds: Floats, counts: Floats, size: Floats, wanted: Mask
    ) -> None:
        is_thin, width = np.isnan(counts), bounds[1] - bounds[0]
        is_constant = width <= ROUNDING * size
        self.faults["no_bootstrap_few_times"][group] |= wanted & is_thin
        self.faults["no_bootstrap_undefined"][group] |= wanted & ~is_thin & np.isnan(width)
        self.faults["no_bootstrap_constant"][group] |= wanted & is_constant
        lower, upper = np.where(wanted & ~is_constant, bounds, np.nan)
        self.columns[f"{name}_lower"][group], self.columns[f"{name}_upper"][group] = lower, upper

    def _add_best_set(self, group: int, common: Estimates, counts: Floats, length: int) -> bool:
        """Whether there is one."""
        losses = common if self._figure.best == "lower" else combine(self._figure.loss, common)
        is_ranked, is_worst = losses.is_defined & ~np.isnan(counts), losses.whole[:, 0] == np.inf
        is_usable = np.isfinite(losses.resampled[is_ranked]).all(axis=0)
        if not (is_ranked.any() and is_usable.any() and (is_ranked | is_worst).sum() > 1):
            self.faults["no_best_set_few_times"][group] = True
            return False
        ranked = Estimates(*(each[is_ranked] for each in losses))
        ranked = ranked._replace(resampled=ranked.resampled[:, is_usable])
        is_kept = best_set(ranked, counts[is_ranked][:1], length, self._options.confidence)
        self.columns["in_best_set"][group, is_ranked] = is_kept.tolist()
        self.columns["in_best_set"][group, is_worst] = False
        self.faults["best_set_unranked"][group] = ~(is_ranked | is_worst)
        return True


def _block_length(own: Floats, common: Floats) -> int:
    """From the times' pulls on each figure, and on its gap to the others, which can last longer.

    The arguments are the figures with each time counted twice. The baseline plays no part.
    """
    own, common = (each[np.isfinite(each).all(axis=1)] for each in (own, common))
    series = np.vstack([own, common - common.sum(axis=0) / len(common)])
    sizes = np.abs(np.vstack([own, common])).max(axis=1)
    series = series[np.ptp(series, axis=1) > _NOISE * sizes]
    return blocks.choose_length(series - series.mean(axis=1, keepdims=True))
