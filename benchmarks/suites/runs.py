"""A global ensemble's run in GRIB, sent to a monitor's stations, beside decoding it alone."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import eccodes
import numpy as np
import orjson
import polars as pl

from benchmarks.agreement import require_agreement
from benchmarks.payloads import JSON
from benchmarks.processes import megabytes, run_module
from benchmarks.report import Table, against_limit, progress
from benchmarks.servers import forescore_server
from benchmarks.timing import Ratio

MEMBERS, LEADS, STATIONS = 50, 40, 500
ROWS, COLUMNS = 361, 720
ROUNDS, MOST_TIME = 3, 1.5
PACKINGS = {"CCSDS, as ECMWF's": "grid_ccsds", "Simple": "grid_simple"}
GRID = {
    **{"Ni": COLUMNS, "Nj": ROWS},
    **{"latitudeOfFirstGridPointInDegrees": 90, "latitudeOfLastGridPointInDegrees": -90},
    **{"longitudeOfFirstGridPointInDegrees": 0, "longitudeOfLastGridPointInDegrees": 359.5},
    **{"iDirectionIncrementInDegrees": 0.5, "jDirectionIncrementInDegrees": 0.5},
}
HEADS = ["Packing", "File", "Decoding", "Sending", "Ratio", "Target", "Memory"]


def write_run(path: Path, packing: str) -> None:
    """Each member has a field of its own, which its leads repeat."""
    rng, north = np.random.default_rng(0), np.linspace(90, -90, ROWS)[:, np.newaxis]
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    keys = {"productDefinitionTemplateNumber": 1, "paramId": 167, "dataDate": 20260101}
    for key, value in (GRID | keys | {"bitsPerValue": 16}).items():
        eccodes.codes_set(handle, key, value)
    with path.open("wb") as file:
        for member in range(MEMBERS):
            noise = rng.normal(scale=0.3, size=(ROWS, COLUMNS)).cumsum(axis=1)
            eccodes.codes_set_values(handle, (300 - np.abs(north) / 2 + noise).ravel())
            eccodes.codes_set(handle, "packingType", packing)
            eccodes.codes_set(handle, "number", member + 1)
            for lead in range(LEADS):
                eccodes.codes_set(handle, "step", 6 * (lead + 1))
                eccodes.codes_write(handle, file)
    eccodes.codes_release(handle)


def measure(folder: Path, packing: str) -> list[str]:
    run, rng = folder / "run.grib", np.random.default_rng(1)
    write_run(run, packing)
    rows, columns = rng.integers(ROWS, size=STATIONS), rng.integers(COLUMNS, size=STATIONS)
    sites = {"station": range(STATIONS), "latitude": 90 - rows / 2, "longitude": columns / 2}
    with forescore_server() as server, server.connect() as http:

        def ask(method: str, part: str, body: object = None) -> bytes:
            content = None if body is None else orjson.dumps(body)
            http.request(method, f"/v1/monitors/{packing}{part}", content, {"Content-Type": JSON})
            return http.getresponse().read()

        ask("PUT", "", {"keys": ["station"]})
        ask("PUT", "/attributes", pl.DataFrame(sites).to_dicts())
        http.close()
        url = f"http://{http.host}:{http.port}"
        send = ["monitor", "send", packing, "--forecasts", str(run), "--url", url]
        point = str(rows[0] * COLUMNS + columns[0])
        commands = ["forescore_service", *send], ["benchmarks.peer_decoding", str(run), point]
        rounds = [[run_module(*words) for words in commands] for _ in range(1 + ROUNDS)]
        [case] = orjson.loads(ask("GET", "/cases?label.station=0&label.lead=6"))["cases"]
        ask("DELETE", "")
    decoded = np.float32(rounds[0][1].printed[::LEADS])
    require_agreement("a run", np.array(case["fct"], np.float32), decoded)
    ours, theirs = ([each.seconds for each in own] for own in zip(*rounds[1:], strict=True))
    ratio = Ratio.of(ours, theirs)
    return [
        *(
            f"{run.stat().st_size / 1e6:,.0f} MB",
            f"{median(theirs):.1f} s",
            f"{median(ours):.1f} s",
        ),
        *(str(ratio), against_limit(ratio.median, MOST_TIME), megabytes(rounds[-1][0])),
    ]


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The runs suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    table = Table(f"{MEMBERS} members × {LEADS} leads at 0.5°, to {STATIONS} stations", HEADS)
    table.notes.append(
        f"Medians of {ROUNDS} whole processes in turns. ecCodes {eccodes.codes_get_api_version()}."
    )
    for title, packing in PACKINGS.items():
        if only in title:
            progress(title)
            with tempfile.TemporaryDirectory() as folder:
                table.rows.append([title, *measure(Path(folder), packing)])
    yield table
