"""Round trips to a real server: sending, scoring, and reading and decoding every score."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from http.client import HTTPConnection
from statistics import median
from urllib.parse import urlencode

import forescore
from benchmarks import client
from benchmarks.agreement import require_agreement
from benchmarks.inputs import ensemble
from benchmarks.machine import named
from benchmarks.payloads import BINARY_FORMATS, JSON, as_json, as_npz
from benchmarks.peers import PROPERSCORING_CRPS, SCORINGRULES, SCORINGRULES_CRPS
from benchmarks.report import Table, against_limit, against_target, milliseconds, progress
from benchmarks.servers import forescore_server, plain_server
from benchmarks.timing import Ratio, in_turns, median_time
from benchmarks.workload import Arguments, Peer, seeded

RULE = "crps_ensemble"
LARGE = "200,000 × 50"
VARIANTS = [
    {"rule": "crps_ensemble"},
    {"rule": "crps_ensemble", "estimator": "fair"},
    {"rule": "twcrps_ensemble", "a": 0.0},
    {"rule": "owcrps_ensemble", "a": 0.0},
    {"rule": "vrcrps_ensemble", "a": 0.0},
]
COLUMNS = ["Work", "Round trip", "Against", "Its time", "Ratio", "Target"]
Rows = Iterator[list[str]]
Seconds = Sequence[float]


def run(only: str) -> Iterator[Table]:
    measures = {f"{LARGE}, {form}": partial(binary, form) for form in BINARY_FORMATS}
    measures["20,000 × 50, JSON"] = partial(in_json)
    measures[f"{LARGE}, a batch of five"] = partial(batch)
    table = Table(f"HTTP round trips of `{RULE}`, float64", COLUMNS)
    if wanted := [name for name in measures if only in name]:
        with forescore_server() as server, plain_server() as plain_app:
            for name in wanted:
                progress(name)
                with server.connect() as ours, plain_app.connect() as plain:
                    table.rows += measures[name](name, ours, plain)
    yield table


def binary(form: str, name: str, ours: HTTPConnection, plain: HTTPConnection) -> Rows:
    arrays = seeded(ensemble(50), 200_000)
    payload = BINARY_FORMATS[form](arrays)
    send, peer = (
        partial(client.score, ours, RULE, payload),
        partial(PROPERSCORING_CRPS.score, **arrays),
    )
    require_agreement(f"{name} against properscoring", send(), peer())
    # Forescore receives a body before it finds that it cannot read the type.
    unread = replace(payload, content_type="application/x-unknown")
    fastest = fastest_scoringrules(arrays)
    seconds, scoringrules, properscoring, received, refused = in_turns(
        send,
        partial(fastest.score, **arrays),
        peer,
        partial(client.post, plain, "/receive", payload),
        partial(client.post, ours, f"/v1/score/{RULE}", unread, status=415),
    )
    yield faster(name, seconds, f"{fastest.name} in process", scoringrules, 1.2)
    yield faster(name, seconds, f"{PROPERSCORING_CRPS.name} in process", properscoring, 1)
    yield slower(name, seconds, f"a route of {named('fastapi')} that only receives", received, 1.3)
    yield slower(name, seconds, "Forescore only receiving", refused, None)


def fastest_scoringrules(arrays: Arguments) -> Peer:
    calls = {peer: partial(peer.score, **arrays) for peer in SCORINGRULES_CRPS}
    for peer, call in calls.items():
        require_agreement(f"Against {peer.name}", forescore.crps_ensemble(**arrays), call())
    return min(calls, key=lambda peer: median_time(calls[peer]))


def in_json(name: str, ours: HTTPConnection, plain: HTTPConnection) -> Rows:
    payload = as_json(seeded(ensemble(50), 20_000))
    send, peer = (partial(client.score, each, RULE, payload) for each in (ours, plain))
    require_agreement(f"{name} against the plain wrapper", send(), peer())
    seconds, wrapper = in_turns(send, peer, rounds=5)
    yield faster(name, seconds, f"{named('fastapi')} around {SCORINGRULES}", wrapper, 8)


def batch(name: str, ours: HTTPConnection, plain: HTTPConnection) -> Rows:
    """Means only, as writing a million scores in JSON would hide the scoring."""
    arrays = seeded(ensemble(50), 200_000)
    payload = replace(as_npz(arrays), accept=JSON)
    path = f"/v1/batch?{urlencode({'per_case': 'false', 'items': json.dumps(VARIANTS)})}"
    five = partial(client.post, ours, path, payload)
    for item, result in zip(VARIANTS, json.loads(five())["results"], strict=True):
        options = dict(item)
        alone = forescore.evaluate(str(options.pop("rule")), **arrays, **options)
        require_agreement(f"{name}: {item}", result["mean"], alone.scores.mean())
    one = partial(client.post, ours, f"/v1/score/{RULE}?per_case=false", payload)
    seconds, single = in_turns(five, one)
    yield slower(f"{name}: plain, fair, tw, ow and vr", seconds, "one of them", single, 2)


def faster(name: str, ours: Seconds, peer: str, theirs: Seconds, target: float) -> list[str]:
    ratio = Ratio.of(theirs, ours)
    cells = [name, milliseconds(median(ours)), peer, milliseconds(median(theirs))]
    return [*cells, f"{ratio} as fast", against_target(ratio.median, target)]


def slower(name: str, ours: Seconds, peer: str, theirs: Seconds, limit: float | None) -> list[str]:
    ratio = Ratio.of(ours, theirs)
    cells = [name, milliseconds(median(ours)), peer, milliseconds(median(theirs))]
    return [*cells, f"{ratio} the time", against_limit(ratio.median, limit)]
