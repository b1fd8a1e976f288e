"""Diagnostics of a table's groups. Each reads the table as a rule for the same forecasts does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.arrays import Floats
from forescore.diagnostics.catalogue import DIAGNOSTICS, diagnose
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.errors import InputError, LimitError, show, suggest
from forescore.limits import Limits, Spend
from forescore.tables.items import Item, item_of
from forescore.tables.options import TableRequest
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import at_threshold, transformed
from forescore.tables.score.scoring import Forecasts
from forescore.tables.summarise.groups import groups_of, weights_of

_FROM_THE_TABLE = {"obs", "fct", "m_axis"}


@dataclass(frozen=True)
class Asked:
    id: str
    diagnostic: Diagnostic
    fields: dict[str, Any]
    columns: dict[str, str]  # arguments with a value for each case
    reader: Item


def asked_diagnostics(request: TableRequest) -> list[Asked]:
    asked = [_ask(given, request) for given in request.diagnostics]
    if len({each.id for each in asked}) < len(asked):
        raise InputError("diagnostics", "One is there twice. Give each an id.")
    return asked


def _ask(given: Any, request: TableRequest) -> Asked:
    own = dict(given) if isinstance(given, dict) else {"name": given}
    name, columns = str(own.pop("name", None)), own.pop("columns", {})
    if name not in DIAGNOSTICS:
        detail = f"There is no diagnostic {show(name)}. {suggest(name, DIAGNOSTICS)}"
        raise InputError("diagnostics", detail)
    diagnostic, label = DIAGNOSTICS[name], str(own.pop("id", name))
    known = diagnostic.parameters.keys() - _FROM_THE_TABLE
    if not isinstance(columns, dict):
        raise InputError("diagnostics", "`columns` must be an object: argument → column.")
    for field in (own.keys() | columns.keys() - {"fct"}) - known:
        detail = f"{name} has no option {show(field)}. {suggest(field, known)}"
        raise InputError("diagnostics", detail)

    shared = {"nan_policy": request.nan_policy, "on_invalid": request.on_invalid}
    shared |= request.model_extra or {}
    fields = {field: value for field, value in shared.items() if field in known} | own
    by_case = {
        field: each[0] for field, each in request.columns.items() if field in known - own.keys()
    }
    by_case |= {field: str(each) for field, each in columns.items() if field != "fct"}
    by_case.pop("alpha", None)

    reader: dict[str, Any] = {"id": label, "rule": "crps_ensemble"}
    if "alpha" in known:
        reader["rule"] = "crps_quantile"
    elif "threshold" in known and "threshold" not in fields | by_case:
        reader["rule"] = "brier_score"
    reader |= {field: fields.pop(field) for field in ("alpha",) if field in fields}
    reader["columns"] = {"fct": columns["fct"]} if "fct" in columns else {}
    return Asked(label, diagnostic, fields, by_case, item_of(reader, request))


def diagnose_table(
    asked: Asked,
    candidates: Sequence[Forecasts],
    names: Sequence[str],
    request: TableRequest,
    limits: Limits,
    spend: Spend,
    warnings: list[str],
) -> dict[str, Any]:
    forecasts = _suited(asked, candidates)
    cases = forecasts.cases
    arguments = {
        name: cases.numbers(column, f"columns.{name}") for name, column in asked.columns.items()
    }
    fields = dict(asked.fields)
    if "cdf" not in arguments:
        blocks = forecasts.blocks(asked.reader)
        blocks = [transformed(cases, each, asked.reader, request, warnings) for each in blocks]
        if "threshold" in arguments:
            blocks = [
                each.with_arrays(threshold=arguments["threshold"][each.cases]) for each in blocks
            ]
        blocks = [at_threshold(each, fields) for each in blocks]
        if "ens_w" in blocks[0].arrays:
            raise InputError("diagnostics", f"{asked.id} cannot weight members. Leave out ens_w.")
        if len(blocks) > 1:
            arguments |= _padded(blocks, len(cases), fields["nan_policy"] == "omit", limits)
            fields["nan_policy"] = "omit"
        else:
            arguments |= blocks[0].arrays
    if "alpha" in asked.reader.fields:
        fields["alpha"] = asked.reader.fields["alpha"]

    groups = groups_of(cases, names, limits)
    weights = weights_of(cases, request, warnings)
    try:
        findings = diagnose(asked.diagnostic, fields | arguments, weights, groups, limits, spend)
    except LimitError:
        raise
    except InputError as error:
        in_table = error.index and error.field in arguments
        place = f"{cases.describe((error.index or [0])[0])}, as " if in_table else ""
        raise InputError(
            "diagnostics", f"{place}{error.field} of {asked.id}: {error.detail}"
        ) from None
    warnings += [f"{asked.id}: {warning}" for warning in findings.warnings]
    return {"rows": findings.rows, "groups": findings.groups}


def _suited(asked: Asked, candidates: Sequence[Forecasts]) -> Forecasts:
    for forecasts in candidates:
        if forecasts.cases.kind in (None, asked.reader.kind):
            return forecasts
    needed = {"sample": "samples", "quantile": "quantiles"}.get(asked.reader.kind or "")
    detail = f"{asked.id} needs {needed or 'probabilities, or samples and a threshold'}"
    raise InputError("diagnostics", f"{detail}, and the rules score none. Choose another.")


def _padded(blocks: list[Block], count: int, omits: bool, limits: Limits) -> dict[str, Floats]:
    """All cases in one set of arrays, whose padding `omit` drops again."""
    width = max(block.arrays["fct"].shape[1] for block in blocks)
    limits.check_values(count * width, "diagnostics")
    limits.reserve(16 * count * width)
    obs = np.empty(count)
    wide = {
        name: np.full((count, width), np.nan)
        for name in blocks[0].arrays.keys() - {"obs", "threshold"}
    }
    for block in blocks:
        has_gap = np.isnan(block.arrays["fct"]).any(axis=1) & (not omits)
        obs[block.cases] = np.where(has_gap, np.nan, block.arrays["obs"])
        for name, values in wide.items():
            values[block.cases, : block.arrays[name].shape[1]] = block.arrays[name]
    return {"obs": obs, **wide}
