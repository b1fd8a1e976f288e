"""Diagnostics of groups of cases. Each reads the forecasts as a rule for the same kind does."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.limits import Context, Limits, Spend
from forescore.basics.messages import Notice, notice, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.rule_specs import RuleSpec, rule_spec
from forescore.cases.scores import on_rules_scale
from forescore.cases.table import CaseTable
from forescore.diagnostics.catalogue import (
    compared_with,
    diagnose,
    needs,
    numbers_of,
    read_item,
    require_distinct,
    require_known,
)
from forescore.diagnostics.diagnosis import Diagnosis, Findings, Reporter, check_label_names
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.scoring.declaration import Array
from forescore.scoring.grouping import Groups
from forescore.scoring.screening import as_warnings
from forescore.summary.diagnostic_intervals import TimedSums, findings_over_times, is_resampled
from forescore.summary.groups import groups_of, weights_of
from forescore.summary.timelines import independent_of

_SECONDS_A_COMPARISON = 3e-9
_READERS = {"quantile": "crps_quantile", "probability": "brier_score"}


@dataclass(frozen=True)
class AskedDiagnostic:
    id: str
    diagnostic: Diagnostic
    fields: dict[str, Any]
    columns: dict[str, str]  # arguments with a value for each case
    readers: dict[str, RuleSpec]  # for each kind of forecast that it takes, best first

    @property
    def known(self) -> set[str]:
        return set(self.diagnostic.parameters)

    def reader_of(self, held: str | None, kind: str) -> RuleSpec | None:
        """The reader for `kind`, if forecasts that are `held` as that or as another will do."""
        will_do = held in (("point", "mean") if kind == "probability" else (kind,))
        return self.readers[kind] if will_do else None


class ForecastSource(Protocol):
    """A table's, or those that a monitor holds."""

    @property
    def cases(self) -> CaseTable: ...

    def blocks(self, spec: RuleSpec) -> list[Forecasts]: ...

    def reader(self, kind: str, asked: AskedDiagnostic) -> RuleSpec | None: ...


class _Readable(NamedTuple):
    kind: str
    forecasts: ForecastSource
    reader: RuleSpec


def asked_diagnostics(options: Options) -> list[AskedDiagnostic]:
    asked = [_ask(given, options) for given in options.diagnostics]
    require_distinct([each.id for each in asked])
    return asked


def _ask(given: Any, options: Options) -> AskedDiagnostic:
    own = dict(given) if isinstance(given, dict) else {"name": given}
    columns = own.pop("columns", {})
    label, diagnostic, known, fields = read_item(own, options.arguments)
    name = diagnostic.name
    if not isinstance(columns, dict):
        raise InputError("diagnostics", say("`columns` must be an object: argument → column."))
    require_known(name, columns.keys() - {"fct"}, known)

    by_case = {
        field: each[0] for field, each in options.columns.items() if field in known - own.keys()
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
        readers[kind] = rule_spec(reader, options)
    if "alpha" in own:
        if "quantile" not in readers:
            raise InputError("diagnostics", say("{} reads no quantiles. Leave out `alpha`.", label))
        readers = {"quantile": readers["quantile"]}
    return AskedDiagnostic(label, diagnostic, fields, by_case, readers)


def diagnose_cases(
    asked: AskedDiagnostic,
    candidates: Sequence[ForecastSource],
    names: Sequence[str],
    options: Options,
    context: Context,
    warnings: list[Notice],
) -> Findings:
    limits, spend = context.limits, context.spend
    sources = suited_sources(asked, candidates)
    kind, forecasts, reader = sources[0]
    cases = forecasts.cases
    arguments = arguments_of(asked, forecasts, kind, reader, context, warnings)
    groups = Groups(*groups_of(cases, names, limits))
    warnings += _warn_of_unread(asked, sources, groups, names, limits)
    weights = weights_of(cases, options, warnings)
    with naming_the_case(asked, cases):
        if is_resampled(asked.diagnostic, options):
            findings = _with_intervals(asked, cases, arguments, weights, names, options, context)
        else:
            findings = diagnose(asked.diagnostic, arguments, weights, groups, limits, spend)
    warnings += [each.about(asked.id) for each in findings.warnings]
    return findings


def _with_intervals(
    asked: AskedDiagnostic,
    cases: CaseTable,
    arguments: dict[str, Any],
    weights: Floats | None,
    names: Sequence[str],
    options: Options,
    context: Context,
) -> Findings:
    limits, spend = context.limits, context.spend
    check_label_names(asked.diagnostic, names)
    independent = independent_of(cases, options, options.compare)
    labels = [cases.label(name) for name in (*names, *independent.names)]
    firsts, cell = factorize(labels if independent.names else [np.arange(len(cases))], len(cases))
    diagnosis = Diagnosis(asked.diagnostic, arguments, limits, spend)
    sums, incidents = diagnosis.sums(weights, cell, len(firsts))
    timed = TimedSums.of(sums, cases.take(firsts), names, independent, limits)
    found = findings_over_times(
        Reporter(asked.diagnostic, diagnosis.options, limits, spend), timed, options
    )
    return replace(found, warnings=[*as_warnings(incidents, cases.describe), *found.warnings])


def arguments_of(
    asked: AskedDiagnostic,
    forecasts: ForecastSource,
    kind: str,
    reader: RuleSpec,
    context: Context,
    warnings: list[Notice],
) -> dict[str, Any]:
    """The diagnostic's options, and its arrays for these forecasts."""
    cases, limits, spend = forecasts.cases, context.limits, context.spend
    arguments = {
        name: cases.numbers(column, f"columns.{name}") for name, column in asked.columns.items()
    }
    fields = dict(asked.fields)
    if "cdf" not in arguments:
        blocks = forecasts.blocks(reader)
        if kind == "probability":  # a long table gives rows of one value
            blocks = [each.with_arrays(fct=_flat(each.arrays["fct"])) for each in blocks]
        blocks = [on_rules_scale(cases, each, reader, warnings) for each in blocks]
        if "threshold" in arguments:
            thresholds = arguments["threshold"]
            blocks = [each.with_arrays(threshold=each.share_of(thresholds)) for each in blocks]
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
    return fields | arguments


@contextlib.contextmanager
def naming_the_case(asked: AskedDiagnostic, cases: CaseTable) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except InputError as error:
        in_table = error.index and error.field in ("obs", "fct", "alpha", *asked.columns)
        place = f"{cases.describe((error.index or [0])[0])}, as " if in_table else ""
        detail = f"{place}{error.field} of {asked.id}: " + error.detail
        raise InputError("diagnostics", detail, code=error.code) from None


def suited_sources(asked: AskedDiagnostic, candidates: Sequence[ForecastSource]) -> list[_Readable]:
    """The forecasts that it can read, best first."""
    found = [
        _Readable(kind, forecasts, reader)
        for kind in asked.readers
        for forecasts in candidates
        if (reader := forecasts.reader(kind, asked))
    ]
    if found:
        return found
    other = say(", or another `functional`") if "functional" in asked.known else ""
    detail = f"{asked.id} needs {needs(asked.readers)}, and the rules score none."
    raise InputError("diagnostics", say("{} Choose another{}.", detail, other), code="unsuited")


def _at_cuts(block: Forecasts, asked: AskedDiagnostic, kind: str, spend: Spend) -> Forecasts:
    """`at_thresholds`, for each number that the values are compared with."""
    diagnostic = asked.diagnostic
    for name in compared_with(diagnostic, kind):
        if isinstance(diagnostic.parameters[name].role, Array):
            block = block.at_thresholds(diagnostic.name, asked.fields)
        else:
            cuts = numbers_of(diagnostic, name, asked.fields)
            spend(_SECONDS_A_COMPARISON * len(cuts) * block.arrays["fct"].size)
            for cut in cuts:
                block = block.at_thresholds(diagnostic.name, {"threshold": cut})
    return block


def _warn_of_unread(
    asked: AskedDiagnostic,
    sources: list[_Readable],
    groups: Groups,
    names: Sequence[str],
    limits: Limits,
) -> Iterator[Notice]:
    read = {tuple(labels.values()) for labels in groups.labels}
    for other in sources[1:]:
        if other.forecasts is not sources[0].forecasts:
            labels = groups_of(other.forecasts.cases, names, limits)[0]
            if any(tuple(each.values()) not in read for each in labels):
                detail = (
                    f"It reads the {sources[0].kind} forecasts, so groups with only {other.kind}"
                    " forecasts are left out. Diagnose those on their own."
                )
                yield notice("kind_left_out", detail, kind=other.kind).about(asked.id)


def _flat(fct: Floats) -> Floats:
    return fct[:, 0] if fct.shape[1:] == (1,) else fct


def _padded(blocks: list[Forecasts], count: int, omits: bool, limits: Limits) -> dict[str, Floats]:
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
