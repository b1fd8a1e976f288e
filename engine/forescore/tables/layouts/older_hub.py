"""The COVID-19 and FluSight hubs before the hubverse, with the lead inside the target."""

import polars as pl

from forescore.cases.table import Role
from forescore.tables.recognise import names
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.paths import model_of_file
from forescore.tables.recognise.schema import Long

_AHEAD = r"(?i)^(-?\d+) (?:day|wk|week|month)s? ahead ?"
_KINDS = {kind: kind for kind in ("quantile", "point", "mean", "median")}


def find(header: Header) -> Reading | None:
    stack = header.stack
    if not header.has("type", "quantile", "value") or "quantile_level" in header.request.columns:
        return None
    if not header.chosen("model", *names.LABELS[Role.MODEL]):
        stack.add_column("model", model_of_file)
    roles = {}
    if header.has("target"):
        roles["target"] = Role.KEY
        for name, derive in ("horizon", _horizons), ("target_variable", _variables):
            if not header.has(name):
                stack.derive(name, ["target"], derive)
    values = Long(stack, "value", "quantile", kind_column="type", kinds=_KINDS)
    # The hubs' truth files give their source as the model.
    return Reading(values, roles, observed_roles={"model": Role.IGNORED})


def _horizons(targets: pl.Series) -> pl.Series:
    return targets.str.extract(_AHEAD)


def _variables(targets: pl.Series) -> pl.Series:
    return targets.str.replace(_AHEAD, "")


LAYOUT = Layout(
    "older hub",
    find,
    written_by="The COVID-19 hubs, and FluSight to 2023",
    columns="`type`, `quantile`, `value`. A `target` such as `1 wk ahead inc death` gives the"
    " labels `horizon` and `target_variable`.",
    turn=1,
)
