"""Applies one rule to a table's cases, and says where in the files anything went wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, as_dense
from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.limits import Limits, Spend
from forescore.options.arguments import model_of
from forescore.options.validation import validate
from forescore.scoring.evaluation import Evaluation, Result
from forescore.scoring.screening import Incident, as_warnings
from forescore.tables.items import Item, Unsuited
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.score.blocks import Block

_OUTCOMES = ("obs", "fct", "thresholds", "lower", "upper", "median")
_PROBABILITY_RULES = ("brier_score", "log_score")
_SECONDS_A_BLOCK = 2e-4


@dataclass(frozen=True)
class Scores:
    """One rule's scores of one kind of forecast."""

    item: Item
    cases: Cases
    result: Result  # with a value for each case


def with_case_columns(cases: Cases, blocks: list[Block], item: Item) -> list[Block]:
    """Add arguments that have a value a case in a column, such as a threshold."""
    for name, (column, *others) in item.columns.items():
        if item.axes_of(name) == () and all(name not in block.arrays for block in blocks):
            if name in _OUTCOMES:
                continue
            if others:
                raise InputError(f"columns.{name}", "Name one column.")
            values = cases.numbers(column, f"columns.{name}")
            blocks = [block.with_arrays(**{name: values[block.cases]}) for block in blocks]
    return blocks


def at_threshold(block: Block, fields: Mapping[str, Any]) -> Block:
    """A value that is the threshold rounded to float32 was the threshold before it was stored."""
    given = block.arrays.get("threshold", fields.get("threshold"))
    if given is None or (
        threshold := as_dense(given, "threshold").astype(float).ravel()
    ).size not in (1, len(block.cases)):
        return block
    with np.errstate(over="ignore"):
        stored = threshold.astype(np.float32)
    if (stored == threshold).all():
        return block
    arrays = {name: block.arrays[name].T for name in ("obs", "fct")}
    return block.with_arrays(
        **{name: np.where(each == stored, threshold, each).T for name, each in arrays.items()}
    )


def transformed(
    cases: Cases, block: Block, item: Item, request: TableRequest, warnings: list[str]
) -> Block:
    if not request.transform or item.kind == "pmf" or item.rule.name in _PROBABILITY_RULES:
        return block
    if item.rule.family == "Distributions" or "sd" in block.arrays or "thresholds" in item.fields:
        detail = f"The parameters of {item.rule.name} cannot be transformed."
        raise InputError("transform", f"{detail} Give them and the observations on one scale.")
    arrays = {}
    for name in _OUTCOMES:
        if name not in block.arrays or (name == "fct" and item.kind == "cdf"):
            continue
        shifted = block.arrays[name] + request.offset
        outside = shifted <= 0 if request.transform == "log" else shifted < 0
        if outside.any():
            index = [int(at) for at in np.argwhere(outside)[0]]
            value = show(float(block.arrays[name][tuple(index)]))
            place = _place(cases, block, name, index)
            detail = f"{place}: {value} + {show(request.offset)} has no {request.transform}."
            if item.fields["on_invalid"] == "raise":
                raise InputError("transform", f"{detail} Give a larger `offset`, such as 1.")
            warnings.append(f"Some cases are skipped as invalid. The first is at {detail}")
            # The whole case, or `omit` would score what is left of it.
            shifted[outside.reshape(len(outside), -1).any(axis=1)] = np.nan
        arrays[name] = np.log(shifted) if request.transform == "log" else np.sqrt(shifted)
    return block.with_arrays(**arrays)


def evaluate(cases: Cases, blocks: list[Block], item: Item, limits: Limits, spend: Spend) -> Scores:
    rule = item.rule
    spend(_SECONDS_A_BLOCK * len(blocks))
    evaluations = [Evaluation(rule, arguments_of(item, block), limits) for block in blocks]
    spend(sum(evaluation.work for evaluation in evaluations))
    limits.reserve(8 * (1 + len(rule.statistics)) * len(cases))
    scores = np.full(len(cases), np.nan)
    components = {name: scores.copy() for name in rule.statistics}
    incidents: list[Incident] = []
    options: dict[str, Any] = {}
    for block, evaluation in zip(blocks, evaluations, strict=True):
        if evaluation.cases.shape != block.cases.shape:
            detail = f"{item.id} would give several scores a case. Give each option one value."
            raise InputError("rules", detail)
        try:
            result = evaluation.run()
        except LimitError:
            raise
        except InputError as error:
            raise _located(error, cases, block, item) from None
        scores[block.cases] = result.scores
        for name, values in result.components.items():
            components[name][block.cases] = values
        incidents += [_renumbered(incident, block) for incident in evaluation.incidents]
        options = {
            name: value if options.get(name, value) == value else "varies"
            for name, value in result.options.items()
        }
    warnings = [f"{item.id}: {warning}" for warning in as_warnings(incidents, cases.describe)]
    return Scores(item, cases, Result(scores, components, options, warnings, rule.pooling))


def arguments_of(
    item: Item, block: Block, fallback: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    arrays: dict[str, Floats] = {
        name: values for name, values in block.arrays.items() if name in item.rule.parameters
    }
    request = validate(model_of(item.rule), {**(fallback or {}), **item.fields, **arrays})
    return {name: getattr(request, name) for name in item.rule.parameters}


def _renumbered(incident: Incident, block: Block) -> Incident:
    reason = incident.reason
    if isinstance(reason, InputError):
        reason = InputError(reason.field, reason.detail)
    return replace(incident, first_case=int(block.cases[incident.first_case]), reason=reason)


def _located(error: InputError, cases: Cases, block: Block, item: Item) -> InputError:
    name = error.field or ""
    lacks_levels = name in ("alpha", "coverage") and "Must be a number" not in error.detail
    kind = Unsuited if lacks_levels else InputError
    if name not in block.arrays:
        return kind(error.field, f"In {item.id}: {error.detail}", error.index)
    place = _place(cases, block, name, error.index or [0])
    return kind("forecasts", f"{place}, as {name} of {item.id}: {error.detail}")


def _place(cases: Cases, block: Block, name: str, index: list[int]) -> str:
    case, columns = block.cases[index[0]], block.columns.get(name, [])
    if name == "obs":
        observed = cases.observations
        return f"{observed.stack.place(observed.rows[case])}, column {show(observed.column)}"
    if block.rows is not None and len(index) == 2:
        place = cases.stack.place(block.rows[index[0], index[1]])
    else:
        place = cases.describe(case)
    if len(columns) > 1:
        columns = columns[index[1] : index[1] + 1] if len(index) == 2 else []
    return f"{place}, column {show(columns[0])}" if columns else place
