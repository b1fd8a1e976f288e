"""Tables with a column for each model, which `columns={"models": [...]}` names."""

from forescore.basics.errors import InputError, show
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, View

_MODELS = "models"
_MADE = {"model": "model", "fct": "forecast"}  # a role → the column that is made for it


def models_as_rows(stack: Stack, request: TableRequest) -> tuple[Stack, TableRequest]:
    """A row for each model, and the request that says so."""
    if _MODELS not in request.columns:
        return stack, request
    field = f"columns.{_MODELS}"
    models = stack.expand(request.columns[_MODELS], field)
    for role, made in _MADE.items():
        if role in request.columns:
            detail = "These columns are the forecasts, and their names are the models."
            raise InputError(field, f"{detail} Leave out columns.{role}.")
        if made in stack.columns and made not in models:
            raise InputError(field, f"The table has a column {show(made)} already. Rename it.")
    views = [View({_MADE["fct"]: name}, {_MADE["model"]: stack.header(name)}) for name in models]
    columns = {role: names for role, names in request.columns.items() if role != _MODELS}
    columns |= {role: [made] for role, made in _MADE.items()}
    return stack.melted(views), request.model_copy(update={"columns": columns})
