"""Weight and chaining functions of several variables."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Numbers, Ragged, as_dense
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.shapes import AxisChoice, Given, plan_shapes
from forescore.kernels.member_weights import probabilities
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT
from forescore.rules.ensemble.crps import NEEDS_TWO_MEMBERS
from forescore.rules.ensemble.weighting import NO_MEMBER_MATTERS, check_weight_values
from forescore.rules.multivariate.arguments import EXAMPLE
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Option
from forescore.scoring.weight_functions import (
    WeightFunction,
    parse_weight_function,
    require_variables,
)

Chaining = Annotated[
    WeightFunction | None,
    Option(
        "The weight function whose integral transforms each variable."
        " In Python, also a function from one vector to a vector.",
        parse=parse_weight_function,
    ),
]
Weighting = Annotated[
    WeightFunction | None,
    Option(
        "The weight function; an outcome's weight is its product over the variables. In Python,"
        " also a function from one vector to a number. Required unless `obs_w` and `fct_w` are"
        " given.",
        parse=parse_weight_function,
    ),
]

_NEAR_UNDERFLOW = 1e-280


def prepare_chaining(arguments: dict[str, Any]) -> None:
    """Check `v_func`, and if it is a callable, apply it."""
    _prepare(arguments, "v_func", {"obs": "obs", "fct": "fct"})


def prepare_weighting(arguments: dict[str, Any]) -> None:
    """Require one way of weighting, and replace a callable by its values."""
    check_weight_values(arguments)
    if arguments["w_func"] is not None:
        _prepare(arguments, "w_func", {"obs": "obs_w", "fct": "fct_w"})
    elif arguments["obs_w"] is None:
        detail = say("Give either `w_func` or its values in `obs_w` and `fct_w`.")
        raise InputError("w_func", detail)


def _prepare(arguments: dict[str, Any], field: str, targets: dict[str, str]) -> None:
    """Check the function in `field`, or apply a callable: `targets` says where its results go."""
    function = arguments[field]
    given = {name: arguments[name] for name in targets}
    arrays = {
        name: each.values if isinstance(each, Ragged) else each for name, each in given.items()
    }
    plan = plan_shapes(
        (
            Given("obs", arrays["obs"].shape, ("variable",), stretches=False),
            Given("fct", arrays["fct"].shape, ("member", "variable"), stretches=False),
        ),
        (
            AxisChoice("member", "m_axis", arguments["m_axis"]),
            AxisChoice("variable", "v_axis", arguments["v_axis"]),
        ),
    )
    for name, placement in plan.placements.items():
        if not callable(function):
            require_variables(function, placement.core[-1], field)
            return
        axis = placement.positions[-1]
        values = arrays[name][(np.newaxis,) * (-axis - arrays[name].ndim)]
        result = _apply(function, np.moveaxis(values, axis, -1), field)
        arguments[field] = None
        if field == "w_func":
            arguments[targets[name]] = result
        else:
            result = np.moveaxis(result, -1, axis)
            ragged = isinstance(given[name], Ragged)
            arguments[name] = Ragged(result, given[name].axes) if ragged else result


def _apply(function: Callable[..., Any], given: Numbers, field: str) -> Floats:
    """A caller's function on each complete vector along the last axis. The others give NaN."""
    vectors = given.astype(np.float64)
    complete = ~np.isnan(vectors).any(axis=-1)
    shape = () if field == "w_func" else vectors.shape[-1:]
    out = np.full(complete.shape + shape, np.nan)
    if complete.any():
        results = as_dense(np.array([function(vector) for vector in vectors[complete]]), field)
        if results.shape[1:] != shape:
            wanted = "a vector of the same length" if shape else "one number"
            detail = f"Returned shape {list(results.shape[1:])} for one vector."
            raise InputError(field, f"{detail} It must return {wanted}.")
        out[complete] = results
    return out


def probability_rows(ens_w: Floats | None, fct: Floats) -> Floats:
    """The members' probabilities: a row for each case, or if they are equal, one row for all."""
    return probabilities(ens_w, (1, fct.shape[1]))


def chained(obs: Floats, fct: Floats, v_func: WeightFunction | None) -> tuple[Floats, Floats]:
    return (obs, fct) if v_func is None else (v_func.chain(obs), v_func.chain(fct))


class Emphasis(NamedTuple):
    """What a weight function makes of a block of cases."""

    obs: Floats  # w(y)
    members: Floats  # q_i = p_i w(x_i)
    excess: Floats  # Σ q_i − w(y), exactly 0 where all outcomes weigh the same


def emphasis(
    obs: Floats,
    fct: Floats,
    ens_w: Floats | None,
    w_func: WeightFunction | None,
    obs_w: Floats | None,
    fct_w: Floats | None,
) -> Emphasis:
    if w_func is not None:
        obs_w, fct_w = w_func.weight(obs).prod(axis=-1), w_func.weight(fct).prod(axis=-1)
    assert obs_w is not None
    assert fct_w is not None
    p = probabilities(ens_w, fct.shape)
    return Emphasis(obs_w, p * fct_w, np.einsum("cm,cm->c", p, fct_w - obs_w[:, None]))


def outcome_weighted(
    score: Callable[[Floats], Floats],
    weights: Emphasis,
    fct: Floats,
    ens_w: Floats | None,
    w_func: WeightFunction | None,
) -> Floats:
    """w(y) times the `score` of the members with probabilities in proportion to q."""
    q = weights.members
    faint = (q.max(axis=1) < _NEAR_UNDERFLOW) & (weights.obs > 0)
    if w_func is not None and faint.any():  # a product over many variables has underflowed
        logs = np.log(w_func.weight(fct[faint])).sum(axis=-1)
        logs += np.log(probabilities(ens_w, fct.shape)[faint])
        q[faint] = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weigh(weights.obs, score(probabilities(q, fct.shape)))


def weigh(weight: Floats, value: Floats) -> Floats:
    """The product, in which no weight leaves nothing even of an infinite or undefined value."""
    return np.where(weight == 0, 0.0, weight * value)


# `@rule`, with what each way of weighting has in common, whatever the score.
_ALLEN = "Allen, Ginsbourger and Ziegel (2023)"
_weighted_rule = partial(rule, reference=_ALLEN, checks=(SOME_MEMBER_HAS_WEIGHT,))
threshold_weighted_rule = partial(
    _weighted_rule,
    example={**EXAMPLE, "v_func": {"kind": "indicator", "lower": [0.5, 2]}},
    undefined=NEEDS_TWO_MEMBERS,
    prepare=prepare_chaining,
)
rescaled_rule = partial(
    _weighted_rule,
    example={**EXAMPLE, "w_func": {"kind": "normal_cdf", "location": [0.5, 2]}},
    prepare=prepare_weighting,
)
outcome_weighted_rule = partial(
    rescaled_rule, reference=f"Holzmann and Klar (2017); {_ALLEN}", undefined=NO_MEMBER_MATTERS
)
