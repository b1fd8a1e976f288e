"""GRIB and NetCDF files in a post of forecasts. A process of their own makes a table of them."""

import contextlib
import math
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import orjson

from forescore.basics.errors import InputError, LimitError
from forescore.basics.messages import Notice, notice
from forescore_service.files.file import File
from forescore_service.files.grid_formats import suffix_of_grid
from forescore_service.pipeline.call import Call
from forescore_service.problems import unavailable
from forescore_service.server.memory import held_by

Pairs = list[tuple[str, str]]

_FIELD = "forecasts"
_PROGRAM = "forescore_service.commands.grids.confined"
_JOB, _LOADED, _TABLE, _ANSWER = "job.json", "loaded.txt", "table.parquet", "answer.json"
# It gets no key and no database, only what finds the libraries and their tables.
_INHERITED = re.compile(
    r"PATH|HOME|SYSTEMROOT|PYTHON.*|LD_LIBRARY_PATH|ECCODES_.*|FORESCORE_CACHE_DIR"
)
_SECONDS_TO_WAIT_A_TURN, _SECONDS_TO_COME_BACK = 10, 5
_SECONDS_BETWEEN_LOOKS = 0.01
_INSTEAD = "The command forescore monitor send takes the stations itself, and has no such limit."
# Each may take `max_grid_memory`, so a worker runs one at a time.
_TURN = threading.Semaphore()


def are_grids(files: Sequence[File]) -> bool:
    found = [suffix_of_grid(each.read()) is not None for each in files]
    if any(found) and not all(found):
        raise InputError(_FIELD, "Some files are grids and some are not. Post them apart.")
    return any(found)


def as_station_table(
    files: Sequence[File],
    pairs: Pairs,
    settings: Mapping[str, Any],
    attributes: Sequence[Mapping[str, Any]],
    call: Call,
) -> tuple[File, Pairs, list[Notice]]:
    """The table, the options to read it with, and warnings."""
    if not all(map(find_spec, ("xarray", "h5py"))):
        detail = "This server cannot read grids. Install its extra grib, or send a table."
        raise InputError(_FIELD, detail, code="not_applicable")
    limits = call.settings
    job: dict[str, Any] = {"pairs": pairs, "settings": settings, "attributes": attributes}
    job |= {"memory": limits.max_grid_memory, "seconds": math.ceil(limits.max_grid_seconds)}
    job |= {"max_values": limits.max_values, "max_groups": limits.max_groups}
    job |= {"file_size": limits.max_body_bytes}
    with _turn(), _folder() as folder:
        job |= {"paths": _written(files, folder)}
        job |= {"loaded": _LOADED, "table": _TABLE, "answer": _ANSWER}
        (folder / _JOB).write_bytes(orjson.dumps(job))
        answer = _answer_of_process(folder, call)
        call.reserve((folder / _TABLE).stat().st_size)
        table = File(files[0].name, memoryview((folder / _TABLE).read_bytes()))
    warnings = [notice(code, text, **fields) for code, text, fields in answer["warnings"]]
    return table, [(name, text) for name, text in answer["pairs"]], warnings


@contextlib.contextmanager
def _turn() -> Iterator[None]:
    if not _TURN.acquire(timeout=_SECONDS_TO_WAIT_A_TURN):
        raise unavailable("Another grid is being read. Send this again.", _SECONDS_TO_COME_BACK)
    try:
        yield
    finally:
        _TURN.release()


@contextlib.contextmanager
def _folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="forescore-grid-") as name:
            yield Path(name).resolve()
    except OSError as error:
        detail = f"The server has no room for the grid in its temporary folder: {error.strerror}."
        raise LimitError("max_body_bytes", detail, _FIELD, _INSTEAD) from None


def _written(files: Sequence[File], folder: Path) -> list[str]:
    """Each under a plain form of its own name, which messages quote."""
    names: list[str] = []
    for file in files:
        stem = re.sub(r"[^\w-]", "_", Path(file.name).stem[-80:], flags=re.ASCII) or _FIELD
        name = f"{stem}{suffix_of_grid(file.read())}"
        names.append(f"{len(names)}.{name}" if name in names else name)
        (folder / names[-1]).write_bytes(file.read())
    return names


def _answer_of_process(folder: Path, call: Call) -> dict[str, Any]:
    status = _run(folder, call.settings.max_grid_seconds, call.settings.max_grid_memory)
    # A crash is the file's doing, and so is an error that no reader was known to raise.
    if status or not (folder / _ANSWER).is_file():
        detail = "The grid cannot be read. It is damaged, or needs more memory than the server"
        raise InputError(_FIELD, f"{detail} gives it. Check the file.", code="unreadable")
    text = (folder / _ANSWER).read_text("utf-8").replace(f"{folder}/", "")
    answer: dict[str, Any] = orjson.loads(text)
    if answer.get("is_out_of_memory"):
        raise _out_of_memory(call.settings.max_grid_memory)
    if refusal := answer.get("refusal"):
        if answer["limit"]:
            raise LimitError(answer["limit"], refusal["detail"], refusal["field"])
        raise InputError(refusal["field"], refusal["detail"], code=refusal["code"])
    return answer


def _run(folder: Path, seconds: float, memory: int) -> int:
    """The exit status. The process is stopped when it passes either limit."""
    variables = {name: each for name, each in os.environ.items() if _INHERITED.fullmatch(name)}
    variables["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    with (
        (folder / _JOB).open("rb") as job,
        subprocess.Popen(
            [sys.executable, "-P", "-m", _PROGRAM],  # -P: nothing is imported from the folder
            cwd=folder,
            env=variables,
            stdin=job,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process,
    ):
        try:
            return _watched(process, folder, seconds, memory)
        finally:
            process.kill()


def _watched(process: subprocess.Popen[bytes], folder: Path, seconds: float, memory: int) -> int:
    """A library that is refused memory may crash, hang or call the file damaged. So we measure."""
    deadline, loaded = time.monotonic() + seconds, None
    while (status := process.poll()) is None:
        if time.monotonic() > deadline:
            detail = f"Reading the grid took over {seconds:g} s."
            raise LimitError("max_grid_seconds", detail, _FIELD, _INSTEAD)
        if loaded is None:
            loaded = _taken_by_libraries(folder)
        elif held_by(process.pid) > loaded + memory:
            raise _out_of_memory(memory)
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return status


def _taken_by_libraries(folder: Path) -> int | None:
    """None until the process has loaded them, and has said so."""
    try:
        return int((folder / _LOADED).read_text())
    except (FileNotFoundError, ValueError):
        return None


def _out_of_memory(memory: int) -> LimitError:
    detail = f"Reading the grid needs over {memory:,} bytes."
    return LimitError("max_grid_memory", detail, _FIELD, _INSTEAD)
