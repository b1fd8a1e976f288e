"""Round trips to a real server: sending, scoring, and reading and decoding every score."""

from collections.abc import Iterator
from functools import partial

from numpy.typing import ArrayLike

import forescore
from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.payloads import BINARY_FORMATS, Payload, as_json
from benchmarks.peers import SCORINGRULES_CRPS
from benchmarks.race import fastest_peer
from benchmarks.report import Table, against_target, milliseconds, progress, times
from benchmarks.servers import Server, forescore_server, plain_server
from benchmarks.timing import best_time
from benchmarks.workload import Workload, seeded

RULE = "crps_ensemble"
BINARY = Workload(RULE, "200,000 × 50", 200_000, ensemble(50), target=1, peers=SCORINGRULES_CRPS)
JSON = Workload(RULE, "20,000 × 50, JSON", 20_000, ensemble(50), target=5)
COLUMNS = ["Work", "Request", "Peer", "Its time", "Round trip", "Ratio", "Target"]


def run(only: str) -> Iterator[Table]:
    formats = [form for form in BINARY_FORMATS if only in binary_name(form)]
    if not formats and only not in JSON.name:
        return
    table = Table("HTTP round trips, float64", COLUMNS)
    with forescore_server() as server:
        if formats:
            add_binary_rows(table, server, formats)
        if only in JSON.name:
            add_json_row(table, server)
    yield table


def binary_name(form: str) -> str:
    return f"{BINARY.name}, {form}"


def add_binary_rows(table: Table, server: Server, formats: list[str]) -> None:
    arrays = seeded(BINARY.build, BINARY.cases)
    expected = forescore.crps_ensemble(**arrays)
    peer = fastest_peer(BINARY, arrays, expected)
    table.notes += peer.notes
    peer_name = f"{peer.name} in process"
    for form in formats:
        name, payload = binary_name(form), BINARY_FORMATS[form](arrays)
        seconds = round_trip(name, server, payload, expected)
        table.rows.append(row(name, payload, peer_name, peer.seconds, seconds, BINARY.target))


def add_json_row(table: Table, server: Server) -> None:
    arrays = seeded(JSON.build, JSON.cases)
    expected = forescore.crps_ensemble(**arrays)
    payload = as_json(arrays)
    peer_name = "plain FastAPI around scoringrules"
    with plain_server() as plain:
        peer_seconds = round_trip(f"{JSON.name}, {peer_name}", plain, payload, expected)
    seconds = round_trip(JSON.name, server, payload, expected)
    table.rows.append(row(JSON.name, payload, peer_name, peer_seconds, seconds, JSON.target))


def round_trip(name: str, server: Server, payload: Payload, expected: ArrayLike) -> float:
    progress(name)
    with server.connect() as connection:
        call = partial(client.score, connection, RULE, payload)
        require_agreement(f"{name} against the engine", call(), expected)
        return best_time(call)


def row(
    name: str, payload: Payload, peer: str, peer_seconds: float, seconds: float, target: float
) -> list[str]:
    ratio = peer_seconds / seconds
    return [
        name,
        f"{len(payload.body) / 1e6:.1f} MB",
        peer,
        milliseconds(peer_seconds),
        milliseconds(seconds),
        times(ratio),
        against_target(ratio, target),
    ]
