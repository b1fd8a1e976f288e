"""The findings that rest on scores: failed sensors first, and then the models without those."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.scoring.pooling import MEAN
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.blame import Blame
from forescore_service.monitors.health.daily_scores import DailyScores
from forescore_service.monitors.health.findings import (
    listed,
)
from forescore_service.monitors.health.losses import Judging
from forescore_service.monitors.health.suspects import Suspects, suspect_feed, suspect_series
from forescore_service.monitors.selection import Selection

_TOO_MANY_SERIES = notice(
    "series_not_judged", "There are too many series to look for a failed one among them."
)
_SLOW_FOR_A_SCALE = 2**20  # cases


def findings_of_scores(
    selection: Selection, models: Collection[str], sensors: Mapping[int, Finding], at: int
) -> list[Finding]:
    """Each model is judged by the first rule that has a test, and a yardstick for that model.

    `sensors` are the series that are known to have failed. The findings are those beside theirs.
    """
    table, warnings, rules = selection.slots, selection.warnings, _tested_rules(selection)
    scored = table.models.take((table.scored > 0) & (table.valid <= at)).distinct()
    waiting = [model for model in models if model in scored]
    young = [model for model in models if model not in scored]
    found: list[Finding] = []
    for code, spec in rules:
        daily = DailyScores(selection, code, spec, at)
        if own := [model for model in waiting if model in daily.models]:
            findings, judged = _by_one_rule(daily, own, sensors)
            known = [each.get("labels") for each in found if each["kind"] == "suspect_series"]
            found += [
                each for each in findings if "model" in each or each.get("labels") not in known
            ]
            young += [model for model, is_old_enough in judged.items() if not is_old_enough]
            waiting = [model for model in waiting if model not in judged]
    if young:
        text = f"It is too early to tell whether {listed(map(show, young))} got worse. That takes"
        text += " scores on 26 days, or in 10 weeks or months for a weekly or monthly forecast."
        warnings.append(notice("too_young", text, models=young))
    if waiting:
        text = f"There is nothing to compare {listed(map(show, waiting))} with, so a loss would go"
        if rules:
            text += say(
                " unseen. That takes recent cases that another model has too, or a `reference`."
            )
        else:
            text += say(" unseen. None of the `rules` has a test. Add one such as mae.")
        warnings.append(notice("nothing_to_compare", text, models=waiting))
    return found


def _tested_rules(selection: Selection) -> list[tuple[int, RuleSpec]]:
    """In the monitor's order, but in a large one the slow scaled figures come last."""
    monitor = selection.monitor
    tested = [
        (code, spec)
        for code, spec in monitor.rules.items()
        if (spec.rule.pooling or MEAN).follows_first and spec.rule.best in ("lower", "higher")
    ]
    if pending := [spec.id for code, spec in tested if code in monitor.state.pending]:
        raise InputError("rule", f"The stored past is still being scored by {', '.join(pending)}.")
    is_large = selection.slots.scored.sum() > _SLOW_FOR_A_SCALE
    return sorted(tested, key=lambda each: bool(is_large and each[1].needs_scale))


def _by_one_rule(
    daily: DailyScores, models: Sequence[str], sensors: Mapping[int, Finding]
) -> tuple[list[Finding], dict[str, bool]]:
    """The findings, and for each model that needs no other rule, whether it is old enough."""
    count, means = daily.selection.monitor.state.series, daily.by_series()
    suspects = Suspects({}, *np.zeros((2, count), bool))
    if means is None:
        daily.selection.warnings.append(_TOO_MANY_SERIES)
    elif feed := suspect_feed(daily, means):
        return [feed], dict.fromkeys(models, True)
    else:
        suspects = suspect_series(daily, means)
    found = [each for series, each in suspects.findings.items() if series not in sensors]
    is_named = np.isin(np.arange(count), [*suspects.findings, *sensors])
    if is_named.all():
        return found, dict.fromkeys(models, True)
    # Leaving series out means reading cases, so it is done only where it may change a finding.
    judged = [] if is_named.any() else _judged(daily, models, None)
    if is_named.any() or Blame(daily, means).findings(judged):
        choices = (
            is_named | each
            for each in (suspects.is_failed | suspects.is_doubtful, suspects.is_failed)
        )
        left_out = next((each for each in choices if 2 * each.sum() <= count), is_named)
        judged = _judged(daily, models, ~left_out) if left_out.any() else judged
        means = None if means is None else np.where(left_out[:, np.newaxis], np.nan, means)
        found += Blame(daily, means).findings(judged)
    return found, {each.model: each.is_old_enough for each in judged}


def _judged(daily: DailyScores, models: Sequence[str], kept: Mask | None) -> list[Judging]:
    """Those of the models that have a yardstick, on the series that are `kept`."""
    of_models = daily.paired(None, kept) if len(daily.models) > 1 else None
    names = dict.fromkeys(daily.selection.monitor.settings.reference)
    of_references = {name: days for name in names if (days := daily.paired(name, kept))}
    every = (Judging(daily, model, of_models, of_references) for model in models)
    return [each for each in every if each.has_yardstick]
