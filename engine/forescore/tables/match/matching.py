"""From a table's rows to forecasts with observations, and the rules for each kind of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forescore.basics.errors import InputError, show
from forescore.basics.limits import Spend
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import are_same_units
from forescore.cases.evidence import doubts_of_sizes, fit_only_as_written
from forescore.cases.labels import first_change
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.cases.running_sums import require_summable
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.match.centres import centres_of, sample_of
from forescore.tables.match.choosing import chosen_forecasts, chosen_outcomes
from forescore.tables.match.observations import Observations
from forescore.tables.match.repeats import check_repeats, refuse_hidden_members, refuse_split_cases
from forescore.tables.match.rows import long_cases, wide_cases
from forescore.tables.match.targets import of_the_observed_target
from forescore.tables.match.time_checks import TimeChecks
from forescore.tables.recognise.schema import Long, TableSchema
from forescore.tables.recognise.statement import Contradicted
from forescore.tables.recognise.units import Units


class Task(NamedTuple):
    kind: str
    cases: TableCases
    specs: list[RuleSpec]


def match(schema: TableSchema, account: Account, spend: Spend) -> list[Task]:
    observed = schema.observations
    observations = observed and Observations(observed, schema.request, account, spend)
    tasks = []
    for kind, cases, specs in _gather(schema, account):
        if not specs:
            account.rows["other_types"] += cases.row_count
            continue
        cases = chosen_forecasts(cases, account)
        if schema.request.accumulated and len(cases):
            _require_summable(kind, cases, specs)
        if observations and len(cases):
            try:
                _require_amounts(kind, schema, specs)
                cases = of_the_observed_target(observations.attach(cases), specs, account)
            except Unsuited as reason:
                if schema.asked:
                    raise
                account.rows["other_types"] += cases.row_count
                detail = f"The {kind} forecasts are left out. {reason.field}: " + reason.detail
                account.warnings.append(notice("kind_left_out", detail, kind=kind))
                continue
        if len(cases):
            _check_rows(cases, specs, account)
            account.warnings += [*_check_units(cases, specs), *TimeChecks(cases, specs).check()]
            account.warnings += _check_sizes(cases, specs)
        cases = chosen_outcomes(cases, account)
        account.rows["used"] += cases.row_count
        account.kinds[kind] = len(cases)
        if len(cases):
            tasks.append(Task(kind, cases, specs))
    account.warn_of_unmatched()
    account.observations = observations.as_read() if observations else {}
    return tasks


def _require_summable(kind: str, cases: TableCases, specs: list[RuleSpec]) -> None:
    values = cases.schema.values
    if isinstance(values, Long):
        require_summable(kind)
        return
    for spec in specs:
        columns = values.columns_of(spec)
        own = values.kind_for(spec, columns) or "parametric"
        require_summable("median" if columns.get("fct") == [values.point("median")] else own)


def _require_amounts(kind: str, schema: TableSchema, specs: list[RuleSpec]) -> None:
    has_categories = schema.request.categories or "pmf" in (kind, *(spec.kind for spec in specs))
    if schema.request.aggregate and has_categories:
        raise Unsuited("aggregate", "Categories have no mean or sum. Give one for each period.")


def _check_units(cases: TableCases, specs: list[RuleSpec]) -> Iterator[Notice]:
    schema, rows = cases.schema, cases.observations.rows
    if units := schema.stated.units:
        yield from units.check(cases.first_rows, rows)
        _require_a_fit_when_converted(cases, specs, units)
    column = schema.stated.forecasts.units_column
    if not (column and column in schema.describing and schema.observations):
        return
    if found := first_change([cases.label(column)], [rows], len(cases)):
        one, other = (found[0][at] or "" for at in found[1:])
        if not are_same_units(one, other):
            detail = f"One observation meets forecasts in {show(one)} and {show(other)}."
            detail += " Say which units the observations are in."
            raise InputError("obs_units", detail, code="missing")


def _check_sizes(cases: TableCases, specs: list[RuleSpec]) -> Iterator[Notice]:
    sample, units = cases.take(sample_of(np.arange(len(cases)))), cases.schema.stated.units
    are_as_written = not (units and units.forecasts.changes)
    if are_as_written and (centres := centres_of(sample, specs)) is not None:
        are_differenced = cases.schema.request.accumulated
        yield from doubts_of_sizes(centres, sample.observations.numbers, are_differenced)


def _require_a_fit_when_converted(cases: TableCases, specs: list[RuleSpec], units: Units) -> None:
    request, conversions = cases.schema.request, set(units.observations.conversions)
    if request.units or request.obs_units or request.aggregate or len(units.converted) != 1:
        return
    sample = cases.take(sample_of(np.arange(len(cases))))
    if len(conversions) > 1 or (centres := centres_of(sample, specs)) is None:
        return
    observed, [(theirs, ours)] = sample.observations, units.converted.items()
    written = observed.stack.numbers_as_written(observed.column, observed.rows)
    if fit_only_as_written(centres, written, conversions.pop()):
        detail = f"The observations are not converted from {show(theirs)} to {show(ours)}, since"
        detail += " they fit the forecasts only as they are. To convert them all the same, give"
        warning = notice("not_converted", detail + say(" `units` and `obs_units`."))
        raise Contradicted({"units": ours, "obs_units": ours}, warning)


def _gather(schema: TableSchema, account: Account) -> list[Task]:
    if not isinstance(schema.values, Long):
        kind = schema.values.kind(schema.asked)
        cases = wide_cases(schema, account)
        if schema.observations:  # before the join can hide them
            check_repeats(cases, account)
        return [Task(kind, cases, schema.asked or schema.usual_rules(kind))]
    found = {cases.kind or "": cases for cases in long_cases(schema, schema.values, account)}
    for spec in schema.asked if found else ():
        if not any(schema.suits(spec, kind) for kind in found):
            usual = ", ".join(schema.usual_rules(kind)[0].rule.name for kind in found)
            detail = f"{spec.rule.name} cannot score {' or '.join(found)} forecasts."
            raise InputError("rules", f"{detail} Choose a rule such as {usual}.")
    tasks = []
    for kind, cases in found.items():
        specs = schema.asked or schema.usual_rules(kind)
        tasks.append(Task(kind, cases, [spec for spec in specs if schema.suits(spec, kind)]))
    return tasks


def _check_rows(cases: TableCases, specs: list[RuleSpec], account: Account) -> None:
    values = cases.schema.values
    if isinstance(values, Long):
        refuse_split_cases(cases, values)
        return
    if any(map(values.is_lone_value, specs)):
        refuse_hidden_members(cases)
    if not cases.schema.observations:
        check_repeats(cases, account)
