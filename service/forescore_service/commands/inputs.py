"""The files and folders that the command line names, and whether they are grids."""

import contextlib
import glob
import mmap
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from forescore.basics.errors import InputError
from forescore_service.files.archives import ZIP_MAGIC
from forescore_service.files.file import File
from forescore_service.files.grid_formats import NETCDF_STARTS, holds_grib

_WORTH_MAPPING = 2**24  # bytes of a file that is unpacked at once, and so needs no copy
_DEEPEST_FOLDER = 100
_NAMED = re.compile(r"([^=/\\:]+)=(.+)")


def paths_and_models(word: str) -> list[tuple[str, str | None]]:
    """`ifs=runs/*.nc` names the model of some files. A shell expands no glob after the `=`."""
    found = _NAMED.fullmatch(word)
    if found is None or os.path.lexists(word) or os.path.lexists(Path(word).parts[0]):
        return [(word, None)]  # such as the partition model=ifs/part-0.parquet
    model, path = found.groups()
    pattern = path if is_url(path) else str(Path(path).expanduser())
    is_plain = is_url(path) or os.path.lexists(pattern)
    paths = [] if is_plain else sorted(glob.glob(pattern))  # noqa: PTH207  it may be absolute
    return [(each, model) for each in paths or [pattern]]


def files_named(name: str, field: str) -> list[File]:
    """Files are read only once they are needed."""
    if name == "-":
        return [File("stdin", memoryview(sys.stdin.buffer.read()), is_named_alone=True)]
    path = Path(name)
    if not os.path.isdir(name):  # noqa: PTH112  unlike Path.is_dir, it never raises
        return [File(_shown(name), _content(path, field), is_named_alone=True)]
    folder = _shown(str(path)) if path.parts else ""
    files = [
        File(_shown(str(each)), partial(_read, each, field), folder)
        for each in _walk(path, field, set())
    ]
    if not files:
        detail = f"{_shown(name)} is a folder with no files. Name another."
        raise InputError(field, detail, code="missing")
    return files


def _walk(folder: Path, field: str, seen: set[Path], depth: int = 0) -> Iterator[Path]:
    """Links are followed, and no folder is entered twice."""
    if depth > _DEEPEST_FOLDER:
        top = _shown(str(folder.parents[depth - 1]))
        detail = f"{top} has folders more than {_DEEPEST_FOLDER} deep, which is the limit."
        raise InputError(field, f"{detail} Name a folder nearer to the files.", code="over_limit")
    try:
        if (real := folder.resolve()) in seen:
            return
        seen.add(real)
        entries = [(each, each.is_dir()) for each in sorted(folder.iterdir())]
    except OSError as error:
        raise unreadable(field, _shown(str(folder)), error) from None
    for entry, is_folder in entries:
        if not is_folder:
            yield entry
        elif entry.name not in (".git", ".venv"):
            yield from _walk(entry, field, seen, depth + 1)


def _content(path: Path, field: str) -> memoryview | Callable[[], memoryview]:
    """A pipe can be read only once, and an archive is opened at once for the names in it."""
    is_stored = os.path.isfile(path) and path.parent.as_posix() not in ("/dev", "/dev/fd")  # noqa: PTH113
    if is_stored and _read(path, field, len(ZIP_MAGIC)) != ZIP_MAGIC:
        return partial(_read, path, field)
    return _read(path, field)


def _read(path: Path, field: str, size: int = -1) -> memoryview:
    try:
        with path.open("rb", buffering=0) as file:
            if size < 0 and path.suffix == ".parquet" and path.stat().st_size > _WORTH_MAPPING:
                return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            return memoryview(file.read(size))
    except OSError as error:
        raise unreadable(field, _shown(str(path)), error) from None


def unreadable(field: str | None, name: object, error: Exception | str) -> InputError:
    cause = getattr(error, "strerror", None) or str(error)
    return InputError(field, f"Cannot read {name}: {cause.rstrip('.')}.", code="unreadable")


def _shown(name: str) -> str:
    return os.fsencode(name).decode(errors="replace").replace(os.sep, "/")  # it need not be UTF-8


def is_url(name: str) -> bool:
    return "://" in name


def is_zarr(name: str) -> bool:
    if is_url(name) and ".zarr" in Path(name).name.lower():  # as in era5.zarr-v3
        return True
    return name.rstrip("/").lower().endswith(".zarr") or has_zarr_metadata(Path(name))


def has_zarr_metadata(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        return any((folder / marker).is_file() for marker in ("zarr.json", ".zgroup"))
    return False


def is_grib(name: str) -> bool:
    if Path(name).suffix.lower() in (".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2"):
        return True
    return holds_grib(partial(_bytes_at, name))


def is_grid(name: str) -> bool:
    is_netcdf = Path(name).suffix.lower() in (".nc", ".nc4")
    return is_netcdf or is_zarr(name) or is_grib(name) or _bytes_at(name, 0, 4) in NETCDF_STARTS


def _bytes_at(name: str, offset: int, size: int) -> bytes:
    with contextlib.suppress(OSError, ValueError):  # an offset may be beyond any file
        if (path := Path(name)).is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                file.seek(offset)
                return file.read(size)
    return b""
