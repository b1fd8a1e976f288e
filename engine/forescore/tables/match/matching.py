"""From a table's rows to forecasts with observations, and the rules for each kind of them."""

from typing import NamedTuple

from forescore.basics.errors import InputError
from forescore.basics.messages import notice
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.match.observations import Observations
from forescore.tables.match.repeats import check_repeats, refuse_hidden_members, refuse_split_cases
from forescore.tables.match.rows import long_cases, wide_cases
from forescore.tables.recognise.schema import Long, TableSchema


class Task(NamedTuple):
    kind: str
    cases: TableCases
    specs: list[RuleSpec]


def match(schema: TableSchema, account: Account) -> list[Task]:
    observed = schema.observations
    observations = observed and Observations(observed, schema.request, account)
    tasks = []
    for kind, cases, specs in _gather(schema, account):
        if not specs:
            account.rows["other_types"] += cases.row_count
            continue
        if observations and len(cases):
            try:
                cases = observations.attach(cases)
            except Unsuited as reason:
                if schema.asked:
                    raise
                account.rows["other_types"] += cases.row_count
                detail = f"The {kind} forecasts are left out. {reason.field}: " + reason.detail
                account.warnings.append(notice("kind_left_out", detail, kind=kind))
                continue
        account.rows["used"] += cases.row_count
        account.kinds[kind] = len(cases)
        if len(cases):
            _check_rows(cases, specs, account)
            tasks.append(Task(kind, cases, specs))
    account.warn_of_unmatched()
    account.observations = observations.as_read() if observations else {}
    return tasks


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
