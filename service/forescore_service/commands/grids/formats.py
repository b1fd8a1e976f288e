"""Chooses the reader for one side's files. ecCodes is loaded only if they are GRIB."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

from forescore.basics.errors import InputError
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.grids.arguments import is_grib


def open_archive(
    names: Sequence[str], field: str, where: Mapping[str, Any], closing: ExitStack
) -> Archive:
    others = [name for name in names if not is_grib(name)]
    if len(others) == len(names):
        return Archive(names, field, closing)
    if others:
        raise InputError(field, f"{others[0]} is not GRIB, as the other files are.")
    if not (find_spec("cfgrib") and find_spec("eccodes")):
        fix = "pip install 'forescore[grib]', or in a clone, pip install -e '.[grib]'."
        raise InputError(field, f"GRIB needs cfgrib and eccodes. Install the extra: {fix}")
    from forescore_service.commands.grids.grib import GribArchive

    return GribArchive(names, field, where)
