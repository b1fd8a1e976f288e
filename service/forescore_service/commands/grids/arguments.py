"""The flags for grids, and how the command tells a grid from a table."""

import argparse
import contextlib
from collections.abc import Sequence
from pathlib import Path

# Flags for grids that the function leaves to xarray and Dask.
FILE_FLAGS = ("variable", "rename", "chunks", "scheduler")

_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def add_grid_flags(flags: argparse._ActionsContainer) -> None:
    flags.add_argument(
        "--variable",
        metavar="NAME",
        help="The variable to score. Default: the forecasts' only one.",
    )
    flags.add_argument(
        "--rename",
        action="append",
        metavar="OLD=NEW",
        help="Give a variable or dimension of the observations the forecasts' name for it, as in"
        " tas=t2m,lat=latitude.",
    )
    flags.add_argument(
        "--chunks",
        action="append",
        metavar="DIM=SIZE",
        help="Read the forecasts in such chunks. Default: whole stored chunks, joined to about"
        " 32 MiB and to whole ensembles, and split above 256 MiB.",
    )
    flags.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="A Dask cluster to use, such as tcp://HOST:8786. Default: a thread for each core.",
    )


def with_shift_attached(words: Sequence[str]) -> list[str]:
    """argparse would take the -1d of `--shift-observations -1d` for a flag."""
    attached: list[str] = []
    for word in words:
        if attached[-1:] == ["--shift-observations"] and not word.startswith("--"):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached


def is_zarr(name: str | Path) -> bool:
    if str(name).rstrip("/").lower().endswith(".zarr"):
        return True
    return has_zarr_metadata(Path(name))


def has_zarr_metadata(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        return any((folder / marker).is_file() for marker in ("zarr.json", ".zgroup"))
    return False


def is_grib(name: str) -> bool:
    path = Path(name)
    if path.suffix.lower() in (".grib", ".grib1", ".grib2", ".grb", ".grb1", ".grb2"):
        return True
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(8)
            # The edition's number tells it from a table whose first column is GRIB_name.
            return start[:4] == b"GRIB" and start[7:] in (b"\x01", b"\x02")
    return False


def is_grid(name: str) -> bool:
    path = Path(name)
    if is_zarr(name) or is_grib(name) or path.suffix.lower() in (".nc", ".nc4"):
        return True
    with contextlib.suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(4) in _NETCDF_SIGNATURES
    return False
