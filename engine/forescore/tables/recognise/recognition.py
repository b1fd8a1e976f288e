"""Gives every column of the forecasts, and of the observations, exactly one role."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from forescore.basics.errors import InputError
from forescore.basics.messages import example, say
from forescore.cases.rule_specs import asked_rules, usual_rules
from forescore.cases.table import Role
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names, value_names
from forescore.tables.recognise.choices import with_choices
from forescore.tables.recognise.digit_times import make_dates, needs_dates, spell_joined_times_alike
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.lookups import NO_LOOKUPS, Lookups, add_attributes
from forescore.tables.recognise.normals import with_climatology
from forescore.tables.recognise.paths import add_path_labels, tell_namesakes_apart
from forescore.tables.recognise.period_columns import find_period_columns
from forescore.tables.recognise.reshaping import columns_as_rows, glob_of, numbered_run
from forescore.tables.recognise.restating import restated
from forescore.tables.recognise.schema import (
    Long,
    ObservedSchema,
    Recognised,
    TableSchema,
    issued_or_valid,
)
from forescore.tables.recognise.time_labels import derive_time_labels, derive_valid_time

_BY_CONTENT = {
    "dates": Role.TIME,
    "numbers": Role.NUMBER,
    "text": Role.TEXT,
    "nested": Role.IGNORED,
}
_DERIVED_VALID = "valid_time"


def recognise(
    stack: Stack,
    observed: Stack | None,
    request: TableRequest,
    layouts: Sequence[Layout],
    is_ingest: bool = False,
    lookups: Lookups = NO_LOOKUPS,
) -> TableSchema:
    """An option outranks the layout, which outranks a column's name, and that its content.

    A table that `is_ingest` may lack either the observations or the forecasts.
    """
    for each in filter(None, (stack, observed)):
        each.take_as_ids(name for name in each.columns if names.role_by_name(name) == Role.PLACE)
    add_path_labels(stack, observed, request)
    stack, observed, request = columns_as_rows(stack, observed, request)
    asked = asked_rules(request)
    header = Header(stack, observed, request, is_ingest)
    layout, reading = next((each, found) for each in layouts if (found := each.find(header)))
    values, observed = reading.values, reading.observations or observed
    header = Header(stack := values.stack, observed, request)
    if (obs := header.observed(*reading.observed)) is None and not (observed or is_ingest):
        fix = say("Name their column, as in {},", example(columns={"obs": "rain"}))
        detail = say("No column holds observations. {} or add an observations file.", fix)
        raise InputError("columns.obs", detail + f" The columns are {stack.listing()}.")

    given = dict(reading.roles) | _given_roles(header)
    if isinstance(values, Long):
        given |= values.roles
    elif is_ingest:
        given |= values.roles([])
    else:
        given |= values.roles(asked or usual_rules(values.kind(asked), request, reading.usual))
    if obs:
        given[obs] = Role.IGNORED if observed else Role.OBSERVATION
    roles = _roles(stack, given)
    tell_namesakes_apart(stack, roles, is_joined=is_ingest or observed is not None)
    if is_ingest or needs_dates(request):
        keys = list(map(stack.find, request.on)) if is_ingest else []
        make_dates(Recognised(roles, stack), keys)
    period_columns = find_period_columns(stack, roles, request.date_order)
    lead = Recognised(roles, stack).one(Role.LEAD) or ""
    units = request.lead_units or reading.lead_units or names.lead_units(lead)
    derived = _derive_valid_time(stack, roles, units)
    schema = TableSchema(
        roles,
        stack,
        layout.name,
        values,
        asked,
        None,
        reading.usual,
        derived,
        _valid_is_assumed(roles, given),
        request,
        lead_units=units,
        settled=frozenset(header.named),
        period_columns=period_columns,
    )
    theirs = _observations(observed, schema, reading, request) if observed else None
    attributes = add_attributes(schema, lookups.attributes) if lookups.attributes else None
    derive_time_labels(schema, theirs, request)
    if theirs is None:
        _require_versions(None, request)
    else:
        on = _join_columns(schema, theirs, request)
        spell_joined_times_alike(schema, theirs, on)
        periods = theirs.period_columns
        joined = ObservedSchema(theirs.roles, theirs.stack, on, period_columns=periods)
        schema = replace(schema, observations=joined)
    schema = with_choices(schema, attributes, is_ingest)
    schema = schema if is_ingest else restated(schema)
    schema = with_climatology(schema, lookups.climatology) if lookups.climatology else schema
    return _with_a_model(schema) if request.reference and not request.compare else schema


def _with_a_model(schema: TableSchema) -> TableSchema:
    """Beside a reference, a table's one model needs a name. It takes no part in the join."""
    if schema.model:
        return schema
    stack = schema.stack
    name = "model_id" if stack.find("model") else "model"
    if stack.find(name):
        raise InputError("compare", "A reference needs the column that names the model. Give it.")
    for part in stack.parts:
        part.constants[name] = names.ONLY_MODEL
    stack.columns[name] = None
    return replace(schema, roles={**schema.roles, name: Role.MODEL})


def _given_roles(header: Header) -> dict[str, Role]:
    stack, request = header.stack, header.request
    given: dict[str, Role] = {}
    for role in names.GIVEN_ROLES:
        if role in request.columns:
            given |= dict.fromkeys(stack.expand(request.columns[role], f"columns.{role}"), role)
    for name in request.ignore:
        if stack.find(name) or not (header.observations and header.observations.find(name)):
            given[stack.require(name, "ignore")] = Role.IGNORED
    return given


def _roles(stack: Stack, given: Mapping[str, Role]) -> dict[str, Role]:
    # Where a time or the model is given, a column that only has its name is something else.
    claimed = {Role.MODEL, Role.ISSUED, Role.VALID, Role.LEAD}
    claimed &= {role for name, role in given.items() if name in stack.columns}
    has_chances = stack.first_of(value_names.PROBABILITY)  # then `outcome` names an event
    roles = {}
    for name in stack.columns:
        by_name = names.role_by_name(name)
        if name in given:
            roles[name] = given[name]
        elif by_name and by_name not in claimed:
            roles[name] = by_name
        elif name in names.TARGETS_IF_TEXT and stack.content(name) == "text" and not has_chances:
            roles[name] = Role.TARGET
        elif name in (*names.CLOCK, *names.CALENDAR, *names.PLAIN_TIMES):
            roles[name] = Role.TIME
        else:
            roles[name] = _BY_CONTENT[stack.content(name)]

    # One column is the valid time. Beside `date`, `time` is an hour; beside `valid_time`, unknown.
    valid = [name for name, role in roles.items() if role == Role.VALID]
    valid.sort(key=lambda name: (stack.content(name) != "dates", names.precedence(name)))
    return roles | dict.fromkeys(valid[1:], Role.TIME)


def _valid_is_assumed(roles: Mapping[str, Role], given: Mapping[str, Role]) -> bool:
    plain = (roles.get(name) for name in names.PLAIN_TIMES if name not in given)
    present = set(roles.values())
    return Role.VALID in plain and Role.LEAD in present and Role.ISSUED not in present


def _derive_valid_time(stack: Stack, roles: dict[str, Role], units: str | None) -> str | None:
    table = Recognised(roles, stack)
    issued, lead = table.one(Role.ISSUED), table.one(Role.LEAD)
    if table.valid or table.clocks or not (issued and lead) or _DERIVED_VALID in roles:
        return None
    if units is None and stack.content(lead) == "numbers":
        return None
    derive_valid_time(stack, _DERIVED_VALID, [issued, lead], units)
    roles[_DERIVED_VALID] = Role.VALID
    return _DERIVED_VALID


def _observations(
    stack: Stack, forecasts: TableSchema, reading: Reading, request: TableRequest
) -> Recognised:
    header = Header(stack, None, request)
    column = header.chosen("obs", *names.OBSERVED_ALONE, *reading.observed, *names.ALSO_OBSERVED)
    if column is None:
        detail = f"Name the observed column among {stack.listing()}."
        if Role.LEAD in request.columns and (steps := numbered_run(stack)):
            fix = example(columns={"obs": glob_of(stack, steps)})
            detail += say(" If there is one for each lead, give {}.", fix)
        raise InputError("columns.obs", detail)
    given = {"output_type": Role.KIND, "output_type_id": Role.LEVEL, **reading.observed_roles}
    own_versions = [name for name in names.VERSION if name not in forecasts.labels]
    # The forecasts' vintage is when they were made, so a join on it would keep only backcasts.
    vintages = [
        name
        for name in filter(names.VINTAGE.fullmatch, stack.columns)
        if name not in header.named and stack.content(name) == "dates"
        if any(other != name and stack.content(other) == "dates" for other in stack.columns)
        or stack.first_of(names.CALENDAR)
    ]
    if version := header.chosen(Role.VERSION, *own_versions, *vintages):
        given[version] = Role.VERSION
    _require_versions(version, request)
    given |= dict.fromkeys(filter(None, map(stack.find, request.ignore)), Role.IGNORED)
    roles = _roles(stack, given | {column: Role.OBSERVATION})
    if needs_dates(request):
        make_dates(Recognised(roles, stack))
    period_columns = find_period_columns(stack, roles, request.date_order)
    table = Recognised(roles, stack, period_columns=period_columns)
    # An observation has no time but its own, so here a lone column of dates is that.
    own = [name for name in table.labels if name not in forecasts.roles]
    dated = [name for name in table.dated if name in own]
    if len(table.labels) == len(forecasts.labels) == 1:
        dated = [name for name in own if table.roles[name] in (Role.TIME, Role.NUMBER)]
    if table.valid is None and len(dated) == 1:
        table = replace(table, roles={**table.roles, dated[0]: Role.VALID})
    return table


def _require_versions(column: str | None, request: TableRequest) -> None:
    if request.as_of is not None and column is None:
        detail = "This needs a file of observations with a column of versions, such as as_of."
        fix = say(" Name it, as in {}.", example(columns={"version": "reported"}))
        raise InputError("as_of", detail + fix)


def _join_columns(
    forecasts: TableSchema, observed: Recognised, request: TableRequest
) -> dict[str, str]:
    """By default the labels that both have, and the two valid times whatever they are called."""
    if request.on:
        return {
            forecasts.stack.require(ours, "on"): observed.stack.require(theirs, "on")
            for ours, theirs in request.on.items()
        }
    unfit = observed.having(Role.OBSERVATION, Role.IGNORED, Role.VERSION)
    on = {name: name for name in forecasts.labels if name in observed.roles and name not in unfit}
    ours, theirs = forecasts.valid, observed.valid
    says_when = {Role.ISSUED, Role.LEAD} <= {forecasts.roles[name] for name in on}
    if ours and theirs and ours not in on and not says_when:
        if forecasts.valid_is_assumed:
            raise issued_or_valid(ours)
        on.pop(theirs, None)  # here, a column of that name is not the valid time
        on = {ours: theirs} | on
    on |= _targets_under_two_names(forecasts, observed, on)
    if not on:
        fix = say("Pair them, as in {}.", example(on={"target_end_date": "date"}))
        raise InputError("on", "The forecasts and the observations share no column. " + fix)
    return on


def _targets_under_two_names(
    forecasts: TableSchema, observed: Recognised, on: Mapping[str, str]
) -> dict[str, str]:
    """Columns of targets that have one in common are the same thing."""
    if on.keys() & forecasts.having(Role.TARGET):
        return {}
    for ours in forecasts.ranked(Role.TARGET):
        for theirs in (name for name in observed.ranked(Role.TARGET) if name not in on.values()):
            if set(forecasts.stack.distinct(ours)) & set(observed.stack.distinct(theirs)):
                return {ours: theirs}
    return {}
