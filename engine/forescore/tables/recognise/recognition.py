"""Gives every column of the forecasts, and of the observations, exactly one role."""

from collections.abc import Mapping, Sequence

from forescore.errors import InputError, show, suggest
from forescore.tables.items import asked_items
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.form import Form, Long, ObservedForm
from forescore.tables.recognise.layout import Header, Layout
from forescore.tables.recognise.names import Role

Where = dict[str, tuple[str, object]]


def recognise(
    stack: Stack, observed: Stack | None, request: TableRequest, layouts: Sequence[Layout]
) -> Form:
    asked = asked_items(request)
    if "file" in request.named_columns():
        stack.add_column("file", names.file_stem)
    header = Header(stack, request, _observed_column(stack, request, observed is not None))
    layout, values = next((each, found) for each in layouts if (found := each.find(header)))

    given = dict.fromkeys((stack.require(each, "ignore") for each in request.ignore), Role.IGNORED)
    given |= values.roles if isinstance(values, Long) else values.roles(asked)
    if header.obs:
        given[header.obs] = Role.IGNORED if observed else Role.OBSERVATION
    roles = _with_labels(stack, given)
    where, observed_where = _share_out_where(request, stack, observed)
    observations = None
    if observed:
        observations = _observations(observed, observed_where, stack, roles, request)
    return Form(stack, roles, where, layout.name, values, asked, observations)


def _observed_column(stack: Stack, request: TableRequest, has_observations: bool) -> str | None:
    if has_observations:  # `obs` then names their column, and any here is just not a label
        return stack.first_of(names.OBSERVED)
    if found := Header(stack, request, None).chosen("obs", *names.OBSERVED):
        return found
    fix = 'Name their column, as in columns={"obs": "rain"}, or add an observations file.'
    raise InputError("columns.obs", f"No column holds observations. {fix}")


def _with_labels(stack: Stack, given: Mapping[str, Role]) -> dict[str, Role]:
    return {name: given.get(name) or names.role_of_label(name) for name in stack.columns}


def _observations(
    stack: Stack, where: Where, forecasts: Stack, theirs: Mapping[str, Role], request: TableRequest
) -> ObservedForm:
    column = Header(stack, request, None).chosen("obs", *names.OBSERVED_ALONE)
    if column is None:
        detail = f"Name the observed column among {', '.join(stack.columns[:20])[:300]}."
        raise InputError("columns.obs", detail)
    given = {"output_type": Role.KIND, "output_type_id": Role.LEVEL, column: Role.OBSERVATION}
    if request.on:
        pairs = request.on.items()
        on = {forecasts.require(one, "on"): stack.require(other, "on") for one, other in pairs}
    else:
        labels = [name for name, role in theirs.items() if role in names.LABEL_ROLES]
        on = {name: name for name in labels if name in stack.columns and name != column}
    if not on:
        detail = "The forecasts and the observations share no column."
        raise InputError("on", f'{detail} Pair them, as in on={{"target_end_date": "date"}}.')
    return ObservedForm(stack, _with_labels(stack, given), where, on)


def _share_out_where(
    request: TableRequest, stack: Stack, observed: Stack | None
) -> tuple[Where, Where]:
    """The conditions on the forecasts, and those on columns that only the observations have."""
    ours: Where = {}
    theirs: Where = {}
    for name, given in request.where.items():
        if column := stack.find(name):
            ours[column] = name, given
        elif observed and (column := observed.find(name)):
            theirs[column] = name, given
        else:
            nearest = suggest(name.lower(), stack.columns + (observed.columns if observed else []))
            raise InputError("where", f"There is no column {show(name)}. {nearest}")
    return ours, theirs
