"""A row for each value, as scoringutils has it."""

from forescore.basics.errors import InputError
from forescore.cases.table import Role
from forescore.tables.recognise import value_names
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.schema import Long

# The column that tells a case's rows apart → the kind of forecast.
_IDS = {"quantile_level": "quantile", "sample_id": "sample", "predicted_label": "pmf"}
_MEMBERS = (
    *("member", "member_id", "ens_member", "ensemble_member", "member_number"),
    *("realization", "realisation", "perturbation_number"),
)
# These may also number the cases, so they count only where the cases repeat.
_MAYBE_MEMBERS = ("number", "sample", "ensemble", "ens", "draw", ".draw", "sim", "trajectory")
_VALUES = (*value_names.PREDICTED, "value", *value_names.ALSO_PREDICTED)


def find(header: Header) -> Reading | None:
    keys = set(map(header.stack.find, header.request.columns.get(Role.KEY, ())))
    ids = {kind: found for name, kind in _IDS.items() if (found := header.chosen(name, name))}
    ids = {kind: column for kind, column in ids.items() if column not in keys}
    if not (ids := ids or _other_ids(header)):
        return None
    if len(ids) > 1:
        detail = f"The columns {' and '.join(ids.values())} mark different kinds of forecast."
        raise InputError("forecasts", f"{detail} Send one kind at a time.")
    [(kind, column)] = ids.items()
    if value := header.chosen("fct", *_VALUES):
        weight = header.chosen("ens_w")
        return Reading(Long(header.stack, value, column, weight, kind, has_bare_observations=True))
    detail = f"There is a column {column}, but none called predicted."
    raise InputError("columns.fct", f"{detail} Name the column that holds the forecasts.")


def _other_ids(header: Header) -> dict[str, str]:
    """Whoever groups by members, or takes levels from a column, means each row as a case."""
    stack, request = header.stack, header.request
    as_labels = header.named - set(map(stack.find, request.where))
    free = [
        name
        for name in (*_MEMBERS, *_MAYBE_MEMBERS, "quantile")
        if header.has(name) and name not in as_labels
    ]
    if not free or header.plain_kind not in (None, "point"):
        return {}
    if (value := header.chosen("fct", *_VALUES)) is None:
        return {}
    ids = {"quantile": "quantile"} if "quantile" in free else {}
    for name in free:
        if name != "quantile" and _is_member(header, name, value):
            return ids | {"sample": name}
    return ids


def _is_member(header: Header, name: str, value: str) -> bool:
    """A member of a club has a row of its own, or an observation of its own."""
    observed = header.observations
    if observed and name in observed.columns and observed.fingerprints([name]).n_unique() > 1:
        return False
    recurs = header.stack.fingerprints([name]).n_unique() < header.stack.height
    return (name in _MEMBERS and recurs) or _cases_repeat(header, name, value)


def _cases_repeat(header: Header, member: str, value: str) -> bool:
    others = [name for name in header.stack.columns if name not in (member, value)]
    return 2 * header.stack.fingerprints(others).n_unique() <= header.stack.height


LAYOUT = Layout(
    "long",
    find,
    written_by="scoringutils, and others",
    columns="`observed`, `predicted`, and one of `quantile_level`, `sample_id` and"
    " `predicted_label`. `quantile`, `member`, `realization` and `number` do too.",
    turn=3,
)
