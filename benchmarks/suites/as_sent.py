"""Data with gaps or in another layout, and the diagnostics, against the CRPS of clean arrays."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import forescore
from benchmarks import machine
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.peers import PROPERSCORING_CRPS
from benchmarks.report import Table, against_limit, milliseconds, progress
from benchmarks.timing import Ratio, in_turns
from benchmarks.workload import SEED, Arguments, seeded

CASES, MEMBERS = 200_000, 50
MISSING = 0.02
ROUNDS = 60


class Row(NamedTuple):
    name: str
    limit: float
    function: str
    change: Callable[[Arguments], Arguments] = dict


def with_gaps(name: str, arrays: Arguments, **options: str) -> Arguments:
    gaps = np.random.default_rng(SEED + 1).random(arrays[name].shape) < MISSING
    return arrays | {name: np.where(gaps, np.nan, arrays[name])} | options


def members_first(arrays: Arguments) -> Arguments:
    return arrays | {"fct": np.ascontiguousarray(arrays["fct"].T), "m_axis": 0}


def as_float32(arrays: Arguments) -> Arguments:
    return {name: each.astype(np.float32) for name, each in arrays.items()}


CRPS = "crps_ensemble"
ROWS = [
    Row("2% of members missing, omitted", 1.5, CRPS, partial(with_gaps, "fct", nan_policy="omit")),
    Row("2% of observations missing", 1.15, CRPS, partial(with_gaps, "obs")),
    Row("Members on the first axis", 1.2, CRPS, members_first),
    Row("float32", 0.8, CRPS, as_float32),
    Row("`crps_decomposition`", 2.5, "crps_decomposition"),
    Row("`rank_histogram`", 1.2, "rank_histogram"),
    Row("`spread_skill`", 1.2, "spread_skill"),
]
MOST_FOR_GAPS = 1.5


class Gaps(NamedTuple):
    rule: str
    options: Arguments
    cases: int = CASES
    variables: tuple[int, ...] = ()


OTHER_RULES = [
    Gaps("se_mean_ensemble", {}),
    Gaps("ae_median_ensemble", {}),
    Gaps("dssuv_ensemble", {}),
    Gaps("error_spread_score", {}),
    Gaps("twcrps_ensemble", {"a": 0.0}),
    Gaps("owcrps_ensemble", {"a": 0.0}),
    Gaps("vrcrps_ensemble", {"a": 0.0}),
    Gaps("brier_ensemble", {"threshold": 0.0}),
    Gaps("rps_ensemble", {"edges": [-1.0, 0.0, 1.0]}),
    Gaps("gksuv_ensemble", {}, 20_000),
    Gaps("scrps_ensemble", {}),
    Gaps("logs_ensemble", {}),
    Gaps("clogs_ensemble", {"a": 0.0}),
    Gaps(CRPS, {"ens_w": np.linspace(1, 2, MEMBERS)}),
    Gaps("es_ensemble", {}, 2000, (20,)),
    Gaps("vs_ensemble", {}, 2000, (20,)),
]


def run(only: str) -> Iterator[Table]:
    columns = ["Work", "All cores", "Ratio", "Target", "One core", "Ratio"]
    table = Table(f"Time over that of `{CRPS}` on clean float64, {CASES:,} × {MEMBERS}", columns)
    table.notes.append(f"The scores are checked against {PROPERSCORING_CRPS.name}.")
    for row in (row for row in ROWS if only in row.name):
        progress(row.name)
        table.rows.append(measure(row))
    yield table
    yield omitting(only)


def omitting(only: str) -> Table:
    columns = ["Rule", "Clean", "With gaps", "Ratio", "Target"]
    table = Table(f"2% of {MEMBERS} members missing and omitted, against clean data", columns)
    for rule, options, cases, variables in OTHER_RULES:
        if only in f"{rule}, omitted":
            progress(rule)
            random, score = np.random.default_rng(SEED), getattr(forescore, rule)
            obs = random.normal(size=(cases, *variables))
            fct = random.normal(size=(cases, MEMBERS, *variables))
            gappy, is_missing = fct.copy(), random.random((cases, MEMBERS)) < MISSING
            gappy[is_missing] = np.nan
            omit = partial(score, obs, gappy, nan_policy="omit", **options)
            require_agreement(rule, omit()[:100], one_by_one(score, obs, fct, ~is_missing, options))
            slow, clean = in_turns(omit, partial(score, obs, fct, **options), rounds=25)
            ratio = Ratio.of(slow, clean)
            name = f"`{rule}`" + (" with `ens_w`" if "ens_w" in options else "")
            cells = [name, milliseconds(median(clean)), milliseconds(median(slow))]
            table.rows.append([*cells, str(ratio), against_limit(ratio.median, MOST_FOR_GAPS)])
    return table


def one_by_one(score: Any, obs: Any, fct: Any, is_present: Any, options: Arguments) -> list[float]:
    """The scores of the first 100 cases, each given only the members that it has."""
    scores = []
    for y, members, kept in zip(obs[:100], fct, is_present, strict=False):
        weights = {"ens_w": options["ens_w"][kept]} if "ens_w" in options else {}
        scores.append(score(y, members[kept], **options | weights))
    return scores


def measure(row: Row) -> list[str]:
    arrays = seeded(ensemble(MEMBERS), CASES)
    arguments = row.change(arrays)
    call = partial(getattr(forescore, row.function), **arguments)
    clean = partial(getattr(forescore, CRPS), **arrays)
    check(row, call(), arguments)
    forescore.set_threads(1)
    one, clean_one = in_turns(call, clean, rounds=ROUNDS)
    forescore.set_threads(machine.cores())
    every, clean_every = in_turns(call, clean, rounds=ROUNDS)
    ratio = Ratio.of(every, clean_every)
    cells = [milliseconds(median(every)), str(ratio), against_limit(ratio.median, row.limit)]
    return [row.name, *cells, milliseconds(median(one)), str(Ratio.of(one, clean_one))]


def check(row: Row, found: Any, arguments: Arguments) -> None:
    obs = arguments["obs"].astype(np.float64)
    fct = np.moveaxis(arguments["fct"], arguments.get("m_axis", -1), -1).astype(np.float64)
    if row.function == "rank_histogram":
        expected = np.bincount((fct < obs[:, None]).sum(axis=1), minlength=MEMBERS + 1) / CASES
        require_agreement(row.name, [each["frequency"] for each in found["rows"]], expected)
    elif row.function == "spread_skill":
        require_agreement(row.name, found["rmse"], np.sqrt(np.mean((fct.mean(axis=1) - obs) ** 2)))
    else:
        expected = np.asarray(PROPERSCORING_CRPS.score(obs, fct))  # it omits missing members
        if row.function == CRPS:
            require_agreement(
                row.name, *(np.nan_to_num(each, nan=-1) for each in (found, expected))
            )
        else:
            require_agreement(row.name, found["crps"], expected.mean())
