"""Columns that the option `columns` turns into rows: one for each model, or each step ahead."""

import itertools
import re

import polars as pl

from forescore.basics.durations import UNITS
from forescore.basics.errors import InputError, show, show_first
from forescore.cases.labels import Labels
from forescore.cases.table import Role
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, View
from forescore.tables.recognise import names, value_names

MODELS, LEADS = "models", "leads"
_MODEL, _HORIZON, _FORECAST, _OBSERVED = "model", "horizon", "forecast", "observed"
_NUMBERED = re.compile(r"(\D*)(\d{1,6})(\D*)")
_LEAD = re.compile(r"(-?)(\d{1,6}(?:\.\d+)?)_?([a-z]*)")
_LISTED = 3


def columns_as_rows(
    stack: Stack, observed: Stack | None, request: TableRequest
) -> tuple[Stack, Stack | None, TableRequest]:
    """The forecasts and observations with a case in each row, and the request that says so."""
    if observed and (steps := _shared_steps(stack, observed, request)):
        request = request.model_copy(update={"columns": request.columns | {LEADS: steps}})
    if MODELS in request.columns and LEADS in request.columns:
        detail = "A column is of one model or of one lead. Leave out columns.models, and put each"
        raise InputError(f"columns.{LEADS}", f"{detail} model in a file of its own.")
    if LEADS in request.columns:
        return _leads_as_rows(stack, observed, request)
    if MODELS in request.columns:
        models = _chosen(stack, request, MODELS)
        made = {"model": _MODEL, "fct": _FORECAST}
        request = _with_roles(request, MODELS, made, stack, models)
        views = [View({_FORECAST: name}, {_MODEL: stack.header(name)}) for name in models]
        stack = stack.melted(views)
    return stack, observed, request


def _with_roles(
    request: TableRequest, option: str, made: dict[str, str], stack: Stack, taken: list[str]
) -> TableRequest:
    """`made` is the column that each role is given, in place of those that are `taken`."""
    field = f"columns.{option}"
    for role, name in made.items():
        if role in request.columns and role != "obs":
            detail = f"These columns are the forecasts, and their names are the {option}."
            raise InputError(field, f"{detail} Leave out columns.{role}.")
        if name in stack.columns and name not in taken:
            raise InputError(field, f"The table has a column {show(name)} already. Rename it.")
    columns = {role: each for role, each in request.columns.items() if role != option}
    columns |= {role: [name] for role, name in made.items()}
    return request.model_copy(update={"columns": columns})


def _leads_as_rows(
    stack: Stack, observed: Stack | None, request: TableRequest
) -> tuple[Stack, Stack | None, TableRequest]:
    leads = _by_lead(stack, _chosen(stack, request, LEADS), LEADS)
    outcomes = _outcomes(observed or stack, leads, request)
    made = {"lead": _HORIZON, "fct": _FORECAST} | ({"obs": _OBSERVED} if outcomes else {})
    beside = {} if observed else outcomes
    if not (observed or beside) and len(leads) > 1:
        _require_one_valid_time(stack, request)
    if beside and beside.keys() != leads.keys():
        detail = f"{len(leads)} columns hold forecasts, and {len(beside)} observations."
        raise InputError("columns.obs", f"{detail} Name one for each lead.")
    request = _with_roles(request, LEADS, made, stack, [*leads.values(), *beside.values()])
    views = [
        View({_FORECAST: name} | ({_OBSERVED: beside[lead]} if beside else {}), {_HORIZON: lead})
        for lead, name in leads.items()
    ]
    if observed and outcomes:
        theirs = [View({_OBSERVED: name}, {_HORIZON: lead}) for lead, name in outcomes.items()]
        observed = observed.melted(theirs)
        if request.on:
            request = request.model_copy(update={"on": request.on | {_HORIZON: _HORIZON}})
    return stack.melted(views), observed, request


def _require_one_valid_time(stack: Stack, request: TableRequest) -> None:
    """A row's one observation serves all its leads only if they are forecasts of one time."""
    roles = {*request.columns, *map(names.role_by_name, stack.columns)}
    has_observed = "obs" in roles or stack.first_of((*names.OBSERVED, *names.ALSO_OBSERVED))
    is_of_a_run = Role.ISSUED in request.columns or Role.VALID not in roles
    if has_observed and Role.ISSUED in roles and is_of_a_run:
        detail = "A row is one run, so each lead has an observation of its own. Name a column for"
        raise InputError("columns.obs", f"{detail} each, or give them in a file of their own.")


def _outcomes(stack: Stack, leads: dict[str, str], request: TableRequest) -> dict[str, str]:
    """The observations' column for each lead, if they have such columns too."""
    if "obs" not in request.columns:
        is_apart = stack.field == "observations" and not stack.first_of(names.OBSERVED_ALONE)
        return {lead: name for lead, name in leads.items() if is_apart and stack.find(name)}
    columns = _chosen(stack, request, "obs")
    if len(columns) == 1 < len(leads):
        return {}
    found = _by_lead(stack, columns, "obs")
    if len(found) > len(leads) and set(columns).isdisjoint(leads.values()):
        listing = show_first([stack.header(name) for name in columns], _LISTED)
        detail = f"{len(leads)} columns hold forecasts, and {len(found)} observations: {listing}."
        raise InputError("columns.obs", f"{detail} Name those of the forecasts' leads alone.")
    # Numbers that count days of the past, or columns from V1 for the id, are not the leads.
    counts_columns = set(columns) < set(numbered_run(stack)) and _starts_with_an_id(stack)
    if counts_columns or found.keys().isdisjoint(leads):
        return dict(zip(leads, found.values(), strict=False))
    return {lead: name for lead, name in found.items() if lead in leads}


def _starts_with_an_id(stack: Stack) -> bool:
    return stack.content(numbered_run(stack)[0]) != "numbers"


def _chosen(stack: Stack, request: TableRequest, option: str) -> list[str]:
    """A glob passes over columns with another part to play, as `F*` does over `forecast_date`."""
    patterns = request.columns[option]
    found = stack.expand(patterns, f"columns.{option}")
    others = (each for role, each in request.columns.items() if role != option)
    named = [*request.named_columns(), *request.on.values(), *itertools.chain(*others)]
    taken = {*map(stack.find, named), *names.OBSERVED, *names.ALSO_OBSERVED}

    def is_free(name: str) -> bool:
        is_label = names.role_by_name(name) and option == MODELS
        has_values = stack.content(name) == "numbers" or not len(stack.distinct(name))
        fits = option == MODELS or _LEAD.search(name)
        return bool(name not in taken and not is_label and has_values and fits)

    spelled_out = set(map(stack.find, patterns))
    return [name for name in found if name in spelled_out or is_free(name)] or found


def _by_lead(stack: Stack, columns: list[str], option: str) -> dict[str, str]:
    """Each column under the lead in its name, such as 2 or 30min, from the shortest."""
    every = [_LEAD.findall(name) for name in columns]
    for at in range(1, 1 + min(map(len, every))):  # the last number that tells them apart
        signs, numbers, words = zip(*(each[-at] for each in every), strict=True)
        has_units = all(word in UNITS for word in words)
        leads = [
            # A dash in every name only sets the number apart.
            f"{'' if all(signs) else sign}{float(number):g}{word if has_units else ''}"
            for sign, number, word in zip(signs, numbers, words, strict=True)
        ]
        if len(set(leads)) == len(leads) and (has_units or len(set(words)) == 1):
            in_order = Labels.of(pl.Series(leads)).in_order().values
            return {lead: columns[leads.index(lead)] for lead in in_order}
    listing = show_first([stack.header(name) for name in columns], _LISTED)
    detail = f"Each name needs a lead of its own, as F1 and fc_6h have. These are {listing}."
    raise InputError(f"columns.{option}", detail)


def numbered_run(stack: Stack) -> list[str]:
    """The table's one family of columns such as F1, F2, F3, whose names do not say what it is."""
    families: dict[tuple[str, str], list[str]] = {}
    for name in stack.columns:
        parts = _NUMBERED.fullmatch(name)
        is_known = value_names.MEMBER.fullmatch(name) or value_names.MAYBE_LEVEL.fullmatch(name)
        if parts and not (is_known or value_names.SURE_LEVEL.fullmatch(name)):
            families.setdefault((parts[1], parts[3]), []).append(name)
    runs = [each for each in families.values() if len(each) > 1]
    return runs[0] if len(runs) == 1 else []


def _shared_steps(stack: Stack, observed: Stack, request: TableRequest) -> list[str]:
    """Numbered columns that both sides have, and nothing else to score, pair up by their names."""
    if request.columns.keys() & {"fct", "obs", MODELS, LEADS}:
        return []
    if observed.first_of((*names.OBSERVED_ALONE, *names.ALSO_OBSERVED, "y", "target")):
        return []
    steps = numbered_run(stack)
    others = (name for name in stack.columns if name not in observed.columns)
    is_alone = not any(stack.content(name) == "numbers" for name in others)
    return steps if is_alone and set(steps) == set(numbered_run(observed)) else []


def glob_of(stack: Stack, run: list[str]) -> str:
    return _NUMBERED.sub(r"\1*\3", stack.header(run[0]))
