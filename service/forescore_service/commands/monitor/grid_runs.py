"""Extracts a gridded run's stations where the command runs, so that only those are sent."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice
from forescore_service.commands.inputs import is_grid

Pairs = Sequence[tuple[str, str]]


@contextlib.contextmanager
def as_station_table(
    paths: Sequence[str],
    pairs: Pairs,
    status: Mapping[str, Any],
    get_attributes: Callable[[], Sequence[Mapping[str, Any]]],
) -> Iterator[tuple[Sequence[str], Pairs, list[Notice]]]:
    """The files and the options to post, and warnings. Tables are left as they are."""
    if not any(map(is_grid, paths)):
        yield paths, pairs, []
        return
    if not find_spec("xarray"):
        fix = "pip install 'forescore[grib]', or in a clone, pip install -e '.[grib]'."
        raise InputError("forecasts", f"Grids need an extra. Install it: {fix}")
    from forescore_service.commands.grids.extraction import extract_run  # slow to import

    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, f"{Path(paths[0]).stem}.parquet")
        left, warnings = extract_run(paths, pairs, status["settings"], get_attributes(), table)
        yield [str(table)], left, warnings
