"""Reads forecast files side by side, and hands them to the engine."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from forescore.errors import InputError
from forescore.kernels.pool import parallel_map
from forescore.tables.context import Context
from forescore.tables.options import TableRequest
from forescore.tables.read.table import Table
from forescore.tables.steps import Report, score_tables
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.formats import read_table

_NO_LIMITS = ReadLimits(max_body_bytes=2**62, max_values=2**62)


class File(NamedTuple):
    name: str
    data: memoryview


def score_files(
    forecasts: Sequence[File],
    observations: File | None,
    request: TableRequest,
    context: Context,
    limits: ReadLimits = _NO_LIMITS,
) -> Report:
    if not forecasts:
        raise InputError("forecasts", "Give at least one file of forecasts.")
    files = [("forecasts", file) for file in forecasts]
    files += [("observations", observations)] if observations else []
    done = itertools.count(1)

    def read(given: tuple[str, File]) -> Table:
        part, file = given
        table = read_table(file.name, file.data, request, limits, part)
        context.progress("Reading files", next(done), len(files))
        return table

    tables = parallel_map(read, files)
    return score_tables(tables[: len(forecasts)], tables[len(forecasts) :], request, context)
