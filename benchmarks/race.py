"""Find the fastest peer for a workload, checking each one's scores against Forescore's."""

import tracemalloc
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

import forescore
from benchmarks.agreement import require_agreement
from benchmarks.errors import BenchmarkError
from benchmarks.peers import scoringrules_peers
from benchmarks.timing import best_time, timed
from benchmarks.workload import Arguments, Peer, Workload, seeded

# Peers first score a sample, from which the cost of the whole workload is estimated.
SAMPLE_FRACTION = 0.01
MAX_SECONDS = 10
MAX_BYTES = 4e9
# A peer this many times slower than the best, on a full run, is not run again.
OUT_OF_THE_RACE = 3


@dataclass(frozen=True)
class Winner:
    name: str
    seconds: float
    notes: list[str]


def fastest_peer(workload: Workload, arguments: Arguments, ours: ArrayLike) -> Winner:
    """Race the peers on `arguments`, for which Forescore's scores are `ours`."""
    notes: list[str] = []
    first_runs: dict[Peer, float] = {}
    for peer in workload.peers or scoringrules_peers(workload.rule):
        differs = _check_sample(workload, peer)
        if excess := _excessive_cost(workload, peer):
            notes.append(f"{workload.name}: {peer.name} was left out, as it would need {excess}.")
            continue
        first_runs[peer], theirs = timed(partial(peer.score, **arguments))
        if not differs:
            require_agreement(f"{workload.name} against {peer.name}", ours, theirs)
    if not first_runs:
        raise BenchmarkError(f"no peer is left; use fewer cases. {' '.join(notes)}")

    cutoff = OUT_OF_THE_RACE * min(first_runs.values())
    seconds, name = min(
        (min(first_run, best_time(partial(peer.score, **arguments))), peer.name)
        for peer, first_run in first_runs.items()
        if first_run <= cutoff
    )
    if workload.difference:
        notes.append(f"{workload.name}: {workload.difference.note}")
    return Winner(name, seconds, notes)


def _sample_size(workload: Workload) -> int:
    return max(2, round(workload.cases * SAMPLE_FRACTION))


def _check_sample(workload: Workload, peer: Peer) -> bool:
    """Check a sample on which the peer must agree; say if it is known to differ elsewhere."""
    build, differs = workload.build, False
    if workload.difference and peer.name.startswith(workload.difference.peer):
        build, differs = workload.difference.agrees_on, True
    sample = seeded(build, _sample_size(workload))
    ours = getattr(forescore, workload.rule)(**sample)
    require_agreement(f"{workload.name} against {peer.name}", ours, peer.score(**sample))
    return differs


def _excessive_cost(workload: Workload, peer: Peer) -> str | None:
    """The time or memory that the whole workload would take, if that is too much."""
    size = _sample_size(workload)
    scale = workload.cases / size
    call = partial(peer.score, **seeded(workload.build, size))
    # The better of two runs, because the first may compile.
    seconds = scale * min(timed(call)[0] for _ in range(2))
    if seconds > MAX_SECONDS:
        return f"about {seconds:.0f} s"
    tracemalloc.start()
    try:
        call()
        peak = scale * tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    return f"about {peak / 1e9:.0f} GB" if peak > MAX_BYTES else None
