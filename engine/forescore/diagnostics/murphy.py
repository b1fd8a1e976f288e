"""Murphy diagrams: the elementary scores of which every consistent score is a mixture."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.decisions import as_events, as_members, check_points, kinds_for_events
from forescore.diagnostics.diagnostic import (
    Pooled,
    Sample,
    Series,
    SeriesIn,
    Totals,
    empty_grid,
    rows_along,
)
from forescore.diagnostics.events import Threshold, event
from forescore.diagnostics.spread import FiniteObs
from forescore.diagnostics.sums import Bins
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.rules.figures.arguments import Levels, as_points
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS
from forescore.rules.quantiles.levels import lacks, quantile_at
from forescore.scoring.declaration import Array, Check, Option
from forescore.scoring.domains import ANY, FINITE, Domain
from forescore.scoring.rule import Roles

Forecasts = Annotated[
    Floats,
    Array(
        "Means, quantiles or probabilities shaped like `obs`; or, with an axis more, members or"
        " the quantiles at `alpha`.",
        ANY,
        ("member",),
    ),
]
Functional = Annotated[
    Literal["mean", "quantile", "probability"], Option("What the forecasts are judged as.")
]
Level = Annotated[
    float | None,
    Option("The level of the quantile to judge. Default: 0.5.", Domain(0, 1, "neither")),
]
Theta = Annotated[
    Series | None,
    Option(
        "The decision thresholds: one number or a list. Default: 101, evenly spaced over the"
        " forecasts and observations of all groups, or over [0, 1] for probabilities.",
        parse=SeriesIn(FINITE),
    ),
]

_STEPS = 100
_ONLY_FOR = {"alpha": "quantile", "level": "quantile", "threshold": "probability"}


def _roles(given: Mapping[str, Any]) -> Roles:
    return as_events(given) if given.get("functional") == "probability" else as_points(given)


def _kinds(options: Mapping[str, Any]) -> tuple[str, ...]:
    if options.get("functional") == "probability":
        return kinds_for_events(options)
    if options.get("functional") == "quantile":
        is_median = options.get("level") in (None, 0.5)
        return ("quantile", "sample", *(("median", "point") if is_median else ("point",)))
    return ("mean", "sample", "point")


def _prepare(arguments: dict[str, Any]) -> None:
    for name, functional in _ONLY_FOR.items():
        if arguments[name] is not None and arguments["functional"] != functional:
            detail = f'This goes with functional "{functional}". Set that, or leave this out.'
            raise InputError(name, detail, code="not_applicable")
    if arguments["functional"] == "quantile" and arguments["level"] is None:
        arguments["level"] = 0.5
    check_points(arguments)


def _span(sample: Sample) -> Floats:
    values = np.concatenate(sample.statistics)
    values = values[np.isfinite(values)]
    if not len(values):
        return np.empty(0)
    return np.unique(np.linspace(values.min(), values.max(), _STEPS + 1))


def _open_options(options: Mapping[str, Any]) -> dict[str, Callable[[Sample], Floats]]:
    return {} if "theta" in options or options["functional"] == "probability" else {"theta": _span}


def _thetas(options: Mapping[str, Any]) -> Floats:
    return np.array(options.get("theta", np.arange(_STEPS + 1) / _STEPS))


def _add_up(sample: Sample) -> tuple[Bins]:
    options, (x, y) = sample.options, sample.statistics
    thetas = _thetas(options)
    low, high = np.minimum(x, y), np.maximum(x, y)
    if options["functional"] == "quantile":
        penalty = np.where(y < x, 1 - options["level"], options["level"])
    else:
        penalty = np.array(0.5 if options["functional"] == "mean" else 1.0)
    sums = empty_grid(sample, len(thetas))
    for position, theta in enumerate(thetas):
        loss = penalty if options["functional"] == "quantile" else penalty * abs(y - theta)
        sums[:, position] = sample.sums(np.where((low <= theta) & (theta < high), loss, 0))
    return (Bins.of_groups(sums),)


def _finish(totals: Totals) -> Pooled:
    scores = totals.means(*totals.parts).T
    return rows_along(totals, "theta", _thetas(totals.options), {"score": scores})


@diagnostic(
    formula="1{min(x, y) ≤ θ < max(x, y)} times |1{y < x} − level| for a quantile, ½|y − θ| for a"
    " mean, and |y − θ| for a probability",
    reference="Ehm, Gneiting, Jordan and Krüger (2016)",
    example={"obs": [3, 1, 8], "fct": [2, 4, 5], "theta": [2, 3, 6]},
    components=("observed",),
    recast=_roles,
    prepare=_prepare,
    reads=_kinds,
    cuts=("theta",),
    checks=(
        DISTINCT_LEVELS,
        Check(
            "alpha",
            lambda alpha, level: lacks(alpha, level),
            lambda level: say("The level {} is missing. Choose another `level`.", f"{level:g}"),
        ),
    ),
    undefined="Members of both infinite signs have no mean.",
    open_options=_open_options,
    add_up=_add_up,
    finish=_finish,
    columns=("theta", "score"),
    cost=lambda theta: 200 + 15 * len(theta or range(_STEPS)),
)
def murphy(
    obs: FiniteObs,
    fct: Forecasts,
    m_axis: MemberAxis = -1,
    *,
    functional: Functional = "mean",
    theta: Theta = None,
    level: Level = None,
    alpha: Levels = None,
    threshold: Threshold = None,
) -> tuple[Floats, ...]:
    """The mean elementary score at each decision threshold θ, for a mean, quantile or probability.

    Lower is better. A forecast whose curve is nowhere above another's is at least as good by every
    consistent score. Members give their mean, their quantile or their share at `threshold` or more.
    """
    if functional == "probability":
        return event(obs, fct if threshold is None else as_members(fct), threshold)
    if functional == "mean":
        return as_members(fct).mean(axis=1), obs
    assert level is not None
    if alpha is not None:
        return quantile_at(fct, alpha, level), obs
    members = np.sort(as_members(fct), axis=1)
    shares = np.arange(1, members.shape[1] + 1) / members.shape[1]
    return members[:, np.searchsorted(shares, level)], obs
