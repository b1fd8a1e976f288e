"""The rules called in process, against the fastest peer."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import geometric_mean, median

import numpy as np

import forescore
from benchmarks import machine, workloads
from benchmarks.agreement import require_agreement
from benchmarks.discovery import modules_of
from benchmarks.race import Winner, fastest_peer
from benchmarks.reading import reading_time
from benchmarks.report import Table, against_target, milliseconds, progress, times, verdict
from benchmarks.timing import MIN_CALLS, RUNS, Ratio, in_turns, timed
from benchmarks.workload import LEAST_RATIO, Workload, seeded
from forescore.kernels.pool import on_one_thread

MEAN_TARGET = 8
SECONDS_IN_TURNS = 1.0
SECONDS_FOR_AN_AIM = 8.0  # long enough to outlast a shared machine's slow spell


@dataclass(frozen=True)
class Result:
    workload: Workload
    peer: Winner
    all_cores_seconds: float
    one_core_seconds: float
    all_cores_ratio: Ratio
    one_core_ratio: Ratio
    reading_seconds: float  # on all cores

    @property
    def against_reading(self) -> float:
        return self.all_cores_seconds / self.reading_seconds

    @property
    def against_target(self) -> str:
        target, limit = self.workload.target, self.workload.or_reading
        if limit is None:
            return against_target(self.all_cores_ratio.median, target)
        is_met = self.all_cores_ratio.median >= target or self.against_reading <= limit
        return f"{target:g}× or {limit:g}× reading, {verdict(is_met)}"


def run(only: str) -> Iterator[Table]:
    families: dict[str, list[Result]] = {}
    for family, module in modules_of(workloads).items():
        if results := [measure(work) for work in module.WORKLOADS if only in work.name]:
            families[family] = results
            yield family_table(family, results)
    if families:
        yield means_table(families)


def measure(workload: Workload) -> Result:
    progress(workload.name)
    arguments = seeded(workload.build, workload.cases)
    call = partial(getattr(forescore, workload.rule), **arguments)
    alone = on_one_thread()(call)
    forescore.set_threads(machine.cores())
    scores = alone()
    require_agreement(f"{workload.name} on all cores against one", call(), scores)
    peer = fastest_peer(workload, arguments, scores)
    ours, ours_alone, theirs = time_in_turns(workload, call, alone, peer)
    return Result(
        workload,
        replace(peer, seconds=median(theirs)),
        *(median(ours), median(ours_alone)),
        *(Ratio.of(theirs, ours), Ratio.of(theirs, ours_alone)),
        reading_time(arguments, np.size(scores)),
    )


def time_in_turns(
    workload: Workload, call: Callable[[], object], alone: Callable[[], object], peer: Winner
) -> list[Sequence[float]]:
    """A peer that is too slow to run again has its one time in every round."""
    if not peer.call or peer.seconds > SECONDS_IN_TURNS:
        return [*in_turns(call, alone, rounds=RUNS), [peer.seconds] * RUNS]
    seconds = SECONDS_FOR_AN_AIM if workload.target > LEAST_RATIO else SECONDS_IN_TURNS
    rounds = int(seconds / (peer.seconds + timed(call)[0] + timed(alone)[0]))
    return in_turns(call, alone, peer.call, rounds=max(rounds, MIN_CALLS))


def family_table(family: str, results: list[Result]) -> Table:
    columns = ["Work", "Fastest peer", "Its time"]
    columns += ["All cores", "Ratio", "Target", "One core", "Ratio", "Against reading"]
    rows = [
        [
            result.workload.name,
            result.peer.name,
            milliseconds(result.peer.seconds),
            milliseconds(result.all_cores_seconds),
            str(result.all_cores_ratio),
            result.against_target,
            milliseconds(result.one_core_seconds),
            str(result.one_core_ratio),
            times(result.against_reading),
        ]
        for result in results
    ]
    notes = [note for result in results for note in result.peer.notes]
    notes.append("Against reading: the time over that to read the inputs and fill a result.")
    return Table(f"Engine: {family}", columns, rows, notes)


def means_table(families: dict[str, list[Result]]) -> Table:
    overall = [result for results in families.values() for result in results]
    rows = [means_row(family, results, None) for family, results in families.items()]
    rows.append(means_row("**overall**", overall, MEAN_TARGET))
    columns = ["Family", "Rules", "All cores", "Target", "One core", "Least"]
    note = "A rule with several workloads counts once. Peers that were not run whole are left out."
    return Table("Engine: geometric mean of the ratios", columns, rows, [note])


def means_row(family: str, results: list[Result], target: float | None) -> list[str]:
    by_rule: dict[str, list[Result]] = {}
    for result in results:
        if result.peer.call:
            by_rule.setdefault(result.workload.rule, []).append(result)
    if not by_rule:
        return [family, "0", "", "", "", ""]

    def mean(ratio: Callable[[Result], float]) -> float:
        return geometric_mean(geometric_mean(map(ratio, each)) for each in by_rule.values())

    all_cores = mean(lambda result: result.all_cores_ratio.median)
    least = min(results, key=lambda result: result.all_cores_ratio.median)
    return [
        *(family, str(len(by_rule)), times(all_cores), against_target(all_cores, target)),
        times(mean(lambda result: result.one_core_ratio.median)),
        f"{times(least.all_cores_ratio.median)}, {least.workload.name}",
    ]
