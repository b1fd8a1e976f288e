"""What intervals and the best set add to a comparison."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import forescore
from benchmarks.errors import BenchmarkError
from benchmarks.report import Table, milliseconds, progress, verdict
from benchmarks.timing import median_times

RESAMPLES = 1000
MOST_SECONDS = 1
SIZES = [(40, 1000, 1), (40, 1000, 20)]  # models, times, stations


def run(only: str) -> Iterator[Table]:
    names = {"{:,} models × {:,} times × {:,} stations".format(*size): size for size in SIZES}
    rows = [measure(name, *size) for name, size in names.items() if only in name]
    columns = ["Work", "Without", f"{RESAMPLES:,} resamples", "Added", "Target"]
    yield Table("Bootstrap", columns, rows, [])


def measure(name: str, models: int, times: int, stations: int) -> list[str]:
    progress(name)
    rng = np.random.default_rng(0)
    scores = rng.gamma(2, size=(models, times, stations))
    scores[-1] += 1
    scores[rng.random(scores.shape) < 0.01] = np.nan  # so that each pair has cases of its own
    named = {f"m{model}": values for model, values in enumerate(scores)}
    plain = partial(forescore.compare, named, "m0", time=np.arange(times)[:, None])
    resampled = partial(plain, bootstrap=RESAMPLES)
    worst = resampled()["rows"][-1]
    if worst["in_best_set"] is not False or not worst["difference_lower"] > 0:
        raise BenchmarkError(f"{name}: the worst model was not told from the others.")
    without, within = median_times(plain, resampled, rounds=5)
    added = within - without
    timings = map(milliseconds, (without, within, added))
    return [name, *timings, f"under {MOST_SECONDS} s, {verdict(added < MOST_SECONDS)}"]
