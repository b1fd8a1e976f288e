"""Runs a module as a whole process, for its time and its peak memory."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from statistics import median
from typing import Any, NamedTuple

from benchmarks.errors import BenchmarkError
from benchmarks.suites.memory import status_bytes


class Run(NamedTuple):
    printed: Any
    seconds: float
    peak_bytes: int


def run_module(*words: str) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile("w+") as log:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen([sys.executable, "-m", *words], stdout=out, stderr=log)
        # The peak that `wait4` reports would begin at that of this process.
        while process.poll() is None:
            with suppress(KeyError):  # a process that has ended has no memory
                peak = status_bytes(process.pid, "VmHWM")
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        log.seek(0)
        out.seek(0)
        if process.returncode:
            raise BenchmarkError(f"{' '.join(words)} failed:\n{log.read()}")
        return Run(json.loads(out.read() or "null"), seconds, peak)


def median_run(runs: Sequence[Run]) -> Run:
    peak = int(median(run.peak_bytes for run in runs))
    return Run(runs[0].printed, median(run.seconds for run in runs), peak)


def megabytes(run: Run) -> str:
    return f"{run.peak_bytes / 1e6:,.0f} MB"
