"""How weighted rules are told which outcomes matter: an interval, a function, or its values."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats, Numbers, Ragged, as_dense
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Mention, say
from forescore.kernels.member_weights import probabilities
from forescore.scoring.declaration import Array, Check, Option
from forescore.scoring.domains import ANY, NON_NEGATIVE
from forescore.scoring.weight_functions import (
    Indicator,
    Smooth,
    WeightFunction,
    parse_weight_function,
    require_variables,
)

Lower = Annotated[Floats, Array("The lower end of the outcomes that matter.", ANY, setting=True)]
Upper = Annotated[Floats, Array("The upper end of the outcomes that matter.", ANY, setting=True)]
Weighting = Annotated[
    WeightFunction | None,
    Option("The weight of each outcome, as a weight function.", parse=parse_weight_function),
]
Chaining = Annotated[
    WeightFunction | None,
    Option(
        "The weight function whose integral transforms the outcomes. In Python it may also be"
        " that transformation itself, as a callable.",
        parse=parse_weight_function,
    ),
]
ObsWeights = Annotated[
    Floats | None,
    Array("The weight function's values at the observations, in place of `w_func`.", NON_NEGATIVE),
]
FctWeights = Annotated[
    Floats | None, Array("The weight function's values at the members.", NON_NEGATIVE, ("member",))
]

INTERVAL_IS_ORDERED = Check(
    "a", lambda a, b: a > b, lambda a, b: f"Must not be above b, but {show(a)} > {show(b)}."
)

NO_MEMBER_MATTERS = (
    "The observation has weight but no member does, or infinite values leave no limit."
)


def check_weight_values(arguments: dict[str, Any]) -> None:
    """`obs_w` and `fct_w` come together, and in place of `w_func`."""
    for name, partner in (("obs_w", "fct_w"), ("fct_w", "obs_w")):
        if arguments[name] is None and arguments[partner] is not None:
            detail = say("Is required with {}. Give both, or neither.", Mention(partner))
            raise InputError(name, detail, code="missing")
    if arguments["w_func"] is not None and arguments["obs_w"] is not None:
        detail = say("Give either `w_func` or its values in `obs_w` and `fct_w`, not both.")
        raise InputError("w_func", detail)


def prepare_weighting(arguments: dict[str, Any]) -> None:
    """Allow one way of weighting, and replace a callable by its values."""
    check_weight_values(arguments)
    function = arguments["w_func"]
    if function is not None or arguments["obs_w"] is not None:
        _refuse_interval(arguments, "obs_w" if function is None else "w_func")
    if callable(function):
        arguments["obs_w"] = _apply(function, arguments["obs"], "w_func")
        arguments["fct_w"] = _apply(function, arguments["fct"], "w_func")
        arguments["w_func"] = None
    elif function is not None:
        require_variables(function, 1, "w_func")


def prepare_chaining(arguments: dict[str, Any]) -> None:
    """Allow one way of chaining, and apply a callable at once."""
    function = arguments["v_func"]
    if function is None:
        return
    _refuse_interval(arguments, "v_func")
    if callable(function):
        for name in ("obs", "fct"):
            arguments[name] = _apply(function, arguments[name], "v_func")
        arguments["v_func"] = None
    else:
        require_variables(function, 1, "v_func")


def _refuse_interval(arguments: dict[str, Any], field: str) -> None:
    for name, unbounded in (("a", -math.inf), ("b", math.inf)):
        if np.any(as_dense(arguments[name], name) != unbounded):
            detail = say("Would be ignored beside {}. Give only one of the two.", Mention(field))
            raise InputError(name, detail, code="not_applicable")


def _apply(function: Callable[..., Any], given: Numbers | Ragged, field: str) -> Numbers | Ragged:
    """A caller's function on a whole array, so that it may close over per-case values."""
    if isinstance(given, Ragged):
        return Ragged(as_dense(_apply(function, given.values, field), field), given.axes)
    values = given.astype(np.float64)
    missing = np.isnan(values)
    result = as_dense(function(values), field)
    if result.shape not in (values.shape, ()):
        detail = f"Returned shape {list(result.shape)} for values of shape {list(values.shape)}."
        raise InputError(field, f"{detail} It must work value by value.")
    return np.where(missing, np.nan, result)


def chained(
    obs: Floats, fct: Floats, a: Floats, b: Floats, v_func: WeightFunction | None
) -> tuple[Floats, Floats]:
    """v(y) and v(x_i), up to a constant."""
    if v_func is None:
        return np.clip(obs, a, b), np.clip(fct, a[:, None], b[:, None])
    if isinstance(v_func, Smooth) and v_func.kind.endswith("_sf"):
        # It levels off at its location, and a large one would swallow the differences.
        obs, fct = obs - v_func.location, fct - v_func.location
        v_func = replace(v_func, location=np.zeros(()))
    return v_func.chain(obs), v_func.chain(fct)


def reweighted(ens_w: Floats | None, fct_w: Floats) -> Floats:
    """The members' probabilities, in proportion to p_i w(x_i); NaN if none has weight."""
    weights = fct_w if ens_w is None else probabilities(ens_w, fct_w.shape) * fct_w
    return probabilities(weights, fct_w.shape)


def outcome_weights(
    obs: Floats,
    fct: Floats,
    a: Floats,
    b: Floats,
    w_func: WeightFunction | None,
    obs_w: Floats | None,
    fct_w: Floats | None,
) -> tuple[Floats, Floats]:
    """w(y) and w(x_i)."""
    if obs_w is not None and fct_w is not None:
        return obs_w, fct_w
    if w_func is not None:
        return w_func.weight(obs), w_func.weight(fct)
    return Indicator(a, b).weight(obs), Indicator(a[:, None], b[:, None]).weight(fct)
