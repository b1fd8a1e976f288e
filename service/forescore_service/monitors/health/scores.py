"""The findings that rest on scores: failed sensors first, and then the models without those."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.scoring.pooling import MEAN
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.daily_scores import DailyScores
from forescore_service.monitors.health.findings import (
    date_of,
    finding,
    labels_of,
    listed,
    the_first,
)
from forescore_service.monitors.health.losses import Judging, Loss
from forescore_service.monitors.health.suspects import Suspects, suspect_series
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.selection import Selection

_TOO_MANY_SERIES = notice(
    "series_not_judged", "There are too many series to look for a failed one among them."
)


class _Judged(NamedTuple):
    judging: Judging
    loss: Loss | None
    below: list[Finding]


def findings_of_scores(selection: Selection, models: Collection[str], at: int) -> list[Finding]:
    """Each model is judged by the first rule that ranks models and has a yardstick for it."""
    monitor, warnings = selection.monitor, selection.warnings
    found: list[Finding] = []
    table, is_first = selection.slots, True
    scored = table.models.take((table.scored > 0) & (table.valid <= at)).distinct()
    waiting, young = (
        [each for each in models if each in scored],
        [each for each in models if each not in scored],
    )
    for code, spec in _ranking_rules(monitor):
        daily = DailyScores(selection, code, spec, at)
        if not (own := [model for model in waiting if model in daily.models]):
            continue
        by_series = daily.by_series()
        suspects = None if by_series is None else suspect_series(daily, by_series)
        if is_first:
            found += the_first(suspects.findings, warnings) if suspects else []
            warnings += [] if suspects else [_TOO_MANY_SERIES]
        is_first = False
        judged = [
            each for each in _without_suspects(daily, own, suspects) if each.judging.has_yardstick
        ]
        found += _of_models(daily, judged, by_series)
        young += [each.judging.model for each in judged if not each.judging.is_old_enough]
        waiting = [
            model for model in waiting if model not in {each.judging.model for each in judged}
        ]
    if young:
        text = f"It is too early to tell whether {listed(map(show, young))} got worse. That takes"
        text += " about four weeks of daily scores, or ten times for a weekly or monthly forecast."
        warnings.append(notice("too_young", text, models=young))
    if waiting:
        text = f"There is nothing to compare {listed(map(show, waiting))} with, so a loss would go"
        text += " unseen. That takes a rule that ranks models, and either recent cases that another"
        text += say(" model has too, or a `reference`.")
        warnings.append(notice("nothing_to_compare", text, models=waiting))
    return found


def _ranking_rules(monitor: Monitor) -> list[tuple[int, RuleSpec]]:
    """Those that can be tested, in order, but with the slow scaled figures last."""
    ranking = [
        (code, spec)
        for code, spec in monitor.rules.items()
        if (spec.rule.pooling or MEAN).follows_first and spec.rule.best in ("lower", "higher")
    ]
    if pending := [spec.id for code, spec in ranking if code in monitor.state.pending]:
        raise InputError("rule", f"The stored past is still being scored by {', '.join(pending)}.")
    return sorted(ranking, key=lambda each: each[1].needs_scale)


def _without_suspects(
    daily: DailyScores, models: Sequence[str], suspects: Suspects | None
) -> list[_Judged]:
    """Leaving series out means reading cases, so it is done only where it may change a finding."""
    if suspects is None:
        return _judged(daily, models, None)
    if not suspects.findings:
        judged = _judged(daily, models, None)
        if not any(each.loss or each.below for each in judged):
            return judged
    for left_out in suspects.is_failed | suspects.is_doubtful, suspects.is_failed:
        if 0 < 2 * left_out.sum() <= len(left_out):
            return _judged(daily, models, ~left_out)
    return _judged(daily, models, None) if suspects.findings else judged


def _judged(daily: DailyScores, models: Sequence[str], kept: Mask | None) -> list[_Judged]:
    of_models = daily.paired(None, kept) if len(daily.models) > 1 else None
    names = dict.fromkeys(daily.selection.monitor.settings.reference)
    of_references = {name: days for name in names if (days := daily.paired(name, kept))}
    every = (Judging(daily, model, of_models, of_references) for model in models)
    return [_Judged(each, each.loss(), list(each.below_references())) for each in every]


def _of_models(
    daily: DailyScores, judged: Sequence[_Judged], by_series: Floats | None
) -> list[Finding]:
    losses = [each.loss for each in judged if each.loss and each.loss.to.name not in daily.models]
    if daily.selection.monitor.state.series == 1 and len(losses) == len(judged) > 1:
        # A lone series has no others to be judged by, but the reference tells it from the weather.
        since, labels = (
            daily.time_of(min(each.start for each in losses)),
            labels_of(daily.selection, 0),
        )
        detail = f"Every model has lost ground to {show(losses[0].to.name)} since {date_of(since)}."
        detail += " Check the observations, and any input that the models share."
        return [finding("suspect_series", since, detail, rule=daily.spec.id, labels=labels)]
    worse = [each.judging.finding_of(each.loss, by_series) for each in judged if each.loss]
    return worse + [below for each in judged for below in each.below]
