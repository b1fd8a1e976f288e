"""A row for each value, as scoringutils has it."""

from forescore.errors import InputError
from forescore.tables.recognise import names
from forescore.tables.recognise.form import Long
from forescore.tables.recognise.layout import Header, Layout

# The column that tells a case's rows apart → the kind of forecast.
_IDS = {"quantile_level": "quantile", "sample_id": "sample", "predicted_label": "pmf"}


def find(header: Header) -> Long | None:
    ids = {kind: found for name, kind in _IDS.items() if (found := header.chosen(name, name))}
    if not ids:
        return None
    if len(ids) > 1:
        detail = f"The columns {' and '.join(ids.values())} mark different kinds of forecast."
        raise InputError("forecasts", f"{detail} Send one kind at a time.")
    [(kind, column)] = ids.items()
    if value := header.chosen("fct", *names.PREDICTED, "value"):
        weight = header.chosen("ens_w")
        return Long(header.stack, value, column, weight, kind, has_bare_observations=True)
    detail = f"There is a column {column}, but none called predicted."
    raise InputError("columns.fct", f"{detail} Name the column that holds the forecasts.")


LAYOUT = Layout("long", find, turn=5)
