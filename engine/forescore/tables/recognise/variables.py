"""Wide tables whose columns begin with the name of the variable, as `load_q0.9` does."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.tables.read.stack import View
from forescore.tables.recognise.layout import Header, Reading


class Named(NamedTuple):
    variable: str
    rest: str
    level: float | None  # None for a member


def by_variable(header: Header, found: Mapping[str, Named]) -> Reading:
    """The observations are in columns named after the variables. Several become rows."""
    variables: dict[str, dict[str, str]] = {}
    for column, named in found.items():
        variables.setdefault(named.variable, {})[named.rest] = column
    if len(variables) == 1:
        return _reading(header, found, tuple(variables))

    observed = header.observations or header.stack
    unobserved = variables.keys() - observed.columns.keys()
    lacks_all = header.is_ingest and unobserved == variables.keys()
    for variable in () if lacks_all else unobserved:
        detail = f"Columns start with {', '.join(map(show, list(variables)[:5]))}, and no column of"
        detail += f" observations is called {show(variable)}."
        fix = say(" Choose one, as in {}.", example(columns={"fct": "a_*"}))
        raise InputError("columns.fct", detail + fix)
    labels = {variable: {"variable": observed.header(variable)} for variable in variables}
    own = {variable: {"obs": variable} for variable in variables}
    beside = {} if header.observations or lacks_all else own
    views = [View(each | beside.get(name, {}), labels[name]) for name, each in variables.items()]
    observed_views = [View(own[name], labels[name]) for name in variables]
    observations = header.observations and observed.melted(observed_views)
    melted = Header(header.stack.melted(views), observations, header.request)
    reading = _reading(melted, {named.rest: named for named in found.values()}, ())
    return replace(reading, observations=observations)


def _reading(header: Header, found: Mapping[str, Named], observed: tuple[str, ...]) -> Reading:
    levels = {column: each.level for column, each in found.items() if each.level is not None}
    known = {"quantile": list(levels), "sample": [name for name in found if name not in levels]}
    return Reading(header.wide(observed, known, levels), observed=observed)
