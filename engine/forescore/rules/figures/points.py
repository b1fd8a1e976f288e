"""Declares a figure of point forecasts, which also takes the point of an ensemble or quantiles."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

from forescore.basics.arrays import Floats, Mask, WithGaps, as_block
from forescore.kernels.gaps import means_without_gaps
from forescore.kernels.member_weights import probabilities
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, MemberAxis, MemberWeights
from forescore.rules.ensemble.moments import middle_members
from forescore.rules.figures.arguments import FORECASTS, Levels, as_points, check_forecasts
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS
from forescore.rules.quantiles.levels import lacks, quantile_at
from forescore.scoring.catalogue import figure
from forescore.scoring.declaration import Array, ByName, Check, Option
from forescore.scoring.domains import ANY, NON_NEGATIVE
from forescore.scoring.rule import Body

Obs = Annotated[Floats, Array("The observations.", ANY, spreads_nan=True)]
Scale = Annotated[
    Floats, Array("Each case's scale, from its series' past. Tables work it out.", NON_NEGATIVE)
]

Climatology = Annotated[
    Floats, Array("Each case's normal value, from which its anomalies are taken.", ANY)
]
Centred = Annotated[
    bool, Option("Whether each side's mean anomaly is removed. If not, a bias lowers the figure.")
]

# The further arguments that a figure may name, with an example of those that it needs.
_FURTHER: dict[str, dict[str, Any]] = {
    "scale": {"scale": 2},
    "climatology": {"climatology": [2, 3, 5, 4]},
    "centred": {},
}
ZERO_SCALE = "The scale is 0, or a value is infinite."
_EXAMPLE = {"obs": [3, 1, 8, 4], "fct": [[1, 2, 6], [2, 2, 5], [4, 6, 11], [0, 5, 6]]}
_HAS_MEDIAN = Check(
    "alpha", lambda alpha: lacks(alpha, 0.5), "The level 0.5, the median, is missing."
)


def _all_cases(alpha: Floats) -> Mask:
    return np.ones(len(alpha), dtype=bool)


_NO_MEAN = Check(
    "alpha", _all_cases, "Quantiles have no mean, so their median is used.", warns=True
)


def point_figure(
    point: Literal["mean", "median"], **declaration: Any
) -> Callable[[Body], Callable[..., float]]:
    """Decorates a function of the point `x`, the observation `y` and any of `_FURTHER`.

    Its first result must be NaN wherever `x` or `y` is.
    """

    def declare(statistics: Body) -> Callable[..., float]:
        further = [name for name in inspect.signature(statistics).parameters if name in _FURTHER]

        @functools.wraps(statistics)
        def body(obs: Floats, fct: Floats, **given: Any) -> Floats | tuple[Floats, ...]:
            x = _point_of(point, fct, given["alpha"], given["ens_w"])
            return statistics(x, obs, *(given[name] for name in further))

        vars(body)["__signature__"] = _signature(further)
        checks = (SOME_MEMBER_HAS_WEIGHT, DISTINCT_LEVELS, _HAS_MEDIAN)
        return figure(
            family="Figures",
            example=_EXAMPLE
            | {key: each for name in further for key, each in _FURTHER[name].items()},
            point=point,
            checks=(*checks, _NO_MEAN) if point == "mean" else checks,
            recast=functools.partial(as_points, spreads_nan=True),
            prepare=check_forecasts,
            **({"undefined": ZERO_SCALE} if "scale" in further else {}) | declaration,
        )(body)

    return declare


def _are_equal_members(alpha: Floats | None, ens_w: Floats | None) -> bool:
    return alpha is None and ens_w is None


_FORECASTS = dataclasses.replace(FORECASTS, omits_if=ByName(_are_equal_members))


def _signature(further: list[str]) -> inspect.Signature:
    def template(
        obs: Obs,
        fct: Annotated[Floats, _FORECASTS],
        scale: Scale,
        climatology: Climatology,
        m_axis: MemberAxis = -1,
        *,
        alpha: Levels = None,
        ens_w: MemberWeights = None,
        centred: Centred = True,
    ) -> None: ...

    parameters = inspect.signature(template).parameters
    return inspect.Signature(
        [each for each in parameters.values() if each.name in further or each.name not in _FURTHER]
    )


def _point_of(point: str, fct: Floats, alpha: Floats | None, ens_w: Floats | None) -> Floats:
    if fct.ndim == 1:
        return fct
    are_equal = _are_equal_members(alpha, ens_w)
    if point == "mean" and are_equal:
        if isinstance(fct, WithGaps):
            return means_without_gaps(fct)
        return np.asarray(np.einsum("ij->i", fct) / fct.shape[1])
    x = _picked_or_weighted(point, fct, alpha, ens_w)
    if are_equal:
        return x
    # It need not have read every member, and a missing one makes the case missing.
    return as_block(x) if ANY.holds(fct) else np.where(np.isnan(fct).any(axis=1), np.nan, x)


def _picked_or_weighted(
    point: str, fct: Floats, alpha: Floats | None, ens_w: Floats | None
) -> Floats:
    if alpha is not None:
        return quantile_at(fct, alpha, 0.5)
    if point == "median":
        lower, upper = middle_members(fct, ens_w)
        return np.where(lower == upper, lower, 0.5 * lower + 0.5 * upper)
    shares = probabilities(ens_w, fct.shape)
    return np.asarray(np.einsum("ij,ij->i", np.where(shares > 0, fct, 0), shares))
