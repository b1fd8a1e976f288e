"""A reference's members as the kind of forecast that a rule takes. NaN stands for no member."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, as_dense
from forescore.basics.messages import Notice, notice, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.references import REFERENCES
from forescore.references.declaration import Reference
from forescore.scoring.catalogue import RULES
from forescore.scoring.pooling import ratio

Arrays = dict[str, Floats]

# A lone member has no spread, and calls all else impossible.
_NEED_SPREAD = (
    *("acrps_ensemble", "scrps_ensemble", "owcrps_ensemble", "owgksuv_ensemble"),
    *("logs_ensemble", "clogs_ensemble", "dssuv_ensemble", "dss_moments", "error_spread_score"),
    *("log_score", "logs_categorical", "rls_score"),
)
# These describe a model's own forecast, and say nothing of a reference.
_OF_THE_MODEL = ("obs", "fct", "lower", "upper", "median", "ens_w", "sorted_ensemble")
_POLICIES = ("nan_policy", "on_invalid")


class Recipe(NamedTuple):
    spec: RuleSpec  # the rule that scores the members, under the id of the one that was asked for
    # From the members and the cases' own arguments to the rule's arrays.
    arrays: Callable[[Floats, Arrays], Arrays]


def recipe_for(reference: Reference, spec: RuleSpec, template: Forecasts | None) -> Recipe:
    """Raises `Unsuited` if the rule cannot score a reference."""
    rule, is_ensemble = spec.rule, reference.is_ensemble
    given = {*(template.arrays if template else ()), *spec.columns}
    given |= {name for name, value in spec.fields.items() if value is not None}
    if spec.is_joint:
        raise Unsuited("reference", "A reference forecasts one variable at a time.")
    if rule.family == "Distributions" and not rule.name.startswith("crps_"):
        raise Unsuited("reference", "Past observations have no density. Use the CRPS.")
    if rule.name in _NEED_SPREAD and not is_ensemble:
        raise Unsuited("reference", "A single value has no spread, which this needs.")
    if given & {"fct_w", "obs_w"} & rule.parameters.keys():
        raise Unsuited("reference", say("Past observations have no `fct_w`. Use `w_func`."))
    if "climatology" in rule.parameters.keys() - given:
        raise Unsuited("reference", "The climatology is only known beside the forecasts.")
    needed = {"alpha", "thresholds"} & rule.parameters.keys()
    if (needed - given and not rule.point) or (spec.kind == "pmf" and template is None):
        raise Unsuited("reference", "The forecasts' levels or categories are not known.")

    recipe = _recipe(spec, template)
    if "estimator" not in recipe.spec.rule.parameters:
        return recipe
    fields = {**recipe.spec.fields, "estimator": "fair" if is_ensemble else "nrg"}
    return recipe._replace(spec=replace(recipe.spec, fields=fields))


def own_arguments(spec: RuleSpec, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Those that belong to the case, such as levels and thresholds, and not to the model."""
    if spec.rule.family == "Distributions" or spec.rule.name == "dss_moments":
        return {name: value for name, value in arrays.items() if name in _POLICIES}
    left_out = (*_OF_THE_MODEL, *(["alpha"] if spec.rule.point else []))
    return {name: value for name, value in arrays.items() if name not in left_out}


def _recipe(spec: RuleSpec, template: Forecasts | None) -> Recipe:
    spec = replace(spec, fields=own_arguments(spec, spec.fields))
    name = spec.rule.name

    def through(rule: str, **fields: Any) -> RuleSpec:
        policies = {each: spec.fields[each] for each in _POLICIES}
        return replace(spec, rule=RULES[rule], fields=policies | fields)

    def with_given(make: Callable[[Floats, Floats], Arrays], argument: str) -> Recipe:
        def arrays(members: Floats, own: Arrays) -> Arrays:
            given = own[argument] if argument in own else as_dense(spec.fields[argument], argument)
            return own | make(members, given)

        return Recipe(spec, arrays)

    if spec.rule.family == "Distributions":
        return Recipe(through("crps_ensemble"), _as_members)
    if name == "dss_moments":
        return Recipe(through("dssuv_ensemble"), _as_members)
    if name == "brier_score":
        return Recipe(through("brier_ensemble", threshold=0.5), _as_members)
    if name == "log_score":
        return Recipe(spec, lambda members, own: {"fct": _mean_of(members)})
    if spec.kind == "pmf" and template:
        if "thresholds" in template.arrays:  # a CDF, whose events are y ≤ t
            ranked = through("rps_ensemble", ties="below")
            return Recipe(ranked, lambda members, own: {"fct": members, "edges": own["thresholds"]})
        count = template.arrays["fct"].shape[1]
        if name == "rps_score" and count > 1:
            return Recipe(through("rps_ensemble", edges=np.arange(1, count) + 0.5), _as_members)
        return Recipe(spec, lambda members, own: {"fct": _shares(members, count)})
    if spec.kind == "cdf":
        return with_given(_as_cdf, "thresholds")
    if spec.kind in ("sample", "point"):
        return Recipe(spec, _as_members)
    if name in _BY_LEVELS or spec.kind == "quantile":
        return with_given(_BY_LEVELS.get(name, _as_quantiles), "alpha")
    raise Unsuited("reference", "Past observations cannot be written as this kind of forecast.")


def _as_members(members: Floats, own: Arrays) -> Arrays:
    return own | {"fct": members}


def _as_quantiles(members: Floats, alpha: Floats) -> Arrays:
    return {"fct": _quantiles_of(members, alpha)}


def _as_quantile(members: Floats, alpha: Floats) -> Arrays:
    return {"fct": _quantiles_of(members, alpha[..., None])[..., 0]}


def _as_interval(members: Floats, alpha: Floats) -> Arrays:
    bounds = _as_intervals(members, alpha[..., None])
    return {name: bounds[name][..., 0] for name in ("lower", "upper")}


def _as_intervals(members: Floats, alpha: Floats) -> Arrays:
    tails = np.atleast_1d(alpha) / 2
    levels = np.concatenate([tails, 1 - tails, np.full((*tails.shape[:-1], 1), 0.5)], axis=-1)
    lower, upper, median = np.split(_quantiles_of(members, levels), [tails.shape[-1], -1], axis=-1)
    return {"lower": lower, "upper": upper, "median": median[..., 0]}


_BY_LEVELS = {
    "quantile_score": _as_quantile,
    "interval_score": _as_interval,
    "msis": _as_interval,
    "weighted_interval_score": _as_intervals,
}


def _as_cdf(members: Floats, thresholds: Floats) -> Arrays:
    columns = np.atleast_2d(thresholds).T
    return {"fct": np.column_stack([(members <= each[:, None]).mean(axis=1) for each in columns])}


def _shares(members: Floats, count: int) -> Floats:
    cells = np.arange(len(members))[:, None] * count + members.astype(np.int64) - 1
    counts = np.bincount(cells.ravel(), minlength=len(members) * count)
    return np.asarray(counts.reshape(-1, count) / members.shape[1])


def _mean_of(members: Floats) -> Floats:
    return ratio(np.nansum(members, axis=-1), np.count_nonzero(~np.isnan(members), axis=-1))


def _quantiles_of(members: Floats, levels: Floats) -> Floats:
    """Linear between the sorted members. Unlike NumPy's, the levels may differ by case."""
    ordered = np.sort(members, axis=-1).astype(np.float64, copy=False)
    last = np.maximum(np.count_nonzero(~np.isnan(members), axis=-1, keepdims=True) - 1, 0)
    # A level that is missing or out of range is the rule's to refuse or skip.
    places = np.nan_to_num(levels).clip(0, 1) * last
    low, high = (
        np.take_along_axis(ordered, rounded(places).astype(np.int64), axis=-1)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):  # between infinite members
        return np.where(low == high, low, np.minimum(low + places % 1 * (high - low), high))


def suited_recipes(
    names: Iterable[str], spec: RuleSpec, template: Forecasts | None, notices: list[Notice]
) -> dict[str, Recipe]:
    """For each reference that the rule can score. A notice says why it cannot score the others."""
    recipes, left_out = {}, defaultdict[str, list[str]](list)
    for name in dict.fromkeys(names):
        try:
            recipes[name] = recipe_for(REFERENCES[name], spec, template)
        except Unsuited as reason:
            left_out[reason.detail].append(name)
    notices += [no_row_for(same, spec, detail) for detail, same in left_out.items()]
    return recipes


def no_row_for(names: Sequence[str], spec: RuleSpec, reason: str) -> Notice:
    detail = say("There is no row for {}. {}", " or ".join(names), reason)
    return notice("reference_unsuited", detail, references=list(names)).about(spec.id)


def short_past(
    reference: Reference, are_dates: bool, lacking: int, total: int, first: str, fix: str = ""
) -> Notice:
    detail = (
        f"{lacking:,} of the {total:,} {reference.name} forecasts lack {reference.needs(are_dates)}"
        f" known at the issue time, and count as missing. The first is for {first}. Give earlier"
        f" observations of the series{fix}."
    )
    return notice("reference_lacks_past", detail, reference=reference.name, count=lacking)
