"""The hardware and the versions that a run's figures belong to."""

import os
import platform
import re
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.timing import Ratio, in_turns

PACKAGES = ("forescore", "scoringrules", "properscoring", "numpy", "scipy", "numba", "fastapi")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", text, re.MULTILINE))
    if "model name" not in facts:
        return platform.processor() or "unknown processor"
    # A virtual machine's model name seldom tells the generation.
    generation = f"family {facts.get('cpu family')}, model {facts.get('model')}"
    flags = facts.get("flags", "").split()
    vectors = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else "no AVX2"
    return f"{facts['model name']} ({generation}, {vectors})"


def named(*packages: str) -> str:
    return ", ".join(f"{name} {version(name)}" for name in packages)


def gain_of_cores() -> Ratio:
    """How much more all cores sort than one. A virtual machine's may share one processor core."""
    rows = np.random.default_rng(0).random((500, 64))

    def sort(_: int = 0) -> None:
        for _ in range(100):
            np.sort(rows)  # in the cache, and without the GIL

    with ThreadPoolExecutor(cores()) as pool:
        one, every = in_turns(sort, lambda: list(pool.map(sort, range(cores()))), rounds=100)
    return Ratio.of([cores() * seconds for seconds in one], every)


def describe() -> str:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = named(*filter(find_spec, PACKAGES))
    return (
        f"- Hardware: {processor()}, {cores()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}\n"
        f"- All cores do {gain_of_cores()} the work of one, in independent sorts by NumPy\n"
        f"- Software: Python {platform.python_version()}, {versions}"
    )
