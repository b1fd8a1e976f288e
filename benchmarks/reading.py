"""The least that any score can take: reading its inputs once, and writing its result."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks import machine
from benchmarks.timing import median_time
from benchmarks.workload import Arguments


def reading_time(arguments: Arguments, scores: int) -> float:
    """On all cores. NumPy's `max` runs at the speed of memory, and releases the GIL."""
    cores = machine.cores()
    arrays = [each.ravel() for each in arguments.values() if np.size(each) >= cores]
    arrays = [each for each in arrays if each.dtype.kind in "fiu"]

    def touch(out: np.ndarray, core: int) -> None:
        for each in arrays:
            np.array_split(each, cores)[core].max()
        np.array_split(out, cores)[core].fill(1)

    with ThreadPoolExecutor(cores) as pool:
        return median_time(lambda: list(pool.map(touch, [np.empty(scores)] * cores, range(cores))))
