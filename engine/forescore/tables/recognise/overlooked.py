"""Warns of forecasts and forecasters that a table holds and the answer does not show."""

import re
from collections.abc import Sequence

import numpy as np

from forescore.basics.errors import InputError, show, show_first
from forescore.basics.messages import Notice, example, notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.table import Role
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names, value_names
from forescore.tables.recognise.paths import FILE, FOLDER, if_files_are_models
from forescore.tables.recognise.schema import Long, TableSchema
from forescore.tables.recognise.wide import Wide

_FORECAST = re.compile(
    r"(.*[_.-])?(forecast|fcst|fct|pred|prediction|predicted|yhat)([_.-].*|\d+)?"
)
_SIDE = re.compile("lower|upper|lwr|upr")
_FEWEST = 10  # with fewer rows, any column may follow another by chance
_SHOWN = 5


def unscored_forecasts(schema: TableSchema, specs: Sequence[RuleSpec]) -> list[Notice]:
    """Columns of numbers that are named as forecasts are, or that follow the scored one."""
    values, stack, request = schema.values, schema.stack, schema.request
    if isinstance(values, Long) or "fct" in request.columns:
        return []
    scored = [name for spec in specs for name in values.columns_of(spec).get("fct", ())]
    if len(set(scored)) != 1:
        return _unscored_median(values, specs, scored)
    joined = schema.observations.on if schema.observations else {}
    free = [name for name in schema.unsettled(Role.NUMBER) if name not in joined]
    bounds = list(value_names.paired_bounds(free))
    others = [
        name
        for name in free
        if not (value_names.BOUND.fullmatch(name) or value_names.SUMMARY.fullmatch(name))
        if name not in bounds and (_FORECAST.fullmatch(name) or _follows(stack, name, scored[0]))
    ]
    notices = []
    if others:
        models = [stack.header(name) for name in (scored[0], *others[:_SHOWN])]
        fix = say("To score each as a model, give {}.", example(columns={"models": models}))
        notices.append(_unscored(stack, others, "may be forecasts too", fix))
    if bounds:
        fix = say("To score them, name a rule such as crps_quantile in `rules`.")
        notices.append(_unscored(stack, bounds, "are the bounds of intervals", fix))
    elif len(plain := list(filter(_SIDE.search, filter(value_names.BOUND.fullmatch, free)))) > 1:
        fix = say("To score two, use interval_score with `lower`, `upper` and `alpha`.")
        notices.append(_unscored(stack, plain, "may be the bounds of intervals", fix))
    return notices


def _unscored_median(wide: Wide, specs: Sequence[RuleSpec], scored: list[str]) -> list[Notice]:
    """Levels that are given may leave it out."""
    median, kinds = wide.point("median"), {spec.kind for spec in specs}
    if not median or median in scored or "quantile" not in kinds or not wide.quantiles:
        return []
    if 0.5 in (value_names.levels_in(wide.quantiles) or ()):
        return []
    detail = f"{show(wide.stack.header(median))} is not scored with the quantiles."
    fix = say("To score it, give `alpha` a level for it too, in the order of the columns.")
    return [notice("columns_not_scored", say("{} {}", detail, fix), columns=[median])]


def _unscored(stack: Stack, columns: list[str], what: str, fix: str) -> Notice:
    headers = [stack.header(name) for name in columns]
    listing = show_first(headers, _SHOWN)
    detail = f"Some columns {what}, and are not scored: {listing}."
    return notice("columns_not_scored", say("{} {}", detail, fix), columns=headers)


def _follows(stack: Stack, column: str, forecast: str) -> bool:
    """Whether it is nearer to the forecast than the forecast's own median is."""
    if stack.content(forecast) != "numbers":
        return False
    try:
        both = stack.sampled_numbers([column, forecast])
    except InputError:  # a label need not be a number all the way down
        return False
    theirs, ours = both[:, np.isfinite(both).all(axis=0)]
    if len(ours) < _FEWEST:
        return False
    with np.errstate(over="ignore"):
        return bool(np.abs(theirs - ours).mean() < 0.7 * np.abs(ours - np.median(ours)).mean())


def pooled_forecasters(schema: TableSchema, grouped: Sequence[str]) -> list[Notice]:
    """A `team` may also be what is forecast, so it is not taken for the model."""
    stack, notices = schema.stack, []
    apart = set(map(stack.find, grouped))
    for name in schema.unsettled(Role.KEY):
        is_pooled = name in names.FORECASTERS and name not in apart and name not in schema.where
        if is_pooled and not schema.model and len(stack.distinct(name)) > 1:
            detail = f"Forecasts that differ in {show(stack.header(name))} share a mean."
            fix = say("If it names the forecaster, give {}.", example(columns={"model": name}))
            notices.append(notice("forecasters_pooled", say("{} {}", detail, fix), column=name))
    return notices


def pooled_files(schema: TableSchema, grouped: Sequence[str]) -> list[Notice]:
    """Files with the very same observations beside their forecasts are likely to be models."""
    stack, obs = schema.stack, schema.one(Role.OBSERVATION)
    if schema.model or not obs or len(stack.tables) < 2 or {FILE, FOLDER} & set(grouped):
        return []
    first, second = (np.arange(*stack.starts[at : at + 2]) for at in (0, 1))
    one, other = (each.table.name for each in stack.parts[:2])
    if not len(first) == len(second) > 0 or one == other or stack.content(obs) != "numbers":
        return []
    try:
        ours, theirs = (stack.numbers(obs, rows[:_FEWEST]) for rows in (first, second))
    except InputError:  # in rows that `where` leaves out
        return []
    if not np.array_equal(ours, theirs) or not np.ptp(ours):
        return []
    detail = f"{one} and {other} have the same observations, and share a mean."
    return [notice("files_pooled", say("{} {}", detail, if_files_are_models(one, other)))]
