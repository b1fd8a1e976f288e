"""Where the observations fall within their forecasts: rank and PIT histograms."""

import dataclasses
import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Sample, Totals, ranges
from forescore.diagnostics.sums import Bins
from forescore.kernels.compile import IndexVector, Matrix, OutMatrix, OutVector, Vector, kernel
from forescore.rules.ensemble.arguments import MemberAxis, Obs, UncheckedMembers
from forescore.rules.figures.arguments import Levels
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS, NOT_CROSSED
from forescore.scoring.declaration import Array, Check, Option
from forescore.scoring.domains import ANY, PROBABILITY, Domain
from forescore.scoring.rule import WITHOUT_MEMBERS

OptionalObs = Annotated[Floats | None, Array("The observations. Needed with `fct`.", ANY)]
OptionalMembers = Annotated[
    Floats | None,
    Array(
        "The members, or with `alpha` the quantiles. Give these or `cdf`.",
        ANY,
        ("member",),
        spreads_nan=True,
    ),
]
Cdf = Annotated[
    Floats | None, Array("Each forecast's CDF at its observation, P(X ≤ y).", PROBABILITY)
]
CdfLeft = Annotated[
    Floats | None, Array("P(X < y), for forecasts with point masses. Default: `cdf`.", PROBABILITY)
]
BinCount = Annotated[int, Option("The number of equal bins.", Domain(1, 1000, whole=True))]
Estimator = Annotated[
    Literal["ecdf", "rank"],
    Option(
        "For members. `ecdf`: the PIT of their own distribution, which takes only M + 1 values."
        " `rank`: each rank is spread over 1/(M + 1), which is flat for a calibrated ensemble of"
        " any size."
    ),
]

_EXAMPLE = {"obs": [3, 0, 9], "fct": [[1, 2, 4, 7], [0, 0, 1, 3], [2, 2, 6, 6]]}
_BYTES_A_BIN = 64


@kernel
def _count_members(obs: Vector, fct: Matrix, out: OutMatrix) -> None:
    for case in range(len(obs)):
        below = at_most = missing = 0
        for member in range(fct.shape[1]):
            below += fct[case, member] < obs[case]
            at_most += fct[case, member] <= obs[case]
            missing += math.isnan(fct[case, member])
        out[0, case] = math.nan if missing else below
        out[1, case] = at_most


def _members_below(obs: Floats, fct: Floats) -> tuple[Floats, Floats]:
    """How many members are below the observation, and how many are at or below it."""
    out = np.empty((2, len(obs)))
    _count_members(obs, fct, out)
    return out[0], out[1]


@kernel
def _share_out(
    low: Vector,
    high: Vector,
    weights: Vector,
    histogram: IndexVector,
    starts: IndexVector,
    out: OutVector,
) -> None:
    for case in range(len(low)):
        width, first_bin = high[case] - low[case], starts[histogram[case]]
        for position in range(int(low[case]), math.ceil(high[case])):
            overlap = min(high[case], position + 1) - max(low[case], position)
            out[first_bin + position] += weights[case] * (overlap / width)


def _histograms(
    bins: Indices,
    histogram: Indices,
    span: tuple[Floats, Floats],
    weights: Floats,
    reserve: Callable[[int], None],
) -> tuple[Indices, Indices, Floats]:
    """Spread each weight evenly over its span, which is in units of its histogram's bins.

    `bins` has the length of each histogram. Returns each bin's histogram, position and height.
    """
    reserve(_BYTES_A_BIN * int(bins.sum()))
    starts, owner, position = ranges(bins)
    count = np.zeros(len(owner))
    _share_out(*span, weights, histogram, starts, count)
    return owner, position, count


def _heights(totals: Totals, group: Indices, count: Floats) -> dict[str, Floats]:
    return {"frequency": count / totals.weight[group], "count": count}


def _add_up_ranks(sample: Sample) -> tuple[Bins]:
    """Each size of ensemble has its own histogram, since the largest may be yet to come."""
    below, last_rank, ranks = sample.statistics
    group, size, kind_of_case = sample.kinds(ranks)
    kind, position, count = _histograms(
        size, kind_of_case, (below, last_rank), sample.weights, sample.reserve
    )
    keys = size[kind].astype(np.float64), position.astype(np.float64)
    return (Bins(group[kind], keys, count),)


def _finish_ranks(totals: Totals) -> Pooled:
    (own,) = totals.parts
    ranks, below = own.keys
    bins = np.zeros(totals.group_count, dtype=np.int64)
    np.maximum.at(bins, own.group, ranks.astype(np.int64))
    most = bins[own.group]
    span = below * most / ranks, (below + 1) * most / ranks
    group, position, count = _histograms(bins, own.group, span, own.sums, totals.reserve)
    columns = {"rank": position + 1, **_heights(totals, group, count)}
    return Pooled(columns=columns, group_of_row=group)


@diagnostic(
    formula="rank = 1 + #{x_i < y}, shared equally with the next #{x_i = y} ranks",
    reference="Hamill (2001)",
    example=_EXAMPLE,
    components=("last_rank", "ranks"),
    add_up=_add_up_ranks,
    finish=_finish_ranks,
    columns=("rank", "frequency", "count"),
    cost=lambda fct: 2 * fct.shape[-1],
)
def rank_histogram(obs: Obs, fct: UncheckedMembers, m_axis: MemberAxis = -1) -> tuple[Floats, ...]:
    """How often the observation takes each rank among the members.

    Flat is calibrated, a U is too little spread and a slope is bias. Tied ranks share a case
    equally. A group has the ranks of its largest ensemble; those of a smaller one are stretched
    over them, which keeps a calibrated histogram flat.
    """
    below, at_most = _members_below(obs, fct)
    return below, at_most + 1, np.full(len(obs), fct.shape[1] + 1.0)


def _add_up_pit(sample: Sample) -> tuple[Bins]:
    left, right = sample.statistics
    bins = sample.options["bins"]
    edges = np.arange(bins + 1) / bins
    low, high = left * bins, right * bins
    # A single value fills its bin. It is compared unscaled, since 0.28 · 25 is above 7.
    single = low == high
    high[single] = np.maximum(np.searchsorted(edges, right[single]), 1)
    low[single] = high[single] - 1
    lengths = np.full(sample.group_count, bins)
    *_, count = _histograms(lengths, sample.group, (low, high), sample.weights, sample.reserve)
    return (Bins.of_groups(count.reshape(-1, bins)),)


def _finish_pit(totals: Totals) -> Pooled:
    bins = totals.options["bins"]
    count = totals.parts[0].by_group(totals.group_count).ravel()
    group, position = np.divmod(np.arange(len(count)), bins)
    edges = {"lower": position / bins, "upper": (position + 1) / bins}
    return Pooled(columns=edges | _heights(totals, group, count), group_of_row=group)


def _check_one_forecast(arguments: dict[str, Any]) -> None:
    given = {name for name, value in arguments.items() if value is not None}
    if {"fct", "cdf"} <= given:
        raise InputError("cdf", say("Give either `cdf` or the members in `fct`, not both."))
    if "cdf_left" in given and "cdf" not in given:
        detail = say("This goes with `cdf`. Give that too, or leave this out.")
        raise InputError("cdf_left", detail, code="not_applicable")
    if not {"fct", "cdf"} & given:
        detail = say("Give the members in `fct`, or the CDF at `obs` in `cdf`.")
        raise InputError("fct", detail, code="missing")
    if "fct" in given and "obs" not in given:
        detail = say("This argument is required with `fct`. The observations.")
        raise InputError("obs", detail, code="missing")
    if {"alpha", "cdf"} <= given:
        detail = say("This goes with quantiles in `fct`. Leave it out with `cdf`.")
        raise InputError("alpha", detail, code="not_applicable")
    if {"alpha", "cdf"} & given:
        arguments["estimator"] = None  # it plays no part, so it is not reported


@diagnostic(
    formula="the mean of the uniform distributions on [F(y−), F(y)]",
    reference="Czado, Gneiting and Held (2009)",
    example={**_EXAMPLE, "bins": 5},
    components=("right",),
    prepare=_check_one_forecast,
    recast=lambda given: WITHOUT_MEMBERS if given.get("fct") is None else {},
    reads=lambda options: ("sample", "quantile"),
    checks=(
        DISTINCT_LEVELS,
        dataclasses.replace(NOT_CROSSED, field="alpha"),  # only quantiles have an order
        Check(
            "cdf_left",
            lambda cdf, cdf_left: cdf_left > cdf,
            lambda cdf, cdf_left: say(
                "Must be at most `cdf`, {}, but is {}.", show(cdf), show(cdf_left)
            ),
        ),
    ),
    add_up=_add_up_pit,
    finish=_finish_pit,
    columns=("lower", "upper", "frequency", "count"),
    cost=lambda bins: 30 + 2 * bins,
)
def pit_histogram(
    obs: OptionalObs = None,
    fct: OptionalMembers = None,
    m_axis: MemberAxis = -1,
    *,
    cdf: Cdf = None,
    cdf_left: CdfLeft = None,
    bins: BinCount = 10,
    estimator: Estimator = "ecdf",
    alpha: Levels = None,
) -> tuple[Floats, ...]:
    """The histogram of the forecast CDF at the observation, from members, quantiles or CDFs.

    Flat is calibrated. At a point mass a case is spread evenly over the CDF's jump, with no
    randomness. A bin holds its upper edge, and the first holds 0 too. With quantiles it is
    spread between the levels of the nearest ones strictly below and above the observation.
    """
    if cdf is not None:
        return cdf if cdf_left is None else cdf_left, cdf
    assert obs is not None
    assert fct is not None
    below, at_most = _members_below(obs, fct)
    if alpha is not None:
        levels = np.pad(np.sort(alpha, axis=1), ((0, 0), (1, 1)), constant_values=(0, 1))
        cases, is_missing = np.arange(len(obs)), np.isnan(below)
        lower = levels[cases, np.where(is_missing, 0, below).astype(np.int64)]
        return np.where(is_missing, np.nan, lower), levels[cases, at_most.astype(np.int64) + 1]
    members = fct.shape[1]
    if estimator == "rank":
        return below / (members + 1), (at_most + 1) / (members + 1)
    return below / members, at_most / members
