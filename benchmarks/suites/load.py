"""Many requests at once: their rate, their latency beside large ones, and the server's memory."""

import io
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np

import forescore
from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.errors import BenchmarkError
from benchmarks.inputs import ensemble
from benchmarks.machine import named
from benchmarks.payloads import as_json, as_npz
from benchmarks.report import Table, against_target, milliseconds, times, verdict
from benchmarks.servers import Server, forescore_server, plain_server
from benchmarks.suites.memory import reset_peak, status_bytes
from benchmarks.timing import Ratio
from benchmarks.workload import seeded
from benchmarks.wrk import send_for

RULE = "crps_ensemble"
PATH = f"/v1/score/{RULE}"
ONE_CASE = as_json(seeded(ensemble(50), 1)).body
ROUNDS, SECONDS = 5, 2
# libuv accepts one connection a turn of its loop, so the first requests wait for up to 16 turns.
# In a short run they alone would make the 99th percentile.
LATENCY_SECONDS = 30
CROWD = 32


def run(only: str) -> Iterator[Table]:
    if sys.platform != "linux":
        print("The load suite was left out: it needs Linux's /proc.", file=sys.stderr)
        return
    measures = {"one case": rates, "latency": latency, "leaks": growth, "crowd": crowd}
    table = Table("Load, with 16 connections", ["Work", "Forescore", "Peer", "Ratio", "Target"])
    for name, measure in measures.items():
        if only in name:
            with forescore_server() as server:
                table.rows += measure(server)
    yield table


def rates(server: Server) -> Iterator[list[str]]:
    with plain_server() as plain:
        with plain.connect() as connection:  # its first request compiles
            client.score(connection, RULE, as_json(seeded(ensemble(50), 1)))
        targets = [(server, PATH), (plain, PATH), (plain, "/parse")]
        rounds = [
            [send_for(SECONDS, *target, ONE_CASE).rate for target in targets] for _ in range(ROUNDS)
        ]
    ours, wrapper, parser = zip(*rounds, strict=True)
    peers = [
        (f"{named('fastapi')} around {named('scoringrules')}", wrapper, 2),
        (f"a route of {named('fastapi')} that only parses", parser, 0.7),
    ]
    for name, theirs, target in peers:
        ratio = Ratio.of(ours, theirs)
        cells = [f"{median(ours):,.0f}/s", f"{name}, {median(theirs):,.0f}/s", str(ratio)]
        yield ["One case of 50 members, JSON", *cells, against_target(ratio.median, target)]


def latency(server: Server) -> Iterator[list[str]]:
    payload = as_npz(seeded(ensemble(50), 200_000))
    finished = threading.Event()

    def stream() -> int:
        sent = 0
        with server.connect() as connection:
            while not finished.is_set():
                client.score(connection, RULE, payload)
                sent += 1
        return sent

    with ThreadPoolExecutor(1) as pool:
        streaming = pool.submit(stream)
        try:
            p99 = send_for(LATENCY_SECONDS, server, PATH, ONE_CASE).p99_seconds
        finally:
            finished.set()
    work = f"p99 of one case, beside {streaming.result()} requests of 80 MB"
    yield [work, milliseconds(p99), "", "", f"under 50 ms, {verdict(p99 < 0.05)}"]


def growth(server: Server) -> Iterator[list[str]]:
    send_for(SECONDS, server, PATH, ONE_CASE)
    before, sent = status_bytes(server.pid, "VmRSS"), 0
    while sent < 100_000:
        sent += send_for(SECONDS, server, PATH, ONE_CASE).requests
    grown = status_bytes(server.pid, "VmRSS") - before
    cells = [f"{grown / 1e6:+.1f} MB", "", times(1 + grown / before)]
    yield [f"Memory after {sent:,} requests", *cells, f"flat, {verdict(grown < 0.01 * before)}"]


def crowd(server: Server) -> Iterator[list[str]]:
    arrays = seeded(ensemble(50), 200_000)
    payload, expected = as_npz(arrays), forescore.crps_ensemble(**arrays)
    headers = {"Content-Type": payload.content_type, "Accept": payload.accept}

    def send(_: int) -> int:
        with server.connect() as connection:
            connection.request("POST", PATH, payload.body, headers)
            response = connection.getresponse()
            body = response.read()
        if response.status == 200:
            require_agreement("an answer in a crowd", np.load(io.BytesIO(body)), expected)
        elif response.status != 503:
            raise BenchmarkError(f"a crowd got status {response.status}: {body[:500]!r}")
        return response.status

    reset_peak(server.pid)
    with ThreadPoolExecutor(CROWD) as pool:
        statuses = Counter(pool.map(send, range(3 * CROWD)))
    peak = status_bytes(server.pid, "VmHWM")
    work = f"Peak memory, {CROWD} clients of 80 MB ({statuses[200]} scored, {statuses[503]} busy)"
    yield [work, f"{peak / 2**20:.0f} MiB", "", "", f"under 1 GiB, {verdict(peak < 2**30)}"]
