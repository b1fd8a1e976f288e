"""Whether a model has lost ground to the others or to a reference, or is below a reference."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats
from forescore.summary.changes import CLEAR_LOSS, LEAST_LOSS, rises, shifts_at
from forescore.summary.comparison.sequential import evidence
from forescore_service.monitors.health.daily_scores import DailyScores, PairedDays

# A reference follows the weather less closely than another model does, so more is asked.
_LEAST_TO_A_REFERENCE, _CLEAR_TO_A_REFERENCE = 0.2, 4.5
_CLEAR_WITNESS = 2  # standard errors
_OWN_WEEKS = 2  # on either side, over which the season moves a model's own scores little
_OWN_SWING = 0.2  # the least standard error of a shift in those
_SWAMPING = math.log(2)
_WINDOWS_BELOW, _ALPHA_BELOW, _LEAST_BELOW = (14, 28, 91), 0.001, 0.02


class Yardstick(NamedTuple):
    """A model's daily scores beside another's, or beside a reference's."""

    name: str
    days: PairedDays
    ours: Floats
    theirs: Floats
    ratios: Floats


class Loss(NamedTuple):
    model: str
    to: Yardstick
    start: int
    size: float = 0  # of the rise in the log ratio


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
        self.to_rivals, self.to_references = self._loss_to_rivals(), self._loss_to_references()
        self.below_references = list(self._below_references())

    def _yardsticks(self, others: Mapping[str, PairedDays]) -> list[Yardstick]:
        """Those that it has met lately."""
        found = []
        for name, days in others.items():
            if name != self.model and self.model in days.names and name in days.names:
                ours, theirs = days.means(self.model, name)[:, 0]
                if not np.isnan(ours[-2 * self._rhythm.week - 1 :]).all():
                    ratios = self._daily.ratios(ours, theirs)
                    found.append(Yardstick(name, days, ours, theirs, ratios))
        return found

    def _loss_to_rivals(self) -> Loss | None:
        loss = self._clear_loss(self._rivals, LEAST_LOSS, CLEAR_LOSS)
        return None if not loss or self._is_swamped(loss) or self._has_rival_gained(loss) else loss

    def _loss_to_references(self) -> Loss | None:
        least = _LEAST_TO_A_REFERENCE * (2 if self._rivals else 1)
        loss = self._clear_loss(self._references, least, _CLEAR_TO_A_REFERENCE)
        # In calm weather persistence gains on every model, whose own scores do not rise.
        return loss if loss and self._own_shift(loss.to.ours, loss) > loss.size / 2 else None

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
        loss = Loss(self.model, yardsticks[at], int(found.start[at]), float(found.size[at]))
        return loss if statistics[at] > clear else None

    def _own_shift(self, scores: Floats, loss: Loss) -> float:
        levels = self._daily.levels(scores[np.newaxis])
        return float(shifts_at(levels, loss.start, self._rhythm, _OWN_WEEKS).size[0])

    def _is_swamped(self, loss: Loss) -> bool:
        """Bad observations add one large error to both models, and so the better loses its lead."""
        is_even = abs(np.nanmean(loss.to.ratios[loss.start :])) < loss.size / 2
        return bool(is_even and self._own_shift(loss.to.theirs, loss) > max(_SWAMPING, loss.size))

    def _has_rival_gained(self, loss: Loss) -> bool:
        """A ratio also rises when the rival improves. Other yardsticks tell which of them moved.

        Without a steady one, only the model's own scores can, and the weather moves those.
        """
        levels = self._daily.levels(loss.to.ours[np.newaxis])
        [own], [doubt] = shifts_at(levels, loss.start, self._rhythm, _OWN_WEEKS)
        if own > max(loss.size / 3, _OWN_SWING):
            return False
        others = [each.ratios for each in (*self._rivals, *self._references) if each is not loss.to]
        if others:
            size, error = shifts_at(np.array(others), loss.start, self._rhythm)
            if (is_steady := _CLEAR_WITNESS * error < loss.size).any():
                is_small = size < np.minimum(loss.size / 2, loss.size - _CLEAR_WITNESS * error)
                return bool(is_small[is_steady].all())
        return bool(own < min(loss.size / 4, loss.size - _CLEAR_WITNESS * max(doubt, _OWN_SWING)))

    def shares_with_rivals(self, loss: Loss) -> bool:
        """Whether the other models have done little better since a loss to a reference began."""
        if not self._rivals:
            return False
        ratios = np.array([each.ratios for each in self._rivals])
        return not (shifts_at(ratios, loss.start, self._rhythm).size > loss.size / 2).any()

    def _below_references(self) -> Iterator[Loss]:
        """By the sequential test on recent days, while the latest of those bear it out."""
        for each in self._references:
            days = np.flatnonzero(np.isfinite(each.ours) & np.isfinite(each.theirs))
            levels = each.theirs[days]
            gaps = each.ours[days] - levels
            if len(gaps) < 2 or gaps[-self._rhythm.after :].sum() <= 0:
                continue
            for window in _WINDOWS_BELOW:
                margin = _LEAST_BELOW * abs(levels[-window:].mean())
                if evidence(gaps[-window:], _ALPHA_BELOW, np.inf, margin).is_shown[-1]:
                    yield Loss(self.model, each, int(days[gaps[::-1].cumsum()[::-1].argmax()]))
                    break
