"""Nixtla's libraries: a column for each model, and more for its intervals or quantiles."""

import re
from collections import defaultdict
from decimal import Decimal

from forescore.cases.table import Role
from forescore.tables.read.stack import View
from forescore.tables.recognise import names
from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.schema import Long
from forescore.tables.recognise.value_names import level_of_bound

_NUMBER = r"(\d+(?:\.\d+)?)"
_QUANTILE = re.compile(
    rf"(.+?)(?:[-_. ](lo|hi)[-_. ]{_NUMBER}|-(median)|[-_. ]q[-_. ]{_NUMBER}|[-_. ]ql{_NUMBER})",
    re.IGNORECASE,
)
_SAMPLE = re.compile(r"(.+)-sample-(\d+)")
_PARAMETER = re.compile(
    r"(.+)-(loc|scale|df|total_count|logits|probs|log_mu|lambda|mu|std|weight|beta_[lr]"
    r"|spline_knot|spline_height|quantile_knot)([_-]\d+)?"
)
_KINDS = {kind: kind for kind in ("quantile", "sample", "point")}
_OBSERVED = ("y",)


def find(header: Header) -> Reading | None:
    if not header.has("unique_id", "ds"):
        return None
    stack, obs = header.stack, header.observed(*_OBSERVED)
    has_own_models = stack.first_of(names.LABELS[Role.MODEL]) or header.has("output_type")
    numbers = [
        name
        for name in stack.columns
        if name not in (obs, "index", "h", "fold") and name not in header.named
        if not names.role_by_name(name)
        if stack.content(name) == "numbers" or _QUANTILE.fullmatch(stack.header(name))
    ]
    # A number that the observations have too is a regressor.
    regressors = header.observations.columns if header.observations else {}
    free = [name for name in numbers if name not in regressors]
    is_unusual = header.plain_kind in (None, "mean", "median")  # these may be names of models
    has_levels = any(_QUANTILE.fullmatch(stack.header(name)) for name in free)
    is_plain = "fct" in header.request.columns or not (is_unusual or has_levels)
    if is_plain or has_own_models or not free:
        return Reading(header.wide(_OBSERVED), observed=_OBSERVED)

    # TimeGPT writes `-q-10` where TimesFM writes `-q-0.1`.
    quantiles = filter(None, (_QUANTILE.fullmatch(stack.header(name)) for name in free))
    in_percent = {found[1] for found in quantiles if found[5] and float(found[5]) >= 1}
    views, ignored, coverages = defaultdict(list), {}, set()
    for name in free:
        written = stack.header(name)
        if found := _QUANTILE.fullmatch(written):
            level = _level(found, are_fractions=found[1] not in in_percent)
            labels = {"model": found[1], "output_type": "quantile", "level": level}
            coverages |= {Decimal(found[3])} if found[3] else set()
        elif found := _SAMPLE.fullmatch(written):
            labels = {"model": found[1], "output_type": "sample", "level": found[2]}
        elif (found := _PARAMETER.fullmatch(written)) and stack.find(found[1]):
            ignored[name] = Role.IGNORED
            continue
        else:
            labels = {"model": written, "output_type": "point", "level": "0"}
        views[labels["model"], labels["output_type"]].append(View({"forecast": name}, labels))
    # A forecast's columns stay side by side, so that they are read together and never gathered.
    melted = stack.melted([view for same in views.values() for view in same])
    values = Long(melted, "forecast", "level", kind_column="output_type", kinds=_KINDS)
    usual = [
        "crps_quantile",
        "wis_quantile",
        "ae_median_quantile",
        *(f"coverage_{float(percent):g}" for percent in sorted(coverages)),
    ]
    return Reading(values, ignored, _OBSERVED, {"quantile": usual})


def _level(found: re.Match[str], are_fractions: bool) -> str:
    _, side, coverage, _, percent, level = found.groups()
    if side:
        return str(level_of_bound(coverage, is_lower=side.lower() == "lo"))
    if percent:
        return percent if are_fractions else str(Decimal(percent) / 100)
    return level or "0.5"


LAYOUT = Layout(
    "nixtla",
    find,
    written_by="statsforecast, mlforecast, neuralforecast",
    columns="`unique_id`, `ds`, `cutoff`, `y`. Every other column of numbers is a model, or its"
    " quantile or sample if named as `Model-lo-80`, `Model-median`, `Model_ql0.1` or"
    " `Model-sample-0`. A row counts once for each of them.",
)
