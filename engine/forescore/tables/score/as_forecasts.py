"""Past observations as the kind of forecast that a rule takes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, as_dense
from forescore.references.definitions import (
    NEED_SPREAD,
    NO_SPREAD,
    NO_WEIGHTS,
    OF_THE_MODEL,
    quantiles_of,
)
from forescore.scoring.catalogue import RULES
from forescore.tables.items import Item, Unsuited
from forescore.tables.score.blocks import Block

Arrays = dict[str, Floats]

EVENT_RULES = ("brier_score", "log_score")
_POLICIES = ("nan_policy", "on_invalid")


class Recipe(NamedTuple):
    item: Item  # the rule that scores the members, under the id of the one that was asked for
    # From the members and the cases' own arguments to the rule's arrays.
    arrays: Callable[[Floats, Arrays], Arrays]


def recipe_for(item: Item, template: Block | None, *, is_ensemble: bool) -> Recipe:
    """Raises `Unsuited` if the rule cannot score a reference."""
    rule = item.rule
    given = {*(template.arrays if template else ()), *item.columns}
    given |= {name for name, value in item.fields.items() if value is not None}
    if item.is_joint:
        raise Unsuited("reference", "A reference forecasts one variable at a time.")
    if rule.family == "Distributions" and not rule.name.startswith("crps_"):
        raise Unsuited("reference", "Past observations have no density. Use the CRPS.")
    if rule.name in NEED_SPREAD and not is_ensemble:
        raise Unsuited("reference", NO_SPREAD)
    if given & {"fct_w", "obs_w"} & rule.parameters.keys():
        raise Unsuited("reference", NO_WEIGHTS)
    needed = {"alpha", "thresholds"} & rule.parameters.keys()
    if (needed - given and not rule.point) or (item.kind == "pmf" and template is None):
        raise Unsuited("reference", "The forecasts' levels or categories are not known.")

    recipe = _recipe(item, template)
    if "estimator" not in recipe.item.rule.parameters:
        return recipe
    fields = {**recipe.item.fields, "estimator": "fair" if is_ensemble else "nrg"}
    return recipe._replace(item=replace(recipe.item, fields=fields))


def own_arguments(item: Item, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Those that belong to the case, such as levels and thresholds, and not to the model."""
    if item.rule.family == "Distributions" or item.rule.name == "dss_moments":
        return {name: value for name, value in arrays.items() if name in _POLICIES}
    left_out = (*OF_THE_MODEL, *(["alpha"] if item.rule.point else []))
    return {name: value for name, value in arrays.items() if name not in left_out}


def _recipe(item: Item, template: Block | None) -> Recipe:
    item = replace(item, fields=own_arguments(item, item.fields))
    name = item.rule.name

    def through(rule: str, **fields: Any) -> Item:
        policies = {each: item.fields[each] for each in _POLICIES}
        return replace(item, rule=RULES[rule], fields=policies | fields)

    def with_given(make: Callable[[Floats, Floats], Arrays], argument: str) -> Recipe:
        def arrays(members: Floats, own: Arrays) -> Arrays:
            given = own[argument] if argument in own else as_dense(item.fields[argument], argument)
            return own | make(members, given)

        return Recipe(item, arrays)

    if item.rule.family == "Distributions":
        return Recipe(through("crps_ensemble"), _as_members)
    if name == "dss_moments":
        return Recipe(through("dssuv_ensemble"), _as_members)
    if name == "brier_score":
        return Recipe(through("brier_ensemble", threshold=0.5), _as_members)
    if name == "log_score":
        return Recipe(item, lambda members, own: {"fct": members.mean(axis=1)})
    if item.kind == "pmf" and template:
        if "thresholds" in template.arrays:  # a CDF, whose events are y ≤ t
            ranked = through("rps_ensemble", ties="below")
            return Recipe(ranked, lambda members, own: {"fct": members, "edges": own["thresholds"]})
        count = template.arrays["fct"].shape[1]
        if name == "rps_score" and count > 1:
            return Recipe(through("rps_ensemble", edges=np.arange(1, count) + 0.5), _as_members)
        return Recipe(item, lambda members, own: {"fct": _shares(members, count)})
    if item.kind == "cdf":
        return with_given(_as_cdf, "thresholds")
    if item.kind in ("sample", "point"):
        return Recipe(item, _as_members)
    if name in _BY_LEVELS or item.kind == "quantile":
        return with_given(_BY_LEVELS.get(name, _as_quantiles), "alpha")
    raise Unsuited("reference", "Past observations cannot be written as this kind of forecast.")


def _as_members(members: Floats, own: Arrays) -> Arrays:
    return own | {"fct": members}


def _as_quantiles(members: Floats, alpha: Floats) -> Arrays:
    return {"fct": quantiles_of(members, np.atleast_2d(alpha))}


def _as_quantile(members: Floats, alpha: Floats) -> Arrays:
    return {"fct": quantiles_of(members, alpha.reshape(-1, 1))[:, 0]}


def _as_interval(members: Floats, alpha: Floats) -> Arrays:
    bounds = _as_intervals(members, alpha.reshape(-1, 1))
    return {name: bounds[name][:, 0] for name in ("lower", "upper")}


def _as_intervals(members: Floats, alpha: Floats) -> Arrays:
    tails = np.atleast_2d(alpha) / 2
    levels = np.hstack([tails, 1 - tails, np.full((len(tails), 1), 0.5)])
    lower, upper, median = np.split(quantiles_of(members, levels), [tails.shape[1], -1], axis=1)
    return {"lower": lower, "upper": upper, "median": median[:, 0]}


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
