"""Shares out what chooses the cases: to the forecasts' rows, the observations', or whole cases."""

from dataclasses import replace

from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import say
from forescore.cases.attributes import Attributes
from forescore.cases.bands import bands_of
from forescore.cases.deadlines import Deadline
from forescore.cases.meanings import as_number
from forescore.cases.table import Role
from forescore.cases.where import OBS, Condition
from forescore.options.entry_points import TABLES
from forescore.tables.recognise.schema import CaseChoice, TableSchema


def with_choices(
    schema: TableSchema, attributes: Attributes | None, is_ingest: bool
) -> TableSchema:
    """A table that `is_ingest` has only rows to choose among."""
    request, observed = schema.request, schema.observations
    _refuse_attributes_as_observations(schema)
    ours, theirs, by_attributes, by_outcome = {}, {}, {}, None
    for name, given in request.where.items():
        condition = Condition(name, given, TABLES, request.timezone)
        column = _column(schema, name, "where")
        own, their = schema.stack.find(name), observed and observed.stack.find(name)
        # A list of values may be of categories, which the rows hold as they were written.
        if column == OBS and (condition.bounds or not (own or their)) and not is_ingest:
            by_outcome = condition
        elif attributes and column in attributes.columns:
            by_attributes[column] = condition
        elif own:
            ours[own] = condition
        elif their:
            theirs[their] = condition
        else:
            raise unknown("where", "There is no column {}.", name, schema.stack.columns)
    bands = {_column(schema, name, "bands"): each for name, each in bands_of(request).items()}
    if attributes and (weights := schema.column_named(request.weights or "")) in attributes.columns:
        attributes.require_numbers(weights or "", "weights")
    if attributes and not is_ingest:
        _require_a_match(schema, attributes)
    choice = CaseChoice(attributes, by_attributes, by_outcome, bands, _deadline_of(schema))
    observed = observed and replace(observed, where=theirs)
    return replace(schema, where=ours, observations=observed, choice=choice)


def _deadline_of(schema: TableSchema) -> Deadline | None:
    request, units = schema.request, schema.lead_units
    deadline = Deadline.of(request)
    if deadline and request.joint:
        problem = say("It could make one vector of parts from several runs. Choose with `where`.")
        raise InputError(deadline.field, problem, code="not_applicable")
    if as_number(request.min_lead or 0) and units not in (None, "hours"):
        number = request.min_lead
        detail = f"The table's leads are in {units}. Write '{number} {units}' or '{number} hours'."
        raise InputError("min_lead", detail, code="ambiguous")
    return deadline


def _require_a_match(schema: TableSchema, attributes: Attributes) -> None:
    asked = map(schema.column_named, schema.request.labels_named)
    for column in (each for each in asked if each in attributes.columns):
        if not len(schema.stack.distinct(column or "")):
            detail = f"No forecast has a {show(column)}. Check that {', '.join(attributes.keys)} is"
            raise InputError("attributes", f"{detail} written alike in both.", code="mismatch")


def _column(schema: TableSchema, name: str, field: str) -> str:
    if (column := schema.column_named(name)) is None:
        known = schema.stack.columns | (schema.observations or schema).stack.columns
        raise unknown(field, "There is no column {}.", name, known)
    return column


def _refuse_attributes_as_observations(schema: TableSchema) -> None:
    """No forecast meets the rows of such a file, so its columns would be blank for every case."""
    if (observed := schema.observations) is None:
        return
    parts, value = observed.stack.parts, observed.one(Role.OBSERVATION)
    of_observations = {name for part in parts if value in part.headers for name in part.headers}
    for field, asked in schema.request.choosing_labels.items():
        columns = {observed.stack.find(name) or "" for name in asked if not schema.stack.find(name)}
        for part in parts:
            for column in sorted((columns - of_observations) & part.headers.keys()):
                detail = f"{show(column)} is in {part.table.name}, which holds no observations."
                raise InputError(field, detail + say(" Give that file as `attributes`."))
