"""TEEHR's joined time series: the primary values are observed, the secondary ones forecast."""

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.schema import Long

_ROLES = {
    "configuration_name": Role.MODEL,
    "primary_location_id": Role.PLACE,
    "secondary_location_id": Role.PLACE,
}


def find(header: Header) -> Reading | None:
    if not (header.has("primary_value") or header.is_ingest):
        return None
    if not header.has("secondary_value", "member") or "member" in header.named:
        return None
    value = header.chosen("fct", "secondary_value") or ""
    return Reading(Long(header.stack, value, "member", kind="sample"), _ROLES, ("primary_value",))


LAYOUT = Layout(
    "teehr",
    find,
    written_by="TEEHR",
    columns="`primary_value`, `secondary_value`, `member`. The model is `configuration_name`.",
    turn=2,
)
