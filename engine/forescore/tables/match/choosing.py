"""Chooses among whole cases: by their attributes and issue times, and then by their outcomes."""

from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, number_of
from forescore.basics.messages import Notice, notice, say
from forescore.cases.attributes import lacking_series
from forescore.cases.deadlines import Deadline, are_latest
from forescore.cases.labels import Labels
from forescore.cases.table import Role
from forescore.cases.where import OBS
from forescore.tables.account import Account
from forescore.tables.match.cases import TableCases
from forescore.tables.recognise.normals import NORMALS

_OF_A_RUN = (Role.ISSUED, Role.LEAD)
_OF_A_SERIES = (Role.MODEL, Role.TARGET, Role.PLACE, Role.KEY)


def chosen_forecasts(cases: TableCases, account: Account) -> TableCases:
    """Before the join, so that it says nothing of forecasts that nobody asked about."""
    schema, choice = cases.schema, cases.schema.choice
    for column in dict.fromkeys(map(schema.column_named, schema.request.labels_named)):
        if choice.attributes and column in choice.attributes.columns and column:
            labels, keys = cases.label(column), list(map(cases.label, choice.attributes.keys))
            account.warnings += lacking_series(column, keys, labels.is_null())
            kept = ~labels.is_null()
            if condition := choice.by_attributes.get(column):
                kept &= condition.keeps(labels, account.warnings)
            cases = _only(cases, kept, account)
    return _latest(cases, choice.deadline, account) if choice.deadline and len(cases) else cases


def _latest(cases: TableCases, deadline: Deadline, account: Account) -> TableCases:
    """They are then known by their valid times, whenever they were issued."""
    schema = cases.schema
    issued, deadlines = cases.own_times(deadline.field).issued, cases.deadlines(deadline)
    of_runs = [name for name in cases.label_names if schema.roles[name] in _OF_A_RUN]
    paired = [name for name in cases.label_names if name not in of_runs]
    paired += [schema.derived_valid] if schema.derived_valid else []
    names = {*schema.series, *schema.having(*_OF_A_SERIES), *schema.clocks, *schema.describing}
    names |= {schema.valid or "", schema.stack.find(schema.request.compare or "") or ""}
    rivals: list[Labels | Indices] = [
        cases.label(name).as_keys() for name in paired if name in names
    ]
    if cases.matched:  # a number of unknown meaning may name the series
        rivals.append(cases.observation_codes())
    cases = _only(cases, are_latest(issued, deadlines, rivals), account)
    return replace(cases, label_names=paired, unpaired_labels=of_runs)


def chosen_outcomes(cases: TableCases, account: Account) -> TableCases:
    choice = cases.schema.choice
    if (choice.by_outcome or OBS in choice.bands) and len(cases):
        _require_observed_values(cases, "where" if choice.by_outcome else "bands")
    if choice.by_outcome and len(cases):
        cases = _only(cases, choice.by_outcome.keeps_numbers(cases.observed()), account)
    for column, bands in choice.bands.items() if len(cases) else ():
        if (is_outside := cases.group_label(column).is_null()).any():
            account.warnings.append(bands.outside(int(is_outside.sum())))
        cases = _only(cases, ~is_outside, account)
    if len(cases) and cases.stack.find(NORMALS):
        account.warnings += _lacking_normals(cases)
    return cases


def _require_observed_values(cases: TableCases, field: str) -> None:
    table = cases.schema.observations
    if table and table.one(Role.OBSERVATION) != cases.observations.column:
        detail = f"Oracle output has no observed value for the {cases.kind} forecasts, only marks."
        raise InputError(field, detail + say(" Leave those forecasts out with `where`."))


def _lacking_normals(cases: TableCases) -> list[Notice]:
    if not len(lacking := np.flatnonzero(cases.label(NORMALS).is_null())):
        return []
    some = number_of(len(lacking), "case has", "cases have")
    detail = f"{some} no climatology, and so no acc. The first is at {cases.describe(lacking[0])}."
    return [notice("without_climatology", detail, count=len(lacking))]


def _only(cases: TableCases, kept: Mask, account: Account) -> TableCases:
    if kept.all():
        return cases
    account.rows["filtered"] += int(cases.widths[~kept].sum())
    return cases.take(np.flatnonzero(kept))
