"""A hub's round of quantile forecasts, scored from its CSV files, against only reading them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from http.client import HTTPConnection

import numpy as np
import orjson
import polars as pl
from scipy.special import ndtri

from benchmarks.agreement import require_agreement
from benchmarks.errors import BenchmarkError
from benchmarks.payloads import BOUNDARY
from benchmarks.report import Table, milliseconds, progress, times, verdict
from benchmarks.servers import forescore_server
from benchmarks.timing import median_time
from forescore.basics.limits import Context
from forescore.tables.options import TableRequest
from forescore_service.files.file import File
from forescore_service.files.scoring import score_files

MODELS = 60
HORIZONS = 4
LOCATIONS = 182  # which makes a million rows
LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
REFERENCE_DATE = date(2025, 12, 20)
TARGET = 3

IN_PROCESS = "hub round, in process"
OVER_HTTP = "hub round, over HTTP"
TENFOLD = "hub round, ten times the rows"
COLUMNS = ["Work", "Rows", "Only reading", "Scoring", "Ratio", "Target"]


@dataclass(frozen=True)
class Round:
    forecasts: dict[str, bytes]
    observations: bytes
    rows: int
    wis: dict[str, float]  # by model, as twice the mean pinball loss


def run(only: str) -> Iterator[Table]:
    if not any(only in name for name in (IN_PROCESS, OVER_HTTP, TENFOLD)):
        return
    table = Table(f"Tables: {MODELS} CSV files, default rules", COLUMNS)
    hub = make_round(LOCATIONS)
    seconds = measure(table, IN_PROCESS, hub, partial(in_process, hub))
    if only in OVER_HTTP:
        with forescore_server() as server, server.connect() as connection:
            measure(table, OVER_HTTP, hub, partial(over_http, connection, as_form(hub)))
    if only in TENFOLD:
        hub = make_round(10 * LOCATIONS)
        growth = measure(table, TENFOLD, hub, partial(in_process, hub)) / seconds
        table.notes.append(
            f"Ten times the rows take {times(growth)} as long; the aim is about 10×."
        )
    yield table


def measure(table: Table, name: str, hub: Round, score: Callable[[], list[dict]]) -> float:
    progress(name)
    found = {row["model_id"]: row["mean"] for row in score() if row["rule"] == "wis_quantile"}
    means = [found.get(model, np.nan) for model in hub.wis]
    require_agreement(f"{name} against the definition", means, list(hub.wis.values()))
    seconds = median_time(score)
    reading = median_time(partial(only_read, hub))
    ratio = seconds / reading
    target = f"under {TARGET}×, {verdict(ratio < TARGET)}"
    cells = [f"{hub.rows:,}", milliseconds(reading), milliseconds(seconds), times(ratio), target]
    table.rows.append([name, *cells])
    return seconds


def only_read(hub: Round) -> list[pl.DataFrame]:
    return [pl.read_csv(data) for data in (*hub.forecasts.values(), hub.observations)]


def in_process(hub: Round) -> list[dict]:
    forecasts = [File(name, memoryview(data)) for name, data in hub.forecasts.items()]
    observations = [File("oracle-output.csv", memoryview(hub.observations))]
    return score_files(forecasts, observations, TableRequest(), Context()).rows


def over_http(connection: HTTPConnection, form: bytes) -> list[dict]:
    headers = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
    connection.request("POST", "/v1/tables", form, headers)
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise BenchmarkError(f"{OVER_HTTP}: {response.status} {body[:500]!r}")
    return orjson.loads(body)["rows"]


def as_form(hub: Round) -> bytes:
    files = [("forecasts", name, data) for name, data in hub.forecasts.items()]
    files.append(("observations", "oracle-output.csv", hub.observations))
    pieces = []
    for field, name, data in files:
        disposition = f'Content-Disposition: form-data; name="{field}"; filename="{name}"'
        pieces += [f"--{BOUNDARY}\r\n{disposition}\r\n\r\n".encode(), data, b"\r\n"]
    return b"".join([*pieces, f"--{BOUNDARY}--\r\n".encode()])


def make_round(locations: int) -> Round:
    rng = np.random.default_rng(0)
    cases = pl.DataFrame(
        {
            "reference_date": REFERENCE_DATE,
            "target": "wk inc flu hosp",
            "horizon": horizon,
            "target_end_date": REFERENCE_DATE + timedelta(weeks=horizon),
            "location": f"{location:02}",
        }
        for location in range(locations)
        for horizon in range(HORIZONS)
    )
    obs = rng.integers(100, 1000, len(cases))
    rows = cases[np.repeat(np.arange(len(cases)), len(LEVELS))].with_columns(
        output_type=pl.lit("quantile"), output_type_id=np.tile(LEVELS, len(cases))
    )
    forecasts, wis = {}, {}
    for team in range(MODELS):
        model = f"team{team:02}-model"
        fct = obs[:, None] * np.exp(0.2 * (rng.normal(size=(len(cases), 1)) + ndtri(LEVELS)))
        fct = fct.round(3)
        error = obs[:, None] - fct
        wis[model] = 2 * float(np.mean(error * (LEVELS - (error < 0))))
        # Teams differ in their order of columns and in their quoting.
        frame = rows.with_columns(value=fct.ravel())
        text = frame.select(rng.permutation(frame.columns).tolist()).write_csv(
            quote_style="necessary" if team % 3 else "non_numeric"
        )
        forecasts[f"{REFERENCE_DATE}-{model}.csv"] = text.encode()
    oracle = cases.select("target", "target_end_date", "location", oracle_value=obs)
    return Round(forecasts, oracle.write_csv().encode(), MODELS * len(rows), wis)
