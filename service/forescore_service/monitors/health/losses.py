"""Whether a model has lost ground to the others or to a reference, or is below a reference."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.durations import HOUR
from forescore.basics.errors import show
from forescore.kernels.repeats import ranked
from forescore.scoring.pooling import MEAN
from forescore.summary.changes import (
    CLEAR_LOSS,
    LEAST_LOSS,
    log_levels,
    log_ratios,
    rises,
    shifts_at,
)
from forescore.summary.comparison.ratios import Figure
from forescore.summary.comparison.sequential import evidence
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.daily_scores import DailyScores, PairedDays
from forescore_service.monitors.health.findings import (
    MOST_OF_A_KIND,
    date_of,
    finding,
    keys_in_words,
    labels_of,
    listed,
)

# A reference follows the weather less closely than another model does, so more is asked.
_LEAST_TO_A_REFERENCE, _CLEAR_TO_A_REFERENCE = 0.2, 4.5
_CLEAR_SHIFT = 3  # standard errors
_SEASONAL_SWING = 0.15  # the least standard error of a shift in a model's own log score
_SHARED_FAULT = math.log(3)
_WINDOWS_BELOW, _ALPHA_BELOW, _LEAST_BELOW = (14, 28, 91), 0.001, 0.02


class Yardstick(NamedTuple):
    """A model beside another, or beside a reference."""

    name: str
    days: PairedDays
    ours: Floats
    theirs: Floats
    ratios: Floats


class Loss(NamedTuple):
    to: Yardstick
    start: int
    size: float


class Judging:
    """One model, by one rule."""

    def __init__(
        self,
        daily: DailyScores,
        model: str,
        of_models: PairedDays | None,
        of_references: Mapping[str, PairedDays],
    ) -> None:
        self._daily, self._rhythm, self.model = daily, daily.rhythm, model
        others = dict.fromkeys(of_models.names, of_models) if of_models else {}
        self._rivals, self._references = map(self._yardsticks, (others, of_references))
        self.has_yardstick, self.is_old_enough = bool(self._rivals or self._references), False

    def _yardsticks(self, others: Mapping[str, PairedDays]) -> list[Yardstick]:
        """Those that it has met lately."""
        found = []
        for name, days in others.items():
            if name != self.model and self.model in days.names and name in days.names:
                ours, theirs = days.means(self.model, name)[:, 0]
                if not np.isnan(ours[-2 * self._rhythm.week - 1 :]).all():
                    found.append(
                        Yardstick(
                            name, days, ours, theirs, log_ratios(ours, theirs, self._rhythm.week)
                        )
                    )
        return found

    def loss(self) -> Loss | None:
        to_rivals = self._clear_loss(self._rivals, LEAST_LOSS, CLEAR_LOSS)
        if to_rivals and not self._is_the_rivals_doing(to_rivals):
            return to_rivals
        least = _LEAST_TO_A_REFERENCE * (2 if self._rivals else 1)
        found = self._clear_loss(self._references, least, _CLEAR_TO_A_REFERENCE)
        # In calm weather persistence gains on every model, whose own scores do not rise.
        return found if found and self._own_shift(found.to.ours, found) > found.size / 2 else None

    def _clear_loss(
        self, yardsticks: Sequence[Yardstick], least: float, clear: float
    ) -> Loss | None:
        """To half of them or more, so that many rivals do not make many chances."""
        if not yardsticks:
            return None
        found = rises(np.array([each.ratios for each in yardsticks]), self._rhythm, least)
        judged = np.flatnonzero(found.statistic > -np.inf)
        if not len(judged):
            return None
        self.is_old_enough = True
        statistics = np.where(found.lasts, found.statistic, 0)
        at = judged[np.argsort(statistics[judged])][len(judged) // 2]
        is_clear = statistics[at] > clear
        return (
            Loss(yardsticks[at], int(found.start[at]), float(found.size[at])) if is_clear else None
        )

    def _own_shift(self, scores: Floats, loss: Loss) -> float:
        return float(shifts_at(log_levels(scores[np.newaxis]), loss.start, self._rhythm).size[0])

    def _is_the_rivals_doing(self, loss: Loss) -> bool:
        """A ratio also rises when the rival improves, or when a bad observation swamps them both.

        The other yardsticks and its own scores are witnesses of which of the two has moved.
        """
        if self._own_shift(loss.to.theirs, loss) > max(_SHARED_FAULT, loss.size):
            return True
        others = [each.ratios for each in (*self._rivals, *self._references) if each is not loss.to]
        witnesses = np.array([log_levels(loss.to.ours), *others])
        size, error = shifts_at(witnesses, loss.start, self._rhythm)
        error[0] = max(error[0], _SEASONAL_SWING)
        is_for = (size > loss.size / 2) & (size > _CLEAR_SHIFT * error)
        is_against = (size < loss.size / 2) & (loss.size - size > _CLEAR_SHIFT * error)
        return bool(is_against.any() and not is_for.any())

    def finding_of(self, loss: Loss, by_series: Floats | None) -> Finding:
        daily, (_, _, ours, theirs, _), start = self._daily, loss.to, loss.start
        since = daily.time_of(start)
        before, after = (
            self._beside(ours[each], theirs[each], loss.to.name)
            for each in (slice(start), slice(start, None))
        )
        leads, series = self._leads_of(loss), self._series_of(loss, by_series)
        detail = (
            f"{show(self.model)} has lost ground since {date_of(since)}: its {daily.spec.id} is"
        )
        detail += f" {after}, and before it was {before}. The loss is"
        detail += (
            f" at the leads {listed(f'{each:g} h' for each in leads)}"
            if leads
            else " spread over the leads"
        )
        if daily.selection.monitor.settings.keys:
            detail += (
                f", and at the {listed(map(keys_in_words, series), '; ')}"
                if series
                else ", and spread over the series"
            )
        labels = series[0] if len(series) == 1 else None
        about = {"model": self.model, "rule": daily.spec.id, "labels": labels}
        return finding(
            "worse",
            since,
            f"{detail}.",
            **about,
            against=[loss.to.name],
            leads=leads,
            series=series[:MOST_OF_A_KIND],
        )

    @np.errstate(all="ignore")
    def _beside(self, ours: Floats, theirs: Floats, name: str) -> str:
        pair, rule = np.array([ours, theirs]), self._daily.spec.rule
        first, second = pair[:, ~np.isnan(ours)].mean(axis=1)
        if (pair < 0).any() or not second > 0:
            return f"{first:.3g} where {show(name)} has {second:.3g}"
        power = Figure(rule.pooling or MEAN, rule.best, pair).power
        shortfall = "" if rule.best == "lower" else " in its distance from 1"
        return f"{(first / second) ** (1 / power):.2f} times that of {show(name)}{shortfall}"

    def _leads_of(self, loss: Loss) -> list[float]:
        leads, rows = ranked(loss.to.days.lead)
        ours, theirs = loss.to.days.means(self.model, loss.to.name, rows)
        own = self._where(log_ratios(ours, theirs, self._rhythm.week), loss.start, loss.size)
        return [
            int(each) if each.is_integer() else each
            for each in (leads[np.sort(own)] / HOUR).tolist()
        ]

    def _series_of(self, loss: Loss, by_series: Floats | None) -> list[dict[str, str]]:
        daily = self._daily
        if by_series is None or (start := loss.start - len(daily.days) + by_series.shape[2]) < 2:
            return []
        ours = by_series[daily.models.index(self.model)]
        values = log_levels(ours)
        if loss.to.name in daily.models:
            values = log_ratios(
                ours, by_series[daily.models.index(loss.to.name)], self._rhythm.week
            )
        return [
            labels_of(daily.selection, each)
            for each in self._where(values, start, loss.size).tolist()
        ]

    def _where(self, values: Floats, start: int, whole: float) -> Indices:
        """The rows that bear the loss, the most first, if the others are clearly spared."""
        size, error = shifts_at(values, start, self._rhythm)
        bears = (size > whole / 2) & (size > _CLEAR_SHIFT * error)
        rest = np.flatnonzero(~bears & np.isfinite(size) & np.isfinite(error))
        if not (bears.any() and len(rest)):
            return rest[:0]
        theirs, doubt = size[rest].mean(), np.sqrt(np.square(error[rest]).sum()) / len(rest)
        if theirs > whole / 2 or size[bears].mean() - theirs < _CLEAR_SHIFT * doubt:
            return rest[:0]
        return np.flatnonzero(bears)[np.argsort(-size[bears])]

    def below_references(self) -> Iterator[Finding]:
        """By the sequential test on recent days, while the latest of those bear it out."""
        for name, _, ours, theirs, _ in self._references:
            days = np.flatnonzero(np.isfinite(ours - theirs))
            gaps, levels = (ours - theirs)[days], theirs[days]
            if len(gaps) < 2 or gaps[-self._rhythm.after :].sum() <= 0:
                continue
            for window in _WINDOWS_BELOW:
                margin = _LEAST_BELOW * abs(levels[-window:].mean())
                if evidence(gaps[-window:], _ALPHA_BELOW, np.inf, margin).is_shown[-1]:
                    start = days[gaps[::-1].cumsum()[::-1].argmax()]
                    since, rule = self._daily.time_of(start), self._daily.spec.id
                    detail = (
                        f"{show(self.model)} is worse than a reference: since {date_of(since)} its"
                    )
                    detail += f" {rule} is {self._beside(ours[start:], theirs[start:], name)}."
                    yield finding(
                        "below_reference",
                        since,
                        detail,
                        model=self.model,
                        rule=rule,
                        against=[name],
                    )
                    break
