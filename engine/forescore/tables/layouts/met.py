"""MET's matched pairs. Their reader adds `valid_time`, `lead_hours` and `verification`."""

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading

# MET writes a pair once for each of these, so a mean over several would count it twice.
VERIFICATION = ("fcst_lev", "obtype", "vx_mask", "interp_mthd", "interp_pnts", "desc")
_KEYS = ("obs_valid_beg", "obs_lvl", "fcst_thresh", "obs_thresh", "fcst_units", "obs_units")
_ROLES = {
    "model": Role.MODEL,
    "fcst_var": Role.TARGET,
    "obs_sid": Role.PLACE,
    "obs_lat": Role.PLACE,
    "obs_lon": Role.PLACE,
    "verification": Role.KEY,  # those settings together, so that a pair's repeats are no members
    "valid_time": Role.VALID,
    "lead_hours": Role.LEAD,
}


def find(header: Header) -> Reading | None:
    if not header.has("line_type", "fcst", "fcst_lead", *_ROLES):
        return None
    stack = header.stack
    roles = {name: Role.IGNORED for name in stack.columns if name not in ("fcst", "obs")}
    roles |= {name: Role.KEY for name in roles if name in header.named or name in _KEYS}
    for name in filter(header.has, VERIFICATION):
        roles[name] = Role.TARGET if len(stack.distinct(name)) > 1 else Role.KEY
    return Reading(header.wide(), roles | _ROLES)


LAYOUT = Layout(
    "met",
    find,
    written_by="MET's Point-Stat",
    columns="The MPR lines of a `.stat` file: `FCST`, `OBS`, `MODEL`, `FCST_VAR`, `OBS_SID`",
    turn=2,
)
