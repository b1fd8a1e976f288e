"""The rules called in process, against the fastest peer."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean

import forescore
from benchmarks import machine, workloads
from benchmarks.agreement import require_agreement
from benchmarks.discovery import modules_of
from benchmarks.race import Winner, fastest_peer
from benchmarks.report import Table, against_target, milliseconds, progress, times
from benchmarks.timing import best_time
from benchmarks.workload import Workload, seeded


@dataclass(frozen=True)
class Result:
    workload: Workload
    peer: Winner
    all_cores_seconds: float
    one_core_seconds: float

    @property
    def all_cores_ratio(self) -> float:
        return self.peer.seconds / self.all_cores_seconds

    @property
    def one_core_ratio(self) -> float:
        return self.peer.seconds / self.one_core_seconds


def run(only: str) -> Iterator[Table]:
    families: dict[str, list[Result]] = {}
    for family, module in modules_of(workloads).items():
        if results := [measure(work) for work in module.WORKLOADS if only in work.name]:
            families[family] = results
            yield family_table(family, results)
    if families:
        overall = [result for results in families.values() for result in results]
        yield means_table({**families, "**overall**": overall})


def measure(workload: Workload) -> Result:
    progress(workload.name)
    arguments = seeded(workload.build, workload.cases)
    call = partial(getattr(forescore, workload.rule), **arguments)
    forescore.set_threads(1)
    scores = call()
    one_core = best_time(call)
    forescore.set_threads(machine.cores())
    require_agreement(f"{workload.name} on all cores against one", call(), scores)
    all_cores = best_time(call)
    return Result(workload, fastest_peer(workload, arguments, scores), all_cores, one_core)


def family_table(family: str, results: list[Result]) -> Table:
    columns = ["Work", "Fastest peer", "Its time"]
    columns += ["All cores", "Ratio", "Target", "One core", "Ratio", "Target"]
    rows = [
        [
            result.workload.name,
            result.peer.name,
            milliseconds(result.peer.seconds),
            milliseconds(result.all_cores_seconds),
            times(result.all_cores_ratio),
            against_target(result.all_cores_ratio, result.workload.target),
            milliseconds(result.one_core_seconds),
            times(result.one_core_ratio),
            against_target(result.one_core_ratio, result.workload.one_core_target),
        ]
        for result in results
    ]
    notes = [note for result in results for note in result.peer.notes]
    return Table(f"Engine: {family}", columns, rows, notes)


def means_table(families: dict[str, list[Result]]) -> Table:
    rows = [
        [
            family,
            str(len(results)),
            times(geometric_mean(result.all_cores_ratio for result in results)),
            times(geometric_mean(result.one_core_ratio for result in results)),
        ]
        for family, results in families.items()
    ]
    columns = ["Family", "Workloads", "All cores", "One core"]
    return Table("Engine: geometric mean of the ratios", columns, rows)
