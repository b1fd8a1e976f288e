"""From a table's rows to forecasts with observations, and the rules for each kind of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from forescore.errors import InputError
from forescore.tables.account import Account
from forescore.tables.items import Item, usual_items
from forescore.tables.match.cases import Cases
from forescore.tables.match.observations import Observations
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
    observations = form.observations and Observations(form.observations, account)
    tasks = []
    for kind, cases, items in _gather(form, request, account):
        if not items:
            account.rows["other_types"] += len(cases.rows)
            continue
        if observations and len(cases):
            cases = observations.attach(cases)
        account.rows["used"] += len(cases.rows)
        account.kinds[kind] = len(cases)
        if len(cases):
            tasks.append(Task(kind, cases, items))
    return Matched(tasks, observations.as_read() if observations else None)


def _gather(form: Form, request: TableRequest, account: Account) -> list[Task]:
    if not isinstance(form.values, Long):
        kind = form.values.kind(form.asked)
        return [Task(kind, wide_cases(form, account), form.asked or usual_items(kind, request))]
    found = {cases.kind or "": cases for cases in long_cases(form, form.values, account)}
    for item in form.asked if found else ():
        if not any(map(item.takes, found)):
            usual = ", ".join(usual_items(kind, request)[0].rule.name for kind in found)
            detail = f"{item.rule.name} cannot score {' or '.join(found)} forecasts."
            raise InputError("rules", f"{detail} Choose a rule such as {usual}.")
    tasks = []
    for kind, cases in found.items():
        items = form.asked or usual_items(kind, request)
        tasks.append(Task(kind, cases, [item for item in items if item.takes(kind)]))
    return tasks
