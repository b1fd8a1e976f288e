"""From a table's rows to forecasts with observations, and the rules for each kind of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from forescore.basics.errors import InputError
from forescore.tables.account import Account
from forescore.tables.items import Item, Unsuited
from forescore.tables.match.cases import Cases
from forescore.tables.match.observations import Observations
from forescore.tables.match.repeats import check_repeats, refuse_hidden_members, refuse_split_cases
from forescore.tables.match.rows import long_cases, wide_cases
from forescore.tables.options import TableRequest
from forescore.tables.recognise.form import Form, Long


class Task(NamedTuple):
    kind: str
    cases: Cases
    items: list[Item]


@dataclass(frozen=True)
class Matched:
    tasks: list[Task]
    observations_as_read: dict[str, Any] | None


def match(form: Form, request: TableRequest, account: Account) -> Matched:
    observations = form.observations and Observations(form.observations, request, account)
    tasks = []
    for kind, cases, items in _gather(form, request, account):
        if not items:
            account.rows["other_types"] += len(cases.rows)
            continue
        if observations and len(cases):
            try:
                cases = observations.attach(cases)
            except Unsuited as reason:
                if form.asked:
                    raise
                account.rows["other_types"] += len(cases.rows)
                account.warnings.append(f"The {kind} forecasts are left out. {reason}")
                continue
        account.rows["used"] += len(cases.rows)
        account.kinds[kind] = len(cases)
        if len(cases):
            _check_rows(cases, items, account)
            tasks.append(Task(kind, cases, items))
    account.warn_of_unmatched()
    return Matched(tasks, observations.as_read() if observations else None)


def _gather(form: Form, request: TableRequest, account: Account) -> list[Task]:
    if not isinstance(form.values, Long):
        kind = form.values.kind(form.asked)
        cases = wide_cases(form, account)
        if form.observations:  # before the join can hide them
            check_repeats(cases, account)
        return [Task(kind, cases, form.asked or form.usual_items(kind, request))]
    found = {cases.kind or "": cases for cases in long_cases(form, form.values, account)}
    for item in form.asked if found else ():
        if not any(form.suits(item, kind) for kind in found):
            usual = ", ".join(form.usual_items(kind, request)[0].rule.name for kind in found)
            detail = f"{item.rule.name} cannot score {' or '.join(found)} forecasts."
            raise InputError("rules", f"{detail} Choose a rule such as {usual}.")
    tasks = []
    for kind, cases in found.items():
        items = form.asked or form.usual_items(kind, request)
        tasks.append(Task(kind, cases, [item for item in items if form.suits(item, kind)]))
    return tasks


def _check_rows(cases: Cases, items: list[Item], account: Account) -> None:
    values = cases.form.values
    if isinstance(values, Long):
        refuse_split_cases(cases, values)
        return
    if any(map(values.is_lone_value, items)):
        refuse_hidden_members(cases)
    if not cases.form.observations:
        check_repeats(cases, account)
