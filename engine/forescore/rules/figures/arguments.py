"""Tells point forecasts from members and quantiles. It declares no rule, so anything may use it."""

import dataclasses
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats, Ragged
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.scoring.declaration import Array
from forescore.scoring.domains import ANY, PROBABILITY
from forescore.scoring.rule import WITHOUT_MEMBERS, Roles

FORECASTS = Array(
    "Point forecasts, shaped like `obs`; or members or quantiles, with an axis more.",
    ANY,
    ("member",),
    spreads_nan=True,
)
Levels = Annotated[
    Floats | None,
    Array("The levels, if `fct` holds quantiles.", PROBABILITY, ("member",), compact=True),
]


def as_points(given: Mapping[str, Any], *, spreads_nan: bool = False) -> Roles:
    has_members = any(given.get(name) is not None for name in ("alpha", "ens_w"))
    if has_members or _depth(given.get("fct")) > _depth(given.get("obs")):
        return {}
    points = dataclasses.replace(FORECASTS, axes=(), spreads_nan=spreads_nan)
    return {"fct": points, **WITHOUT_MEMBERS}


def _depth(given: Any) -> int:
    if isinstance(given, Ragged):
        return given.values.ndim
    if isinstance(given, list | tuple):
        return 1 + _depth(next((item for item in given if item is not None), None))
    return int(np.ndim(given))


def check_forecasts(arguments: dict[str, Any]) -> None:
    """Points that broadcast against the observations could as well be members."""
    obs, fct = arguments["obs"], arguments["fct"]
    if arguments["alpha"] is not None and arguments["ens_w"] is not None:
        raise InputError("ens_w", say("Quantiles have no weights. Give either `alpha` or `ens_w`."))
    has_members = arguments["alpha"] is not None or arguments["ens_w"] is not None
    if has_members or isinstance(fct, Ragged) or isinstance(obs, Ragged):
        return
    if fct.ndim <= obs.ndim and fct.size > 1 and fct.shape != obs.shape:
        detail = f"Has shape {list(fct.shape)}, but obs has {list(obs.shape)}."
        raise InputError("fct", f"{detail} Give points the same shape, or members an axis more.")
