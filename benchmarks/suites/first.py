"""Fixed costs: one small case, the import and first call, and a start with nothing compiled."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from types import ModuleType
from unittest.mock import patch

import scoringrules
from scipy.special import ndtri

import forescore
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.peers import BACK_ENDS, SCORINGRULES
from benchmarks.report import Table, against_limit, progress
from benchmarks.servers import forescore_server
from benchmarks.timing import Ratio, in_turns
from benchmarks.workload import seeded
from benchmarks.workloads.quantiles import HUB_LEVELS

Times = tuple[Sequence[float], dict[str, Sequence[float]]]  # ours, and each back end's

CALLS = 500
CALL = "crps_ensemble(numpy.zeros(2), numpy.eye(2))"
MEMBERS = seeded(ensemble(50), 1)["fct"][0]
QUANTILES = ndtri(HUB_LEVELS)
INTERVALS = QUANTILES[11], QUANTILES[:11], QUANTILES[:11:-1].copy(), 2 * HUB_LEVELS[:11]
# A rule, and its arguments after the observation.
ONE_CASE = {
    "50 members": ("crps_ensemble", MEMBERS),
    "50 members in a list": ("crps_ensemble", MEMBERS.tolist()),
    "23 quantiles": ("crps_quantile", QUANTILES, HUB_LEVELS),
    "11 intervals": ("weighted_interval_score", *INTERVALS),
    "one interval": ("interval_score", -1.0, 1.0, 0.2),
    "threshold-weighted": ("twcrps_ensemble", MEMBERS, 0.0),
    "outcome-weighted": ("owcrps_ensemble", MEMBERS, 0.0),
    "vertically rescaled": ("vrcrps_ensemble", MEMBERS, 0.0),
}


def run(only: str) -> Iterator[Table]:
    columns = ["Work", "Time", "Peer", "Its time", "Ratio of times", "Target"]
    measures = {f"One case, {name}": partial(one_case, *call) for name, call in ONE_CASE.items()}
    measures["Import and first call"] = partial(first_call)
    table = Table("Fixed costs, which use one core", columns)
    for name in (name for name in measures if only in name):
        progress(name)
        ours, peers = measures[name]()
        for back_end, theirs in peers.items():
            ratio, peer = Ratio.of(ours, theirs), f"{SCORINGRULES} ({back_end})"
            cells = [name, brief(median(ours)), peer, brief(median(theirs))]
            table.rows.append([*cells, str(ratio), against_limit(ratio.median, 1)])
    yield table
    if only in "Start":
        yield starts()


def brief(seconds: float) -> str:
    return f"{seconds * 1e6:.1f} µs" if seconds < 1e-3 else f"{seconds:.2f} s"


def one_case(rule: str, *arguments: object) -> Times:
    def repeated(library: ModuleType) -> float:
        score = getattr(library, rule)
        return float([score(0.3, *arguments) for _ in range(CALLS)][-1])

    def theirs(numba: bool) -> float:
        with scoringrules.config_context(numba=numba):
            return repeated(scoringrules)

    peers = {name: partial(theirs, numba) for name, numba in BACK_ENDS.items()}
    if rule == "weighted_interval_score":  # with NumPy it adds the median instead of its error
        del peers["numpy"]
    for peer in peers.values():
        require_agreement(f"One case of {rule} against {SCORINGRULES}", repeated(forescore), peer())
    taken = in_turns(partial(repeated, forescore), *peers.values())
    ours, *others = ([seconds / CALLS for seconds in each] for each in taken)
    return ours, dict(zip(peers, others, strict=True))


def first_call() -> Times:
    """A new process each time, with kernels and bytecode on disk, as after an install."""
    compileall.compile_dir(forescore.__path__[0], quiet=1)
    scripts = [f"import numpy, forescore; forescore.{CALL}"] + [
        f"import numpy, scoringrules as sr; sr.set_config(numba={numba}); sr.{CALL}"
        for numba in BACK_ENDS.values()
    ]
    runs = (partial(subprocess.check_call, [sys.executable, "-c", each]) for each in scripts)
    ours, *others = in_turns(*runs, rounds=5)
    return ours, dict(zip(BACK_ENDS, others, strict=True))


def starts() -> Table:
    table = Table("Start of `forescore serve`, until it is ready", ["Kernels", "Time"])
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, FORESCORE_CACHE_DIR=cache):
        for state in ("None compiled", "From the cache"):
            started = time.perf_counter()
            with forescore_server():
                table.rows.append([state, f"{time.perf_counter() - started:.1f} s"])
    return table
