"""The process in which a server reads uploaded grids. `pipeline/grid_upload.py` starts it.

ecCodes and HDF5 can crash, hang or exhaust the memory on a damaged file. The job comes as JSON on
standard input, and the table and the answer are written in the working folder.
"""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

import orjson

from forescore.basics.errors import InputError, LimitError
from forescore.basics.limits import Limits
from forescore_service.commands.grids.extraction import extract_run
from forescore_service.files.grid_formats import HDF5_START
from forescore_service.server.memory import held_by

# Threads and allocators reserve far more than they use, and the system's limit counts all of it.
_ROOM_TO_RESERVE = 4 * 2**30


def main() -> None:
    job = orjson.loads(sys.stdin.buffer.read())
    _confine(job["memory"], job["seconds"], job["file_size"])
    Path(job["loaded"]).write_text(str(held_by(os.getpid())))
    Path(job["answer"]).write_bytes(orjson.dumps(_answer(job), default=str))
    os._exit(0)  # the libraries' own clean-up takes time, and may crash after a damaged file


def _answer(job: dict[str, Any]) -> dict[str, Any]:
    limits = Limits(job["max_values"], job["max_groups"], lambda size: None)
    try:
        for path in job["paths"]:
            _require_no_other_files(path)
        given = job["paths"], job["pairs"], job["settings"], job["attributes"]
        pairs, warnings = extract_run(*given, Path(job["table"]), limits)
    except MemoryError:
        return {"is_out_of_memory": True}
    except InputError as error:
        limit = error.limit if isinstance(error, LimitError) else None
        refusal = {"field": error.field, "detail": str(error.detail), "code": error.code}
        return {"refusal": refusal, "limit": limit}
    return {"pairs": pairs, "warnings": [(each.code, str(each), each.fields) for each in warnings]}


def _confine(memory: int, seconds: int, file_size: int) -> None:
    """The server watches the memory and the time. These wider limits hold even if it has gone."""
    if sys.platform != "linux":
        return
    import resource

    with contextlib.suppress(OSError):  # if the container runs out of memory, this one is stopped
        Path("/proc/self/oom_score_adj").write_text("1000")
    data_pages = int(Path("/proc/self/statm").read_text().split()[5])
    limits = {
        resource.RLIMIT_DATA: data_pages * resource.getpagesize() + memory + _ROOM_TO_RESERVE,
        resource.RLIMIT_CPU: seconds * (os.cpu_count() or 1),
        resource.RLIMIT_FSIZE: file_size,
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in limits.items():
        with contextlib.suppress(ValueError):  # it has a lower one already
            resource.setrlimit(kind, (most, most))


def _require_no_other_files(path: str) -> None:
    """HDF5 would read them in place of the upload's own values."""
    with Path(path).open("rb") as file:
        if file.read(len(HDF5_START)) != HDF5_START:
            return
    import h5py

    def refers_elsewhere(name: str, link: object) -> str | None:
        if not isinstance(link, h5py.HardLink):
            return None if isinstance(link, h5py.SoftLink) else name
        target = opened[name]
        is_dataset = isinstance(target, h5py.Dataset)
        return name if is_dataset and (target.external or target.is_virtual) else None

    with h5py.File(path, "r") as opened:
        if name := opened.visititems_links(refers_elsewhere):
            detail = f"In {Path(path).name}, {name} refers to another file. Send one that is whole."
            raise InputError("forecasts", detail, code="unreadable")


if __name__ == "__main__":
    main()
