"""Takes a gridded run at a monitor's stations, as a post of one Parquet table."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import orjson
import polars as pl

from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.messages import Notice
from forescore.cases.attributes import Attributes
from forescore.cases.labels import Labels
from forescore.grid.leads import with_lead_units
from forescore.grid.options import GridOptions
from forescore.grid.station_runs import StationRun
from forescore.options.validation import validate
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.grids.reading import open_archive
from forescore_service.commands.grids.schedulers import Threads
from forescore_service.models.monitors import GRID_FIELDS
from forescore_service.models.table_options import fields_of, kinds

Pairs = Sequence[tuple[str, str]]
Records = Sequence[Mapping[str, Any]]

# The options that are done with once the grid is read, and those that the table needs as well.
_USED_UP = (*GRID_FIELDS, "where", "lead_units", "zone")
_SHARED = ("time_scale", "stamp")
_SETTINGS = ("accumulated", "aggregate", "time_scale", "obs_time_scale")


def extract_run(
    paths: Sequence[str],
    pairs: Pairs,
    settings: Mapping[str, Any],
    attributes: Records,
    output: Path,
    limits: Limits = UNLIMITED,
) -> tuple[list[tuple[str, str]], list[Notice]]:
    """`pairs` are the post's options. Gives those to post the `output` with, and warnings."""
    options, variable = _options(pairs, settings)
    sites = _sites(attributes, settings["keys"])
    with ExitStack() as closing:
        archive = open_archive(paths, "forecasts", options.where, None, closing)
        archive.prefers_totals = True
        fct = archive.grid(variable or archive.only_variable())
        fct = with_lead_units(fct, options.lead_units, options.valid_time)
        options.where = dict(archive.left_to_choose(options.where))
        run = StationRun(fct, sites, settings["keys"], options)
        limits.check_values(run.size, "forecasts")
        try:
            table = run.table(Threads(lambda *progress: None).compute)
        except (OSError, RuntimeError) as error:  # as the readers raise them for a damaged chunk
            raise InputError(
                "forecasts", f"Cannot read a chunk: {error}", code="unreadable"
            ) from None
    # What the post states outranks the file.
    table.drop({"target", "units"} & dict(pairs).keys(), strict=False).write_parquet(output)
    left = [pair for pair in pairs if pair[0] not in _USED_UP]
    left += [("where", orjson.dumps(run.where).decode())] if run.where else []
    return left, archive.warnings + run.warnings


def _options(pairs: Pairs, settings: Mapping[str, Any]) -> tuple[GridOptions, str | None]:
    """And the variable."""
    own = [pair for pair in pairs if pair[0] in (*_USED_UP, *_SHARED)]
    given = fields_of(own, ReadLimits(), kinds(GridOptions) | {"variable": "value"})
    variable = given.pop("variable", None)
    held = {name: settings[name] for name in _SETTINGS if settings.get(name)}
    return validate(GridOptions, held | given), None if variable is None else str(variable)


def _sites(records: Records, keys: Sequence[str]) -> Attributes:
    if not records:
        detail = "A grid is taken at the stations' positions, and the monitor has no attributes."
        detail += " Give it a table of them with latitude and longitude."
        raise InputError("attributes", detail, code="missing")
    texts = {
        name: [None if each[name] is None else str(each[name]) for each in records]
        for name in records[0]
    }
    columns = {name: Labels.of(pl.Series(name, each, pl.String)) for name, each in texts.items()}
    return Attributes.joined_on(columns, keys)
