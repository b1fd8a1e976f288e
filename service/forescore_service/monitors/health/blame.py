"""Puts losses into findings: whose they are, since when, and at which leads and series."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.durations import HOUR
from forescore.basics.errors import show
from forescore.kernels.repeats import ranked
from forescore.scoring.pooling import MEAN
from forescore.summary.changes import shifts_at
from forescore.summary.comparison.ratios import Figure
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.daily_scores import DailyScores
from forescore_service.monitors.health.findings import (
    MOST_OF_A_KIND,
    at_series,
    date_of,
    finding,
    keys_in_words,
    labels_of,
    listed,
)
from forescore_service.monitors.health.losses import Judging, Loss

_CLEAR_SHIFT = 3  # standard errors


class Blame:
    """`by_series` are the means of the series that the models were judged on, and else NaN."""

    def __init__(self, daily: DailyScores, by_series: Floats | None) -> None:
        self._daily, self._by_series, self._rule = daily, by_series, daily.spec.id

    def findings(self, judged: Sequence[Judging]) -> list[Finding]:
        together = [each.to_references for each in judged if each.to_references]
        is_everyones = len(together) == len(judged) > 0
        if is_everyones and (suspects := self._of_the_observations(together)):
            return suspects
        found = []
        for each in judged:
            loss = each.to_references
            # One that the others share may show for one model some days before it does for all.
            if loss and not is_everyones and each.shares_with_rivals(loss):
                loss = None
            if loss := each.to_rivals or loss:
                found.append(self._worse(loss))
        return found + [self._below(loss) for each in judged for loss in each.below_references]

    def _of_the_observations(self, losses: Sequence[Loss]) -> list[Finding]:
        """Every model has lost to a reference. If only at some series, those are suspect."""
        selection = self._daily.selection
        if selection.monitor.state.series == 1:
            series = {0} if len(losses) > 1 else set()
        else:
            series = set.intersection(*(set(self._series_of(each)) for each in losses))
        since, found = self._daily.time_of(min(each.start for each in losses)), []
        for labels in (labels_of(selection, each) for each in sorted(series)):
            detail = f"Every model has lost ground to {show(losses[0].to.name)}{at_series(labels)}"
            detail += f" since {date_of(since)}. Check the observations, and any input that"
            detail += " the models share."
            found.append(finding("suspect_series", since, detail, rule=self._rule, labels=labels))
        return found

    def _worse(self, loss: Loss) -> Finding:
        daily, since = self._daily, self._daily.time_of(loss.start)
        leads = self._leads_of(loss)
        series = [labels_of(daily.selection, each) for each in self._series_of(loss)]
        detail = f"{show(loss.model)} has lost ground since {date_of(since)}: its {self._rule} is"
        detail += f" {self._beside(loss, slice(loss.start, None))}, and before it was"
        detail += f" {self._beside(loss, slice(loss.start))}."
        if leads:
            detail += f" The loss is at the leads {listed(f'{each:g} h' for each in leads)}."
        elif np.ptp(loss.to.days.lead):
            detail += " No lead stands out."
        if series:
            detail += f" The loss is at the {listed(map(keys_in_words, series), '; ')}."
        elif daily.selection.monitor.state.series > 1:
            detail += " No series stands out."
        about = {"model": loss.model, "rule": self._rule, "against": [loss.to.name]}
        where = {"leads": leads, "series": series[:MOST_OF_A_KIND]}
        return finding(
            "worse", since, detail, **about, **where, labels=len(series) == 1 and series[0]
        )

    def _below(self, loss: Loss) -> Finding:
        since = self._daily.time_of(loss.start)
        detail = f"{show(loss.model)} is worse than a reference: since {date_of(since)} its"
        detail += f" {self._rule} is {self._beside(loss, slice(loss.start, None))}."
        about = {"model": loss.model, "rule": self._rule, "against": [loss.to.name]}
        return finding("below_reference", since, detail, **about)

    @np.errstate(all="ignore")
    def _beside(self, loss: Loss, days: slice) -> str:
        pair, rule = np.array([loss.to.ours, loss.to.theirs])[:, days], self._daily.spec.rule
        ours, theirs = pair[:, ~np.isnan(pair[0])].mean(axis=1)
        if self._daily.are_logs or not 0 < ours / theirs < np.inf:
            return f"{ours:.3g} where {show(loss.to.name)} has {theirs:.3g}"
        times = (ours / theirs) ** (1 / Figure(rule.pooling or MEAN, rule.best, pair).power)
        if rule.best == "lower":
            return f"{times:.2f} times that of {show(loss.to.name)}"
        return f"{times:.2f} times as far from 1 as that of {show(loss.to.name)}"

    def _leads_of(self, loss: Loss) -> list[float]:
        leads, rows = ranked(loss.to.days.lead)
        ours, theirs = loss.to.days.means(loss.model, loss.to.name, rows)
        own = self._bearing(self._daily.ratios(ours, theirs), ours, loss.start, loss.size)
        hours = (leads[sorted(own)] / HOUR).tolist()
        return [int(each) if each.is_integer() else each for each in hours]

    def _series_of(self, loss: Loss) -> list[int]:
        daily, means = self._daily, self._by_series
        if means is None or (start := loss.start - len(daily.days) + means.shape[2]) < 2:
            return []
        ours = means[daily.models.index(loss.model)]
        if loss.to.name in daily.models:
            values = daily.ratios(ours, means[daily.models.index(loss.to.name)])
        else:
            values = daily.levels(ours)
        return self._bearing(values, ours, start, loss.size)

    def _bearing(self, values: Floats, scores: Floats, start: int, whole: float) -> list[int]:
        """The rows that bear the loss, the most first, if the others are clearly spared."""
        size, error = shifts_at(values, start, self._daily.rhythm)
        # A solar forecast is perfect at night, which does not spare it.
        can_tell = np.isfinite(size + error) & (np.nansum(np.abs(scores), axis=1) > 0)
        bears = can_tell & (size > whole / 2)
        if not (rest := can_tell & ~bears).any():
            return []
        doubt = np.sqrt(np.square(error[rest]).sum()) / rest.sum()
        if size[rest].mean() > min(whole / 4, whole - _CLEAR_SHIFT * doubt):
            return []
        clear = np.flatnonzero(bears & (size > _CLEAR_SHIFT * error))
        return list(map(int, clear[np.argsort(-size[clear])]))
