"""Whether time and memory grow in proportion, at ten times the cases."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import forescore
from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.payloads import as_npz
from benchmarks.report import Table, against_limit, milliseconds, progress, times
from benchmarks.servers import forescore_server
from benchmarks.suites.memory import reset_peak, status_bytes
from benchmarks.timing import median_time
from benchmarks.workload import seeded

RULE = "crps_ensemble"
NAME = f"Scaling of `{RULE}`, 50 members"
CASES = (200_000, 2_000_000)
LIMIT = 12
ROOM = {"FORESCORE_MAX_BODY_BYTES": str(2**30), "FORESCORE_MAX_VALUES": str(2**30)}


def run(only: str) -> Iterator[Table]:
    if only not in NAME or sys.platform != "linux":
        return
    table = Table(NAME, ["Measure", *(f"{each:,} cases" for each in CASES), "Ratio", "Target"])
    shown = {
        "Engine": milliseconds,
        "HTTP round trip": milliseconds,
        "The server's peak growth": lambda size: f"{size / 1e6:,.0f} MB",
    }
    for (name, show), small, large in zip(shown.items(), *map(measure, CASES), strict=True):
        ratio = large / small
        table.rows.append(
            [name, show(small), show(large), times(ratio), against_limit(ratio, LIMIT)]
        )
    yield table


def measure(cases: int) -> tuple[float, float, float]:
    progress(f"{cases:,} cases")
    arrays = seeded(ensemble(50), cases)
    payload, in_process = as_npz(arrays), partial(forescore.crps_ensemble, **arrays)
    with patch.dict(os.environ, ROOM), forescore_server() as server, server.connect() as connection:
        send = partial(client.score, connection, RULE, payload)
        reset_peak(server.pid)
        before = status_bytes(server.pid, "VmRSS")
        require_agreement(f"{cases:,} cases against the engine", send(), in_process())
        growth = status_bytes(server.pid, "VmHWM") - before
        return median_time(in_process), median_time(send), growth
