"""OpenSTEF's load forecasts."""

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading

_OBSERVED = ("load", "realised", "realized")
_ROLES = {"pid": Role.PLACE, "tahead": Role.LEAD, "available_at": Role.ISSUED, "stdev": Role.VALUE}


def find(header: Header) -> Reading | None:
    if not any(name.startswith("quantile_p") for name in header.stack.columns):
        return None
    roles = dict(_ROLES)
    if header.stack.content("index") == "dates":
        roles["index"] = Role.VALID
    return Reading(header.wide(_OBSERVED), roles, _OBSERVED, lead_units="hours")


LAYOUT = Layout(
    "openstef",
    find,
    written_by="OpenSTEF",
    columns="`forecast`, `stdev`, `quantile_P10`, … The observations are `load` or `realised`.",
)
