"""Prophet's predictions and cross-validation. The files do not hold the interval's level."""

from forescore.cases.table import Role
from forescore.tables.recognise.layout import Header, Layout, Reading

_COLUMNS = {"point": "yhat", "lower": "yhat_lower", "upper": "yhat_upper"}
_OBSERVED = ("y",)


def find(header: Header) -> Reading | None:
    if not header.has("ds", "yhat"):
        return None
    known = {part: [name] for part, name in _COLUMNS.items() if header.has(name)}
    rules = ["se_mean_ensemble", "ae_median_ensemble"]
    if len(known) == len(_COLUMNS) and "fct" not in header.request.columns:
        rules.append("interval_score")
    # A component has bounds of its own. A regressor's holds its effect, not its value.
    components = [name for name in header.stack.columns if header.has(f"{name}_lower")]
    roles = {name + end: Role.IGNORED for name in components for end in ("", "_lower", "_upper")}
    return Reading(header.wide(_OBSERVED, known), roles, _OBSERVED, {"point": rules})


LAYOUT = Layout(
    "prophet",
    find,
    written_by="Prophet",
    columns="`ds`, `cutoff`, `y`, `yhat`. `yhat_lower` and `yhat_upper` are scored given `alpha`,"
    " which is 0.2 for Prophet's default width.",
    turn=4,
)
