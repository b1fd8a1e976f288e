"""Forecasts as decisions: the contingency table, and what acting on them is worth."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import (
    Pooled,
    Sample,
    Series,
    SeriesIn,
    Totals,
    empty_grid,
    rows_along,
    sum_by,
)
from forescore.diagnostics.events import (
    Outcomes,
    Threshold,
    add_up_outcomes,
    as_probabilities,
    event,
    tallies,
)
from forescore.diagnostics.sums import Bins
from forescore.rules.ensemble.arguments import MemberAxis, Ties
from forescore.rules.figures.arguments import as_points, check_forecasts
from forescore.scoring.declaration import Array, Option
from forescore.scoring.domains import ANY, Domain
from forescore.scoring.pooling import Pooling
from forescore.scoring.rule import Roles
from forescore.scoring.screening import Block

Forecasts = Annotated[
    Floats,
    Array(
        "The probability of the event. With `threshold`, point forecasts shaped like `obs`, or"
        " members with an axis more.",
        ANY,
        ("member",),
    ),
]
Thresholds = Annotated[
    Series | None,
    Option("One number or a list. Each makes an event x ≥ threshold.", parse=SeriesIn(ANY)),
]
_CUT = Domain(0, 1, "right")
Probability = Annotated[
    float, Option('A probability, or a share of members, of this or more is a "yes".', _CUT)
]
FixedProbability = Annotated[
    float | None,
    Option("Act at this probability or more. Default: at each row's `cost_loss` or more.", _CUT),
]
CostLoss = Annotated[
    Series,
    Option(
        "The cost of acting over the loss that it prevents: one ratio or a list, inside (0, 1).",
        parse=SeriesIn(Domain(0, 1, "neither")),
    ),
]

_COUNTS = ("hits", "misses", "false_alarms", "correct_negatives")
# With the bounds of each, as those of a figure with this best value.
_SHARE, _POSITIVE, _UP_TO_ONE = "nominal", "lower", "higher"
_RATIOS = {
    "hit_rate": _SHARE,
    "false_alarm_ratio": _SHARE,
    "false_alarm_rate": _SHARE,
    "frequency_bias": _POSITIVE,
    "threat_score": _SHARE,
    "equitable_threat_score": _UP_TO_ONE,
    "heidke": _UP_TO_ONE,
    "peirce": _UP_TO_ONE,
    "sedi": _UP_TO_ONE,
}
_COST_LOSS = Series((0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9))


def as_events(given: Mapping[str, Any]) -> Roles:
    return as_probabilities(given) or as_points(given)


def check_points(arguments: dict[str, Any]) -> None:
    check_forecasts({"alpha": None, "ens_w": None} | arguments)


def kinds_for_events(options: Mapping[str, Any]) -> tuple[str, ...]:
    if options.get("threshold") is None:
        return ("probability",)
    return ("sample", "point", "median", "mean")


def as_members(fct: Floats) -> Floats:
    """A point forecast is an ensemble of one."""
    return fct.reshape(len(fct), -1)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.where(below == 0, np.nan, above / below)


def _ratios(a: Floats, c: Floats, b: Floats, d: Floats) -> tuple[Floats, ...]:
    """From the shares of hits, misses, false alarms and correct negatives, by their usual letters.

    Chance is multiplied out, so that a denominator that should be 0 is exactly 0.
    """
    hit_rate, false_alarm_rate = _ratio(a, a + c), _ratio(b, b + d)
    beyond_chance = a * d - b * c
    log_h, log_f, log_not_h, log_not_f = np.log(
        [hit_rate, false_alarm_rate, _ratio(c, a + c), _ratio(d, b + d)]
    )
    return (
        hit_rate,
        _ratio(b, a + b),
        false_alarm_rate,
        _ratio(a + b, a + c),
        _ratio(a, a + b + c),
        _ratio(beyond_chance, beyond_chance + b + c),
        _ratio(2 * beyond_chance, (a + c) * (c + d) + (a + b) * (b + d)),
        hit_rate - false_alarm_rate,
        _ratio(log_f - log_h + log_not_h - log_not_f, log_f + log_h + log_not_h + log_not_f),
    )


def _as_figure(position: int) -> Pooling:
    def finish(
        hits: Floats, misses: Floats, false_alarms: Floats, correct_negatives: Floats
    ) -> Floats:
        return _ratios(hits, misses, false_alarms, correct_negatives)[position]

    return Pooling(_COUNTS, finish)


def _add_up_counts(sample: Sample) -> tuple[Bins]:
    thresholds, cut = sample.options.get("threshold"), sample.options["probability"]
    series = np.array(thresholds or [np.nan])
    reaches = np.greater if sample.options["ties"] == "below" else np.greater_equal
    counts = empty_grid(sample, 4 * len(series)).reshape(sample.group_count, len(series), 4)

    def with_sizes(block: Block, _: slice) -> tuple[Floats, Floats, Floats]:
        return block["obs"], block["fct"], (~np.isnan(as_members(block["fct"]))).sum(axis=1)

    for place, (obs, fct, sizes) in sample.reread(with_sizes):
        groups, group_of_case = np.unique(sample.group[place], return_inverse=True)
        for position, threshold in enumerate(series):
            chance, happened = fct, obs == 1
            if thresholds:
                chance = np.count_nonzero(reaches(as_members(fct), threshold), axis=1) / sizes
                happened = reaches(obs, threshold)
            cell = 4 * group_of_case + 2 * ~happened + (chance < cut)  # in the order of _COUNTS
            sums = sum_by(cell, sample.weights[place], 4 * len(groups))
            counts[groups, position] += sums.reshape(-1, 4)
    return (Bins.of_groups(counts),)


def _finish_counts(totals: Totals) -> Pooled:
    series = np.array(totals.options.get("threshold") or [np.nan])
    cells = np.moveaxis(totals.parts[0].by_group(totals.group_count), -1, 0)
    ratios = _ratios(*(cells / cells.sum(axis=0)))
    grids = dict(zip((*_COUNTS, *_RATIOS), (*cells, *ratios), strict=True))
    return rows_along(totals, "threshold", series, grids)


def _cost(obs: Floats, fct: Floats, threshold: Series | None) -> float:
    members = fct.shape[-1] if fct.ndim > obs.ndim else 1
    return float(60 + 2 * members) * len(threshold or [0])


@diagnostic(
    formula="yes = 1{P(x ≥ threshold) ≥ probability}, counted against 1{y ≥ threshold}",
    reference="Jolliffe and Stephenson (2012); Ferro and Stephenson (2011)",
    example={"obs": [0, 1, 2, 3, 5, 6, 7], "fct": [0, 6, 1, 1, 2, 8, 5], "threshold": [3, 5]},
    recast=as_events,
    prepare=check_points,
    reads=kinds_for_events,
    cuts=("probability",),
    add_up=_add_up_counts,
    finish=_finish_counts,
    columns=("threshold", *_COUNTS, *_RATIOS),
    resampled={name: (_as_figure(at), best) for at, (name, best) in enumerate(_RATIOS.items())},
    degenerate="A ratio with a denominator of 0 has no value, nor has `sedi` if a count is 0.",
    cost=_cost,
)
def contingency(
    obs: Outcomes,
    fct: Forecasts,
    threshold: Thresholds = None,
    m_axis: MemberAxis = -1,
    *,
    probability: Probability = 0.5,
    ties: Ties = "above",
) -> Floats:
    """Hits, misses, false alarms and correct negatives, with their scores, for each threshold.

    A value equal to the threshold is an event, unless `ties` is `below`. A point forecast says
    "yes" if it reaches the threshold, and a probability or a share of members if it reaches
    `probability`.
    """
    return np.zeros(len(obs))  # it only marks the cases that pass; `add_up` reads them again


def _finish_value(totals: Totals) -> Pooled:
    ratios = np.array(totals.options["cost_loss"])
    cuts = np.broadcast_to(totals.options.get("probability", ratios), ratios.shape)
    value, potential = empty_grid(totals, len(ratios)), empty_grid(totals, len(ratios))
    for group, (forecast, events, non_events) in tallies(totals):
        # For acting from each distinct forecast upwards, and last for never acting.
        misses = np.append(0.0, events.cumsum())
        false_alarms = np.append(non_events[::-1].cumsum()[::-1], 0.0)
        # Expenses are counted beyond those of a perfect forecast, so nothing cancels.
        chosen = np.searchsorted(forecast, cuts)
        expense = ratios * false_alarms[chosen] + (1 - ratios) * misses[chosen]
        least = np.array([(each * false_alarms + (1 - each) * misses).min() for each in ratios])
        climate = np.minimum(ratios * false_alarms[0], (1 - ratios) * misses[-1])
        value[group] = 1 - _ratio(expense, climate)
        potential[group] = 1 - _ratio(least, climate)
    return rows_along(totals, "cost_loss", ratios, {"value": value, "potential_value": potential})


@diagnostic(
    formula="value = (E_climate − E_forecast) / (E_climate − E_perfect), of mean expenses E",
    reference="Richardson (2000)",
    example={
        "obs": [0, 0, 1, 0, 1, 1],
        "fct": [0.1, 0.3, 0.3, 0.6, 0.8, 0.9],
        "cost_loss": [0.2, 0.5, 0.7],
    },
    components=("happened",),
    recast=as_events,
    prepare=check_points,
    reads=kinds_for_events,
    cuts=("probability", "cost_loss"),
    add_up=add_up_outcomes,
    finish=_finish_value,
    columns=("cost_loss", "value", "potential_value"),
    degenerate="The value needs a case with the event and a case without it.",
    cost=lambda cost_loss: 400 + 10 * len(cost_loss),
)
def economic_value(
    obs: Outcomes,
    fct: Forecasts,
    threshold: Threshold = None,
    m_axis: MemberAxis = -1,
    *,
    cost_loss: CostLoss = _COST_LOSS,
    probability: FixedProbability = None,
) -> tuple[Floats, ...]:
    """The relative economic value of acting on the forecasts, for each cost-loss ratio.

    1 is a perfect forecast, and 0 is the better of always and never acting. `potential_value` is
    that of the probability to act at which, in hindsight, was best for these cases.
    """
    return event(obs, fct if threshold is None else as_members(fct), threshold)
