"""The outcomes that the models forecast, and the times that a reference for each is bound by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.tables.labels import first_repeat, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.match.past import issue_times, moments
from forescore.tables.options import TableRequest
from forescore.tables.recognise.names import Role

_FIELD = "reference"
_NAME_MODELS = (Role.MODEL, Role.KEY, Role.TEXT, Role.NUMBER)


@dataclass(frozen=True)
class Outcomes:
    models: list[str]  # the columns that say whose forecast a case is
    examples: Indices  # a case of each outcome, which lends it its labels and observation
    of_case: Indices


def pairing_key(
    cases: Cases, models: pl.Series, labels: Sequence[str], groups: Sequence[str]
) -> list[pl.Series]:
    """Numbers of unknown meaning may be a model's own, so they pair cases only if they must."""
    optional = set(cases.form.having(Role.NUMBER)) - cases.form.settled
    key = [cases.label(name) for name in (*labels, *groups) if name not in optional]
    if optional and key and not first_repeat([models, *key], len(cases)):
        firsts, outcome = number_alike(key, len(cases))
        if cases.observations.labels.equals(cases.observations.labels.gather(firsts[outcome])):
            return key
    return [cases.label(name) for name in (*labels, *groups)]


def outcomes_of(cases: Cases, request: TableRequest) -> Outcomes:
    """They are told apart as a comparison pairs them."""
    form = cases.form
    models = cases.label(request.compare or form.model or "model", "compare")
    if form.roles.get(models.name) not in _NAME_MODELS:
        detail = f"A reference is a model, and {show(models.name)} does not name models."
        raise InputError("compare", f"{detail} Compare a column that does.")
    groups = [name for name in request.group_by or () if cases.label(name).name != models.name]
    own = {models.name, *form.having(Role.MODEL)} - {cases.label(name).name for name in groups}
    labels = [name for name in cases.label_names if name not in own]
    examples, of_case = number_alike(pairing_key(cases, models, labels, groups), len(cases))
    if form.observations is None:  # one model's row may lack the observation that another's has
        observed = np.flatnonzero(cases.observations.labels.is_not_null().to_numpy())
        outcomes, firsts = np.unique(of_case[observed], return_index=True)
        examples[outcomes] = observed[firsts]
    return Outcomes(sorted(own), examples, of_case)


def forecast_times(cases: Cases) -> tuple[Floats, Floats, bool]:
    """When each was issued, when it is for, and whether those are dates."""
    form = cases.form
    if form.valid is None:
        detail = "This needs the time that each forecast is for, in one column."
        fix = 'Name it, as in columns={"valid": "date"}, or give a lead and its `lead_units`.'
        raise InputError(_FIELD, f"{detail} {fix}")
    valid, are_dates = moments(cases.label(form.valid), _FIELD)
    column, lead = form.one(Role.ISSUED), form.one(Role.LEAD)
    if column:
        issued, issued_on_dates = moments(cases.label(column), _FIELD)
        if issued_on_dates != are_dates and not (np.isnan(issued) | np.isnan(valid)).all():
            detail = f"Of {show(column)} and {show(form.valid)}, only one holds dates."
            raise InputError(_FIELD, f"{detail} Write both as dates, or both as numbers.")
        return issued, valid, are_dates
    if lead is None:
        detail = "This needs each forecast's issue time or lead, to tell what was known."
        fix = 'Name one, as in columns={"issued": "run"} or columns={"lead": "step"}.'
        raise InputError(_FIELD, f"{detail} {fix}")
    _require_a_sure_valid_time(cases, form.valid, lead)
    if not are_dates and form.lead_units is None:
        return valid - cases.numbers(lead, _FIELD), valid, are_dates
    if (starts := issue_times(cases, _FIELD)) is None:
        detail = f"A reference needs the issue time, and column {show(lead)} has no units."
        raise InputError("lead_units", f"{detail} Give them.")
    return starts, valid, are_dates


def _require_a_sure_valid_time(cases: Cases, time: str, lead: str) -> None:
    """Were it the issue time, one time's leads would differ in their observations, and be refused.

    With one lead throughout, either reading gives a forecast the same past.
    """
    form = cases.form
    if form.observations or not form.valid_is_assumed or cases.label(lead).n_unique() == 1:
        return
    places = [cases.label(name) for name in (*form.having(Role.TARGET, Role.PLACE), time)]
    leads, _ = number_alike([*places, cases.label(lead)], len(cases))
    if len(leads) == len(number_alike(places, len(cases))[0]):
        detail = f"Beside a lead, {show(time)} may be the issue time or the valid time."
        fix = f'Say which, as in columns={{"issued": "{time}"}} or columns={{"valid": "{time}"}}.'
        raise InputError("columns", f"{detail} {fix}")
