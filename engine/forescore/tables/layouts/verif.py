"""verif's text format. Its date is when the forecast was made."""

import re

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading

_MEMBER = re.compile(r"e\d+")
_CDF = re.compile(r"p-?\d+(\.\d+)?|pit")
_ROLES = {
    "date": Role.ISSUED,
    "unixtime": Role.ISSUED,
    "leadtime": Role.LEAD,
    "offset": Role.LEAD,
    "id": Role.PLACE,
}


def find(header: Header) -> Reading | None:
    stack = header.stack
    members = list(filter(_MEMBER.fullmatch, stack.columns))
    is_timed = stack.first_of(["date", "unixtime"]) and stack.first_of(["leadtime", "offset"])
    has_both = header.has("obs") and (members or header.has("fcst"))
    if not (is_timed and (has_both or (members and header.is_ingest))):
        return None
    known = {"sample": members, "cdf": list(filter(_CDF.fullmatch, stack.columns))}
    return Reading(header.wide(known=known), _ROLES, lead_units="hours")


LAYOUT = Layout(
    "verif",
    find,
    written_by="verif",
    columns="`date` (issued), `leadtime` (hours), `obs`, `fcst`, and members `e0`, `e1`, …",
)
