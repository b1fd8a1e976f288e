"""What may be said beside the files that are posted to a monitor."""

from typing import Any

from forescore.tables.options import TableRequest
from forescore.tables.read.options import FileOptions
from forescore_service.models.schemas import Schema

_READING = (*FileOptions.model_fields, "columns", "ignore", "on", "where", "lead_units")
# The table options that say how to read. The others would change scores.
OPTIONS = {"forecasts": (*_READING, "alpha", "thresholds"), "observations": _READING}
FIELDS = {
    "forecasts": {
        "model": "Whose forecasts they are. Default: their column, or a hub file's name.",
        "issued": "When they were made, if no column says.",
        "valid": "When they are for, if no column says.",
        "lead": "In hours, or as `36h`. It may stand for either time.",
        "kind": "What `columns.fct` names: `sample`, `quantile`, `pmf` or `cdf`.",
    },
    "observations": {
        "valid": "When they were observed, if no column says.",
        "as_of": "When this version became known. Default: the column of versions, or now.",
    },
}
_OWN_MEANINGS = {
    "on": "Key → its column, where their names differ.",
    "alpha": "The levels of the columns, where their names do not say.",
    "thresholds": "The thresholds of a CDF's columns, where their names do not say.",
}


def form_of(side: str) -> Schema:
    """A form is text, whatever an option's type."""
    known = {name: field.description for name, field in TableRequest.model_fields.items()}
    meanings = {name: (known | _OWN_MEANINGS)[name] for name in OPTIONS[side]} | FIELDS[side]
    files = {"type": "array", "items": {"type": "string", "format": "binary"}, "minItems": 1}
    properties: dict[str, Any] = {side: files} | {
        name: {"type": "string", "description": text} for name, text in meanings.items()
    }
    return {"type": "object", "properties": properties, "required": [side]}
