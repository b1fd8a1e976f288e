"""How far one binary request raises the server's resident memory."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

import forescore
from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.payloads import BINARY_FORMATS
from benchmarks.report import Table, progress, times, verdict
from benchmarks.servers import forescore_server
from benchmarks.workload import seeded

RULE = "crps_ensemble"
CASES = 200_000
MEMBERS = 50
LIMIT = 2
COLUMNS = ["Work", "Request", "Peak growth", "Ratio", "Target"]


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The memory suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    table = Table("Peak server memory", COLUMNS)
    for dtype, form in product(("float64", "float32"), BINARY_FORMATS):
        name = f"`{RULE}`, {CASES:,} × {MEMBERS}, {form}, {dtype}"
        if only in name:
            table.rows.append(measure(name, form, dtype))
    yield table


def measure(name: str, form: str, dtype: str) -> list[str]:
    progress(name)
    arrays = {key: array.astype(dtype) for key, array in seeded(ensemble(MEMBERS), CASES).items()}
    encode = BINARY_FORMATS[form]
    payload = encode(arrays)
    # A new server each time: memory kept from an earlier large request would hide the growth.
    with forescore_server() as server, server.connect() as connection:
        # A tiny request first, so that modules loaded on first use are not counted.
        client.score(connection, RULE, encode({key: array[:2] for key, array in arrays.items()}))
        reset_peak(server.pid)
        before = status_bytes(server.pid, "VmRSS")
        scores = client.score(connection, RULE, payload)
        growth = status_bytes(server.pid, "VmHWM") - before
    require_agreement(f"{name} against the engine", scores, forescore.crps_ensemble(**arrays))
    ratio = growth / len(payload.body)
    return [
        name,
        f"{len(payload.body) / 1e6:.1f} MB",
        f"{growth / 1e6:.1f} MB",
        times(ratio),
        f"under {LIMIT}×, {verdict(ratio < LIMIT)}",
    ]


def reset_peak(pid: int) -> None:
    """Forget the start-up's peak. Where the kernel cannot, growth can only be overstated."""
    with suppress(OSError):
        Path(f"/proc/{pid}/clear_refs").write_text("5")


def status_bytes(pid: int, field: str) -> int:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    kibibytes = dict(line.split(":", 1) for line in lines)[field].split()[0]
    return int(kibibytes) * 1024
