"""Scores each kind of forecast by each of its rules."""

from collections.abc import Iterator

import numpy as np

from forescore.basics.errors import InputError
from forescore.basics.limits import Limits
from forescore.tables.account import Account
from forescore.tables.context import Context
from forescore.tables.items import Item, Unsuited, stand_in
from forescore.tables.match.cases import Cases
from forescore.tables.match.matching import Task
from forescore.tables.options import TableRequest
from forescore.tables.recognise.form import Long
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import (
    Scores,
    at_threshold,
    evaluate,
    transformed,
    with_case_columns,
)
from forescore.tables.score.fills import warn_of_fills
from forescore.tables.score.joint import join_samples
from forescore.tables.score.long import LongForecasts
from forescore.tables.score.points import as_one, best_sources
from forescore.tables.score.references import References
from forescore.tables.score.scales import scales_of
from forescore.tables.score.wide import WideForecasts

Forecasts = LongForecasts | WideForecasts


def forecasts_of(cases: Cases, request: TableRequest, limits: Limits) -> Forecasts:
    values = cases.form.values
    if isinstance(values, Long):
        return LongForecasts(cases, values, request, limits)
    return WideForecasts(cases, values, request)


def score(
    work: list[tuple[Task, Forecasts]], request: TableRequest, context: Context, account: Account
) -> Iterator[Scores]:
    steps = [
        (forecasts, item)
        for task, forecasts in work
        for item in _items(task, forecasts, request, account)
    ]
    by_kind = {task.kind: each for task, each in work if isinstance(each, LongForecasts)}
    references = References(request, context, account.warnings)
    account.references = references.as_read
    done = set()
    for number, (forecasts, first_choice) in enumerate(steps):
        context.progress("Scoring", number, len(steps))
        if by_kind and first_choice.rule.point:
            if first_choice.id not in done:
                done.add(first_choice.id)
                points = _score_points(by_kind, first_choice, request, context, account.warnings)
                yield references.added_to(points, [])
            continue
        item: Item | None = first_choice
        while item:
            try:
                scores, blocks = _score(forecasts, item, request, context, account.warnings)
            except Unsuited as reason:
                if not item.is_default:
                    raise
                account.rules_left_out[item.id] = reason.detail
                # Few files have every quantile level, so that is no cause for a warning.
                if item.kind != "quantile":
                    account.warnings.append(f"{item.id} is left out. {reason}")
                item = (
                    None
                    if item.id in forecasts.cases.form.usual.get("quantile", ())
                    else stand_in(item, request)
                )
            else:
                yield references.added_to(scores, blocks)
                del blocks  # before the next rule makes its own
                break


def _score_points(
    by_kind: dict[str, LongForecasts],
    item: Item,
    request: TableRequest,
    context: Context,
    warnings: list[str],
) -> Scores:
    pieces = []
    for cases in best_sources(item.rule.point or "", by_kind):
        forecasts: Forecasts = by_kind[cases.kind or ""]
        if cases is not forecasts.cases:
            forecasts = forecasts_of(cases, request, context.limits)
        pieces.append(_score(forecasts, item, request, context, warnings)[0])
    return as_one(pieces)


def _items(task: Task, forecasts: Forecasts, request: TableRequest, account: Account) -> list[Item]:
    is_unknown = task.kind == "point" and task.cases.kind is None and task.items[0].is_default
    if is_unknown and _are_chances_of_events(forecasts, task.items[0]):
        account.kinds = {"probability": len(task.cases)}
        return task.cases.form.usual_items("probability", request)
    return task.items


def _are_chances_of_events(forecasts: Forecasts, item: Item) -> bool:
    [block] = forecasts.blocks(item)
    obs, fct = block.arrays["obs"], block.arrays["fct"]
    return bool(np.isin(obs[~np.isnan(obs)], (0, 1)).all() and not ((fct < 0) | (fct > 1)).any())


def _score(
    forecasts: Forecasts, item: Item, request: TableRequest, context: Context, warnings: list[str]
) -> tuple[Scores, list[Block]]:
    cases = forecasts.cases
    blocks = forecasts.blocks(item)
    lacks_level = "lower" in blocks[0].arrays and "alpha" not in {*item.fields, *blocks[0].arrays}
    if lacks_level and "alpha" in item.rule.parameters:
        detail = "The file does not hold the interval's level. Give it: 0.2 for an 80% interval."
        raise (Unsuited if cases.form.usual else InputError)("alpha", detail)
    warn_of_fills(blocks, warnings)
    blocks = [transformed(cases, each, item, request, warnings) for each in blocks]
    if item.is_joint:
        cases, blocks = join_samples(cases, blocks, item, request, warnings)
    blocks = [at_threshold(each, item.fields) for each in with_case_columns(cases, blocks, item)]
    if item.needs_scale:
        if request.transform:
            raise InputError(
                "transform", f"The scale of {item.id} is not transformed. Give `scale`."
            )
        power = 2 if item.rule.point == "mean" else 1
        scales = scales_of(cases, request.seasonality, power, warnings)
        blocks = [each.with_arrays(scale=scales[each.cases]) for each in blocks]
    scores = evaluate(cases, blocks, item, context.limits, context.spend)
    warnings += scores.result.warnings
    return scores, blocks
