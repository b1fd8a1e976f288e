"""Find the fastest peer for a workload, checking each one's scores against Forescore's."""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

import forescore
from benchmarks.agreement import require_agreement
from benchmarks.peers import scoringrules_peers
from benchmarks.timing import median_time, timed
from benchmarks.workload import Arguments, Peer, Workload, seeded

# Peers first score a sample, from which the cost of the whole workload is estimated.
SAMPLE_FRACTION = 0.01
LARGEST_SAMPLE = 2000
MAX_SECONDS = 10
MAX_BYTES = 4e9
# A peer this many times slower than the best, on a full run, is not run again.
OUT_OF_THE_RACE = 3
LONG_RUN_SECONDS = 0.3  # one more run of this length is steady enough


@dataclass(frozen=True)
class Winner:
    name: str
    seconds: float
    notes: list[str]
    call: Callable[[], object] | None = None  # None if it was not run whole


def fastest_peer(workload: Workload, arguments: Arguments, ours: ArrayLike) -> Winner:
    """Race the peers on `arguments`, for which Forescore's scores are `ours`."""
    notes: list[str] = []
    first_runs: dict[Peer, float] = {}
    estimates: dict[str, float] = {}
    for peer in workload.peers or scoringrules_peers(workload.rule):
        differs = _check_sample(workload, peer)
        estimates[peer.name] = _estimate_seconds(workload, peer)
        if excess := _excessive_cost(workload, peer, estimates[peer.name]):
            notes.append(f"{workload.name}: {peer.name} was not run whole: it needs {excess}.")
            continue
        first_runs[peer], theirs = timed(partial(peer.score, **arguments))
        if not differs:
            require_agreement(f"{workload.name} against {peer.name}", ours, theirs)
    if not first_runs:
        name = min(estimates, key=estimates.__getitem__)
        return Winner(f"{name}, scaled up from a sample", estimates[name], notes)

    cutoff = OUT_OF_THE_RACE * min(first_runs.values())
    times = {
        peer: _time_again(peer, arguments, first_run)
        for peer, first_run in first_runs.items()
        if first_run <= cutoff
    }
    best = min(times, key=times.__getitem__)
    if workload.difference:
        notes.append(f"{workload.name}: {workload.difference.note}")
    return Winner(best.name, times[best], notes, partial(best.score, **arguments))


def _time_again(peer: Peer, arguments: Arguments, first_run: float) -> float:
    call = partial(peer.score, **arguments)
    return timed(call)[0] if first_run > LONG_RUN_SECONDS else median_time(call)


def _sample_size(workload: Workload) -> int:
    return min(max(2, round(workload.cases * SAMPLE_FRACTION)), LARGEST_SAMPLE)


def _check_sample(workload: Workload, peer: Peer) -> bool:
    """Check a sample on which the peer must agree; say if it is known to differ elsewhere."""
    build, differs = workload.build, False
    if workload.difference and peer.name.startswith(workload.difference.peer):
        build, differs = workload.difference.agrees_on, True
    sample = seeded(build, _sample_size(workload))
    ours = getattr(forescore, workload.rule)(**sample)
    require_agreement(f"{workload.name} against {peer.name}", ours, peer.score(**sample))
    return differs


def _estimate_seconds(workload: Workload, peer: Peer) -> float:
    """The peer has scored a sample before, so it has nothing left to compile."""
    size = _sample_size(workload)
    return workload.cases / size * timed(partial(peer.score, **seeded(workload.build, size)))[0]


def _excessive_cost(workload: Workload, peer: Peer, seconds: float) -> str | None:
    """The time or memory that the whole workload would take, if that is too much."""
    if seconds > MAX_SECONDS:
        return f"about {seconds:.0f} s"
    size = _sample_size(workload)
    sample = seeded(workload.build, size)
    tracemalloc.start()
    try:
        peer.score(**sample)
        peak = workload.cases / size * tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    return f"about {peak / 1e9:.0f} GB" if peak > MAX_BYTES else None
