"""Diagnostics of a table's groups. Each reads the table as a rule for the same forecasts does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.limits import Limits, Spend
from forescore.diagnostics.catalogue import diagnose
from forescore.diagnostics.diagnosis import Findings
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.diagnostics.items import (
    compared_with,
    needs,
    numbers_of,
    read_item,
    require_distinct,
    require_known,
)
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array
from forescore.scoring.grouping import Groups
from forescore.tables.items import Item, item_of
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.recognise.value_names import PROBABILITY
from forescore.tables.recognise.wide import Wide
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import at_threshold, transformed
from forescore.tables.summarise.groups import groups_of, weights_of

_SECONDS_A_COMPARISON = 3e-9
_READERS = {"quantile": "crps_quantile", "probability": "brier_score"}


@dataclass(frozen=True)
class Asked:
    id: str
    diagnostic: Diagnostic
    fields: dict[str, Any]
    columns: dict[str, str]  # arguments with a value for each case
    readers: dict[str, Item]  # for each kind of forecast that it takes, best first

    @property
    def known(self) -> set[str]:
        return set(self.diagnostic.parameters)


class Forecasts(Protocol):
    """A table's, or those that a monitor holds."""

    @property
    def cases(self) -> Cases: ...

    def blocks(self, item: Item) -> list[Block]: ...


class Source(NamedTuple):
    kind: str
    forecasts: Forecasts
    reader: Item


def asked_diagnostics(request: TableRequest) -> list[Asked]:
    asked = [_ask(given, request) for given in request.diagnostics]
    require_distinct([each.id for each in asked])
    return asked


def _ask(given: Any, request: TableRequest) -> Asked:
    own = dict(given) if isinstance(given, dict) else {"name": given}
    columns = own.pop("columns", {})
    shared = {"nan_policy": request.nan_policy, "on_invalid": request.on_invalid}
    label, diagnostic, known, fields = read_item(own, shared | (request.model_extra or {}))
    name = diagnostic.name
    if not isinstance(columns, dict):
        raise InputError("diagnostics", "`columns` must be an object: argument → column.")
    require_known(name, columns.keys() - {"fct"}, known)

    by_case = {
        field: each[0] for field, each in request.columns.items() if field in known - own.keys()
    }
    by_case |= {field: str(each) for field, each in columns.items() if field != "fct"}
    by_case.pop("alpha", None)

    for field in by_case:
        if not isinstance(diagnostic.parameters[field].role, Array):
            detail = f"{name} takes no column for {show(field)}: it is the same for all cases."
            raise InputError("diagnostics", f"{detail} Give it as an option.")

    fields.pop("alpha", None)  # the reader has it, if it reads quantiles
    own_columns = {"fct": columns["fct"]} if "fct" in columns else {}
    readers = {}
    for kind in diagnostic.reads(fields | by_case):
        reader = {"id": label, "rule": _READERS.get(kind, "crps_ensemble"), "columns": own_columns}
        if kind == "quantile" and "alpha" in own:
            reader["alpha"] = own["alpha"]
        readers[kind] = item_of(reader, request)
    if "alpha" in own:
        if "quantile" not in readers:
            raise InputError("diagnostics", f"{label} reads no quantiles. Leave out `alpha`.")
        readers = {"quantile": readers["quantile"]}
    return Asked(label, diagnostic, fields, by_case, readers)


def diagnose_table(
    asked: Asked,
    candidates: Sequence[Forecasts],
    names: Sequence[str],
    request: TableRequest,
    limits: Limits,
    spend: Spend,
    warnings: list[str],
) -> Findings:
    if "cdf" in asked.columns:  # no forecasts are read, so a wide table may hold any kind
        is_wide = isinstance(candidates[0].cases.form.values, Wide)
        asked = (
            replace(asked, readers={"sample": item_of("crps_ensemble", request)})
            if is_wide
            else asked
        )
    sources = _suited(asked, candidates)
    kind, forecasts, reader = sources[0]
    cases = forecasts.cases
    arguments = {
        name: cases.numbers(column, f"columns.{name}") for name, column in asked.columns.items()
    }
    fields = dict(asked.fields)
    if "cdf" not in arguments:
        blocks = forecasts.blocks(reader)
        if kind == "probability":  # a long table gives rows of one value
            blocks = [each.with_arrays(fct=_flat(each.arrays["fct"])) for each in blocks]
        blocks = [transformed(cases, each, reader, request, warnings) for each in blocks]
        if "threshold" in arguments:
            blocks = [
                each.with_arrays(threshold=arguments["threshold"][each.cases]) for each in blocks
            ]
        blocks = [_at_cuts(each, asked, kind, spend) for each in blocks]
        if "ens_w" in blocks[0].arrays:
            raise InputError("diagnostics", f"{asked.id} cannot weight members. Leave out ens_w.")
        if len(blocks) > 1:
            arguments |= _padded(blocks, len(cases), fields["nan_policy"] == "omit", limits)
            fields["nan_policy"] = "omit"
        else:
            arguments |= blocks[0].arrays
        if "alpha" in reader.fields:
            fields["alpha"] = reader.fields["alpha"]

    groups = groups_of(cases, names, limits)
    warnings += _warn_of_unread(asked, sources, groups, names, limits)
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
    return findings


def _suited(asked: Asked, candidates: Sequence[Forecasts]) -> list[Source]:
    """The forecasts that it can read, best first."""
    found = []
    for kind, reader in asked.readers.items():
        for forecasts in candidates:
            values = forecasts.cases.form.values
            if isinstance(values, Wide) and forecasts.cases.kind is None:
                own = _wide_reader(values, kind, reader, asked)
                found += [Source(kind, forecasts, own)] if own else []
            elif forecasts.cases.kind in (("point", "mean") if kind == "probability" else (kind,)):
                found.append(Source(kind, forecasts, reader))
    if found:
        return found
    fix = "Choose another" + (", or another `functional`" * ("functional" in asked.known))
    detail = f"{asked.id} needs {needs(asked.readers)}, and the rules score none."
    raise InputError("diagnostics", f"{detail} {fix}.")


def _wide_reader(wide: Wide, kind: str, reader: Item, asked: Asked) -> Item | None:
    """The reader for this kind, if the columns hold it."""
    if len(asked.readers) == 1:
        return reader  # with no choice to make, the reader says what it lacks
    if "fct" in reader.columns:
        as_figure = replace(reader, rule=RULES["mae"])  # which tells quantiles from members
        levels = asked.readers.get("quantile", reader).fields.get("alpha", 0)
        are_quantiles = wide.kind_for(as_figure, wide.of_item(as_figure)) == "quantile"
        are_quantiles |= np.ndim(levels) > 0
        return reader if kind == ("quantile" if are_quantiles else "sample") else None
    if kind == "quantile":
        return reader if wide.quantiles else None
    if kind == "sample":
        lone = wide.point()
        # A lone value is an ensemble of one, where there is nothing better to read.
        is_all = not wide.quantiles and "point" not in asked.readers
        is_ensemble = lone and (is_all or wide.stack.content(lone) == "nested")
        return reader if wide.members or is_ensemble else None
    column = wide.point(kind)
    if column in PROBABILITY and (asked.fields | asked.columns).get("threshold") is not None:
        detail = f"{show(column)} holds probabilities, but a threshold is for values."
        fix = f'Give {asked.id} "threshold": null, with observations of 0 and 1.'
        raise InputError("diagnostics", f"{detail} {fix}")
    return replace(reader, columns={**reader.columns, "fct": [column]}) if column else None


def _at_cuts(block: Block, asked: Asked, kind: str, spend: Spend) -> Block:
    """`at_threshold`, for each number that the values are compared with."""
    diagnostic = asked.diagnostic
    for name in compared_with(diagnostic, kind):
        if isinstance(diagnostic.parameters[name].role, Array):
            block = at_threshold(block, asked.fields)
        else:
            cuts = numbers_of(diagnostic, name, asked.fields)
            spend(_SECONDS_A_COMPARISON * len(cuts) * block.arrays["fct"].size)
            for cut in cuts:
                block = at_threshold(block, {"threshold": cut})
    return block


def _warn_of_unread(
    asked: Asked, sources: list[Source], groups: Groups, names: Sequence[str], limits: Limits
) -> Iterator[str]:
    read = {tuple(labels.values()) for labels in groups.labels}
    for other in sources[1:]:
        if other.forecasts is not sources[0].forecasts:
            labels = groups_of(other.forecasts.cases, names, limits).labels
            if any(tuple(each.values()) not in read for each in labels):
                yield (
                    f"{asked.id}: It reads the {sources[0].kind} forecasts, so groups with only"
                    f" {other.kind} forecasts are left out. Diagnose those on their own."
                )


def _flat(fct: Floats) -> Floats:
    return fct[:, 0] if fct.shape[1:] == (1,) else fct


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
