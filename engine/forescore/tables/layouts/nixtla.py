"""Nixtla's libraries: a column for each model, and more for its intervals or quantiles."""

import re
from decimal import Decimal

from forescore.tables.read.stack import View
from forescore.tables.recognise import names
from forescore.tables.recognise.form import Long
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.names import Role

_QUANTILE = re.compile(
    r"(.+?)(?:[-_. ](lo|hi)[-_. ](\d+(?:\.\d+)?)|-(median)|-q-(\d+)|_ql(0\.\d+))", re.IGNORECASE
)
_PARAMETER = re.compile(r"(.+)-(loc|scale|df|total_count|logits|probs|lambda-\d+|mu-\d+|std-\d+)")
_KINDS = {kind: kind for kind in ("quantile", "point")}
_OBSERVED = ("y",)


def find(header: Header) -> Reading | None:
    if not header.has("unique_id", "ds"):
        return None
    stack, obs = header.stack, header.observed(*_OBSERVED)
    has_own_models = stack.first_of(names.LABELS[Role.MODEL]) or header.has("output_type")
    free = [
        name
        for name in stack.columns
        if name not in (obs, "index", "h", "fold") and name not in header.named
        if not names.role_by_name(name)
        if stack.content(name) == "numbers" or _QUANTILE.fullmatch(stack.header(name))
    ]
    has_levels = any(_QUANTILE.fullmatch(stack.header(name)) for name in free)
    is_plain = "fct" in header.request.columns or (header.plain_kind and not has_levels)
    if is_plain or has_own_models or not free:
        return Reading(header.wide(_OBSERVED), observed=_OBSERVED)

    views, ignored, coverages = [], {}, set()
    for name in free:
        written = stack.header(name)
        if found := _QUANTILE.fullmatch(written):
            labels = {"model": found[1], "output_type": "quantile", "level": _level(found)}
            coverages |= {Decimal(found[3])} if found[3] else set()
        elif (found := _PARAMETER.fullmatch(written)) and stack.find(found[1]):
            ignored[name] = Role.IGNORED
            continue
        else:
            labels = {"model": written, "output_type": "point", "level": "0"}
        views.append(View({"forecast": name}, labels))
    values = Long(stack.melted(views), "forecast", "level", kind_column="output_type", kinds=_KINDS)
    usual = [
        "crps_quantile",
        "wis_quantile",
        "ae_median_quantile",
        *map(_coverage, sorted(coverages)),
    ]
    return Reading(values, ignored, _OBSERVED, {"quantile": usual})


def _level(found: re.Match[str]) -> str:
    _, side, coverage, _, percent, level = found.groups()
    if side:
        return str((100 + Decimal(coverage) * (1 if side.lower() == "hi" else -1)) / 200)
    return str(Decimal(percent) / 100) if percent else level or "0.5"


def _coverage(percent: Decimal) -> dict[str, object]:
    name = f"coverage_{float(percent):g}"
    return {"id": name, "rule": "coverage_quantile", "coverage": float(percent / 100)}


LAYOUT = Layout(
    "nixtla",
    find,
    written_by="statsforecast, mlforecast, neuralforecast",
    columns="`unique_id`, `ds`, `cutoff`, `y`. Every other column of numbers is a model, or its"
    " quantile if named as `Model-lo-80` or `Model-median`. A row counts once for each of them.",
)
