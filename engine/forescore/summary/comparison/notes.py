"""Warnings about a comparison: one for each cause, however many groups it touches."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import show
from forescore.basics.messages import Notice, example, notice, say
from forescore.scoring.grouping import Label
from forescore.summary.comparison import differences, ratios

_MOST_NAMED = 3
_AFFECTS = "This affects"

ONE_ROUND = notice(
    "one_round",
    say(
        "There is no test or interval for a single forecast round, since its horizons are not"
        " independent times. Score several rounds together, or for many independent series give"
        " {}.",
        example(across="series"),
    ),
)
HORIZONS_THAT_HOLD = 10  # in a series, below which the test rejects too often
_OF_FEW_TIMES = {"too_few_times", "no_bootstrap_few_times", "no_best_set_few_times"}
DOUBTS_OF_VERDICTS = ("short_for_test", "lasting_differences", "weeks_disagree", "too_few_weeks")
RATIO_FAULTS = {
    "unshared_pairs": ratios.UNSHARED,
    "negative_scores": ratios.NEGATIVE,
    "zero_mean": ratios.ZERO,
    "infinite_means": ratios.INFINITE,
}
TEST_FAULTS = {
    "no_shared_cases": differences.UNSHARED,
    "infinite_scores": differences.INFINITE,
    "too_few_times": differences.THIN,
    "constant_difference": differences.CONSTANT,
    "no_variance": differences.NO_VARIANCE,
}
TEXTS = {
    "unshared_pairs": "Pairs of models that share no case are left out of relative_skill.",
    "negative_scores": "Skill and relative skill are null where they rest on negative scores, whose"
    " ratios mean nothing. Use the difference.",
    "zero_mean": "Skill and relative skill are null where they would divide by a mean score of 0.",
    "infinite_means": "Some mean scores are infinite. Skill takes its limit, or is null where there"
    " is none. Such a model's relative skill is infinite, and the others' leave it out.",
    "no_scaled_skill": "There is no scaled relative skill for a model that shares no case with the"
    " baseline, or where the baseline's own is null, 0 or infinite.",
    "no_shared_cases": "There is no skill, difference or test without a case (of weight above 0)"
    " that the baseline has too.",
    "infinite_scores": "There is no test or interval where a score is infinite.",
    "too_few_times": say(
        "There is no test or interval with too few times: they need at least horizon + 1, and more"
        " if the times differ in weight. For many independent series, give {}.",
        example(across="series"),
    ),
    "too_few_series": "There is no test or interval with too few series: they need at least 2, and"
    " more if the series differ in weight.",
    "short_for_test": f"The series is under {HORIZONS_THAT_HOLD} horizons long, so the test may"
    " find differences too readily, and its interval be too narrow. Score more times.",
    "lasting_differences": say(
        "The differences stay correlated beyond the horizon, so the test finds them too readily,"
        " and its interval is too narrow. Give a longer `horizon`, or use `sequential`."
    ),
    "weeks_disagree": "The weeks, which count equally in a sequential test, favour one model, and"
    " the mean of all cases the other. The verdict is unclear.",
    "too_few_weeks": "A sequential verdict needs 6 whole weeks of shared times, or as many longer"
    " blocks where a step or a lead is over a week. Until then it is unclear.",
    "constant_difference": "There is no test or interval where a model is identical to the"
    " baseline, or differs from it by the same amount at every time.",
    "no_variance": say(
        "There is no test or interval where the estimate of the variance is not positive. Use"
        " more times or a shorter horizon, or set `variance` to bartlett."
    ),
}


class _Cause(NamedTuple):
    code: str
    text: str
    before_names: str


class Notes:
    def __init__(self, models: Sequence[str], labels: Sequence[dict[str, Label]]) -> None:
        self._models = models
        self._labels = labels
        self._touched: dict[_Cause, Indices] = {}  # in how many comparisons

    def add(
        self, touched: Mask, code: str, text: str | None = None, *, before_names: str = _AFFECTS
    ) -> None:
        """Warn if any of `touched` (groups × models) is set, and name the first few."""
        if touched.any():
            cause = _Cause(code, text or TEXTS[code], before_names)
            self._touched[cause] = touched.astype(np.int64) + self._touched.get(cause, 0)

    def take(self, other: "Notes", codes: Collection[str]) -> None:
        for cause, touched in other._touched.items():
            if cause.code in codes:
                self._touched[cause] = touched + self._touched.get(cause, 0)

    @property
    def warnings(self) -> list[Notice]:
        return [self._notice(cause, touched) for cause, touched in self._touched.items()]

    def _notice(self, cause: _Cause, touched: Indices) -> Notice:
        groups = np.flatnonzero(touched.any(axis=1))
        places = [self._place(group, touched[group]) for group in groups[:_MOST_NAMED]]
        if len(groups) > _MOST_NAMED:
            places.append(f"and more, in {len(groups):,} groups in all")
        models = list(compress(self._models, np.ravel(touched.any(axis=0))))
        text = cause.text + f" {cause.before_names} {'; '.join(places)}."
        made = notice(cause.code, text, models=models, groups=len(groups))
        made.within = partial(_within, cause, self._models, self._labels, touched)
        return made

    def _place(self, group: int, touched: Indices) -> str:
        """A model that is in many doubtful pairs is their likely cause, and so comes first."""
        order = np.argsort(-touched, kind="stable")[: np.count_nonzero(touched)]
        names = _named([self._models[at] for at in order])
        labels = (f"{name[:50]}={show(label)}" for name, label in self._labels[group].items())
        return f"{names} in the group {', '.join(labels)}" if self._labels[group] else names


def _named(models: Sequence[str]) -> str:
    more = f" and {len(models) - _MOST_NAMED:,} more" if len(models) > _MOST_NAMED else ""
    return ", ".join(map(show, models[:_MOST_NAMED])) + more


def _within(
    cause: _Cause,
    models: Sequence[str],
    labels: Sequence[dict[str, Label]],
    touched: Indices,
    wanted: Mapping[str, Any],
) -> Notice | None:
    """It names no groups, and the models only if it is not about them all."""
    groups = [
        group
        for group in np.flatnonzero(touched.any(axis=1)).tolist()
        if all(wanted.get(name, label) == label for name, label in labels[group].items())
    ]
    if not (own := list(compress(models, np.ravel(touched[groups].any(axis=0))))):
        return None
    whose = f" {cause.before_names} {_named(own)}." if len(own) < len(models) else ""
    return notice(cause.code, cause.text + whose, models=own)


def without_notes_on_few_times(notes: Sequence[Notice]) -> list[Notice]:
    """The notes but those on too few times, for where one note gives the cause of them all."""
    return [note for note in notes if note.code not in _OF_FEW_TIMES]
