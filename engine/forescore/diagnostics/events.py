"""Reliability and ROC curves, for the probability of an event."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals
from forescore.diagnostics.sums import Bins
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.scoring.declaration import Array
from forescore.scoring.domains import ANY, PROBABILITY, Domain
from forescore.scoring.rule import WITHOUT_MEMBERS, Roles

Outcomes = Annotated[
    Floats, Array("1 if the event happened, 0 if not. With `threshold`, the observed values.", ANY)
]
Forecasts = Annotated[
    Floats, Array("The probability of the event. With `threshold`, the members.", ANY, ("member",))
]
Threshold = Annotated[
    Floats | None,
    Array("Makes `obs` and `fct` values, and the event x ≥ threshold.", ANY, setting=True),
]

_EXAMPLE = {"obs": [0, 0, 1, 0, 1, 1], "fct": [0.1, 0.3, 0.3, 0.6, 0.8, 0.9]}
_SORTING_COST = 400
# A curve with more distinct forecasts than this is thinned. Its figures never are.
_MOST_POINTS = 1000


class Tally(NamedTuple):
    """One group's distinct forecasts, ascending, with the weight of each outcome."""

    forecast: Floats
    events: Floats
    non_events: Floats


# One group's figures and columns, in the order of their names.
Curve = tuple[tuple[float, ...], tuple[Floats, ...]]


def as_probabilities(given: Mapping[str, Any]) -> Roles:
    if given.get("threshold") is not None:
        return {}
    return {
        "obs": Array("1 if the event happened, 0 if not.", Domain(0, 1, whole=True)),
        "fct": Array("The probability of the event.", PROBABILITY),
        **WITHOUT_MEMBERS,
    }


def _kinds(options: Mapping[str, Any]) -> tuple[str, ...]:
    return ("probability",) if options.get("threshold") is None else ("sample",)


def event(obs: Floats, fct: Floats, threshold: Floats | None) -> tuple[Floats, Floats]:
    """The event's probability, and whether it happened."""
    if threshold is None:
        return fct, obs
    reaching = np.count_nonzero(fct >= threshold[:, np.newaxis], axis=1)
    return reaching / fct.shape[1], (obs >= threshold).astype(np.float64)


def add_up_outcomes(sample: Sample) -> tuple[Bins]:
    """The weight of events and of non-events, for each distinct forecast."""
    forecast, happened = sample.statistics
    distinct, position = np.unique(forecast, return_inverse=True)
    group = np.zeros(len(distinct), dtype=np.int64)
    if sample.group_count > 1:
        pairs, position = np.unique(sample.group * len(distinct) + position, return_inverse=True)
        group, distinct = pairs // len(distinct), distinct[pairs % len(distinct)]
    events = np.bincount(position, sample.weights * happened).astype(np.float64)
    non_events = np.bincount(position, sample.weights * (1 - happened)).astype(np.float64)
    return (Bins(group, (distinct,), np.array([events, non_events]).T),)


def _runs(keys: Indices) -> list[slice]:
    """Where each run of equal keys lies."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1)).tolist()
    return list(map(slice, starts, [*starts[1:], len(keys)]))


def tallies(totals: Totals) -> Iterator[tuple[int, Tally]]:
    """Each group that has cases, with its tally."""
    (bins,) = totals.parts
    for run in _runs(bins.group):
        yield bins.group[run.start], Tally(bins.keys[0][run], *bins.sums[run].T)


def _by_group(
    curve: Callable[[Tally], Curve], figures: tuple[str, ...], columns: tuple[str, ...]
) -> dict[str, Any]:
    """The part of a declaration that draws `curve` for each group."""

    def finish(totals: Totals) -> Pooled:
        values = np.full((len(figures), totals.group_count), np.nan)
        lengths = np.zeros(totals.group_count, dtype=np.int64)
        pieces = [np.empty((len(columns), 0))]
        for number, tally in tallies(totals):
            values[:, number], points = curve(tally)
            lengths[number] = len(points[0])
            pieces.append(np.array(points))
        return Pooled(
            dict(zip(figures, values, strict=True)),
            dict(zip(columns, np.hstack(pieces), strict=True)),
            np.repeat(np.arange(totals.group_count), lengths),
        )

    return {"add_up": add_up_outcomes, "finish": finish, "figures": figures, "columns": columns}


def _ends_of_runs(values: Floats) -> Mask:
    steps = values[1:] != values[:-1]
    return np.asarray(np.append(True, steps) | np.append(steps, True))


def _reliability_curve(tally: Tally) -> Curve:
    # Imported here, because scipy.optimize would slow down every import of the package.
    from scipy.optimize import isotonic_regression

    forecast, events, non_events = tally
    count = events + non_events
    total = count.sum()
    observed = isotonic_regression(events / count, weights=count).x

    def brier_of(probability: Floats) -> float:
        return float((events * (1 - probability) ** 2 + non_events * probability**2).sum() / total)

    brier, recalibrated = brier_of(forecast), brier_of(observed)
    uncertainty = brier_of(events.sum() / total)
    if len(forecast) > _MOST_POINTS:
        kept = np.flatnonzero(_ends_of_runs(observed))
        count = np.add.reduceat(count, np.append(0, kept[:-1] + 1))
        forecast, observed = forecast[kept], observed[kept]
    # Neither difference can be negative, except by rounding.
    miscalibration = max(brier - recalibrated, 0.0)
    discrimination = max(uncertainty - recalibrated, 0.0)
    return (miscalibration, discrimination, uncertainty, brier), (forecast, observed, count)


@diagnostic(
    formula="brier = miscalibration − discrimination + uncertainty",
    reference="Dimitriadis, Gneiting and Jordan (2021)",
    example=_EXAMPLE,
    components=("happened",),
    recast=as_probabilities,
    reads=_kinds,
    cost=_SORTING_COST,
    **_by_group(
        _reliability_curve,
        figures=("miscalibration", "discrimination", "uncertainty", "brier"),
        columns=("forecast", "observed", "count"),
    ),
)
def reliability(
    obs: Outcomes, fct: Forecasts, threshold: Threshold = None, m_axis: MemberAxis = -1
) -> tuple[Floats, ...]:
    """The CORP reliability curve, and the three parts of the Brier score.

    `observed` is the isotonic regression of the outcomes on the forecasts, so there are no bins to
    choose. Equal forecasts are pooled. Calibrated forecasts lie on the diagonal.
    """
    return event(obs, fct, threshold)


def _roc_curve(tally: Tally) -> Curve:
    # From the highest forecast down. The first point is that of never raising the alarm.
    probability = np.append(math.nan, tally.forecast[::-1])
    hits = np.append(0.0, tally.events[::-1].cumsum())
    false_alarms = np.append(0.0, tally.non_events[::-1].cumsum())
    hit_rate, false_alarm_rate = hits / hits[-1], false_alarms / false_alarms[-1]
    area = float(np.trapezoid(hit_rate, false_alarm_rate))
    points = (probability, false_alarm_rate, hit_rate)
    if len(tally.forecast) > _MOST_POINTS:
        travelled = np.nan_to_num(hit_rate) + np.nan_to_num(false_alarm_rate)
        kept = _ends_of_runs(np.floor(travelled * _MOST_POINTS / 2))
        return (area,), tuple(each[kept] for each in points)
    return (area,), points


@diagnostic(
    formula="area = P(p > p′) + ½ P(p = p′), for an event's p and a non-event's p′",
    reference="Mason and Graham (2002)",
    example=_EXAMPLE,
    components=("happened",),
    recast=as_probabilities,
    reads=_kinds,
    degenerate="The area needs a case with the event and a case without it.",
    cost=_SORTING_COST,
    **_by_group(
        _roc_curve, figures=("area",), columns=("forecast", "false_alarm_rate", "hit_rate")
    ),
)
def roc(
    obs: Outcomes, fct: Forecasts, threshold: Threshold = None, m_axis: MemberAxis = -1
) -> tuple[Floats, ...]:
    """The ROC curve and its area.

    A row has the rates of raising the alarm at a probability of `forecast` or more. The curve
    starts at (0, 0), which has no `forecast`. An area of ½ is no discrimination, and 1 is perfect.
    """
    return event(obs, fct, threshold)
