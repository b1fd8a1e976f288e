"""How much memory a worker has for its requests, and how much a process holds."""

import contextlib
import mmap
import os
from collections.abc import Iterator
from pathlib import Path

from forescore.kernels.cores import control_groups

_ASSUMED_TOTAL = 8 * 2**30  # where the system does not say
_LEAST = 32 * 2**20
_USABLE = 0.7  # the rest is for what requests allocate without announcing it


def spare_memory(workers: int, root: Path = Path("/")) -> int:
    """Most of this worker's share of the machine or container, less what it uses already."""
    total = min([_installed(), *_container_limits(root)])
    return max(int(_USABLE * (total / workers - _in_use(root))), _LEAST)


def held_by(process_id: int) -> int:
    """Bytes in use, without mapped files such as libraries. It is 0 where Linux does not say."""
    try:
        resident, of_files = Path(f"/proc/{process_id}/statm").read_text().split()[1:3]
    except OSError:
        return 0
    return (int(resident) - int(of_files)) * mmap.PAGESIZE


def _installed() -> int:
    if not hasattr(os, "sysconf"):
        return _ASSUMED_TOTAL
    return os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE


def _container_limits(root: Path) -> Iterator[int]:
    for folder in control_groups("memory", root):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):  # "max" means no limit
                yield int((folder / name).read_text())


def _in_use(root: Path) -> int:
    try:
        return int((root / "proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
