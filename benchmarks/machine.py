"""The hardware and the versions that a run's figures belong to."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

PACKAGES = ("forescore", "scoringrules", "properscoring", "numpy", "scipy", "numba", "fastapi")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            name = line.partition(":")[2].strip()
            return f"{name} with AVX-512" if "avx512f" in cpuinfo.read_text() else name
    return platform.processor() or "unknown processor"


def describe() -> str:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"- Hardware: {processor()}, {cores()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}\n"
        f"- Software: Python {platform.python_version()}, {versions}"
    )
