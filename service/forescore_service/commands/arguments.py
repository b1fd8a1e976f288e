"""The arguments of `forescore score`. Its options are the fields of a table request."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from forescore.basics.errors import InputError
from forescore.grid.fss import GRID_RULES
from forescore.grid.options import OWN_OPTIONS, GridOptions
from forescore.options.declarations import QuantityOptions
from forescore.scoring.catalogue import RULES
from forescore.tables.options import TableRequest
from forescore_service.commands.flags import flag_of, help_of, unknown_flag
from forescore_service.commands.inputs import paths_and_models
from forescore_service.models.table_options import LOOKUPS, kinds

FORMATS = ("table", "csv", "json", "parquet", "html", "netcdf", "zarr")

# Flags for grids that the function leaves to xarray and Dask: the form of each, and its meaning.
FILE_FLAGS = {
    "variable": (
        "A,B",
        "The variables to score. With several, rows gain `variable`."
        " Default: the forecasts' only one.",
    ),
    "rename": (
        "OLD=NEW",
        "Give a variable or dimension of the observations the forecasts' name for it, as in"
        " tas=t2m,lat=latitude.",
    ),
    "chunks": (
        "DIM=SIZE",
        "Read the forecasts in such chunks. Default: whole stored chunks, joined to about 32 MiB"
        " or a million cases and to whole ensembles, and split above 256 MiB.",
    ),
    "unwritten": (
        "missing|fill",
        "What the chunks of a Zarr array that were never written hold: no data, or its fill_value."
        " Default: the fill_value unless the other values rule it out, with a warning.",
    ),
    "scheduler": (
        "ADDRESS",
        "A Dask cluster to use, such as tcp://HOST:8786. Default: a thread for each core.",
    ),
}

SCORE_FLAGS = (
    *kinds(GridOptions),
    *FILE_FLAGS,
    *LOOKUPS,
    "observations",
    "output",
    "format",
    "set",
    "fail_if",
)

METAVARS = {"mapping": "NAME=VALUE", "lists": "A,B", "list": "A,B", "value": "VALUE"}
Flags = argparse._ActionsContainer
_FORECASTS = "Forecasts; - is standard input. NAME=PATH names the model of a file, folder or glob."
_EPILOG = """A list is separated by commas, and a NAME=VALUE flag is repeated for each name:
--rules crps_ensemble,logs_ensemble --columns obs=rain --columns 'fct=m*' --on target_end_date=date
--where horizon=0,1 --where 'location!=US' --where 'lead<=48'. Both also take JSON."""


def parse_score_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = score_parser()
    arguments, unknown = parser.parse_known_intermixed_args(words)
    if unknown:
        flag = unknown[0].partition("=")[0]
        name = flag.lstrip("-").replace("-", "_")
        if name in rule_arguments():
            parser.error(f"{flag} is an argument of a rule. Write --set {name}=VALUE.")
        parser.error(unknown_flag(unknown, parser))
    arguments.words = list(words)
    named = [each for word in arguments.files for each in paths_and_models(word)]
    arguments.files = [path for path, _ in named]
    arguments.models = {path: model for path, model in named if model is not None}
    for path, model in named:
        if model not in (None, other := arguments.models.get(path)):
            parser.error(f"{path} is given as both {model} and {other}. A file is of one model.")
    return arguments


def only_value(arguments: argparse.Namespace, name: str) -> str | None:
    """Of a flag in `FILE_FLAGS` that takes one, so that no other is dropped in silence."""
    values: list[str] = list(dict.fromkeys(getattr(arguments, name) or ()))
    if len(values) > 1:
        detail = f"It takes one value, and has {', '.join(values)}. Run the command once for each."
        raise InputError(name, detail, code="duplicate")
    return values[0] if values else None


def score_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="forescore score",
        usage="%(prog)s FILE... [--observations FILE] [options]",
        description="Score forecast files: tables in CSV, TSV, Excel, Parquet, Arrow or JSON,"
        " folders of them or a hub, or grids in NetCDF, Zarr or GRIB.",
        epilog=_EPILOG,
        allow_abbrev=False,  # a new option would make a script's abbreviation ambiguous
    )
    allow_negative_lists(parser)
    parser.add_argument("files", nargs="+", metavar="FILE", help=_FORECASTS)
    needed = "Needed unless the forecast files hold them."
    parser.add_argument("--observations", action="append", default=[], metavar="FILE", help=needed)
    for name, meaning in LOOKUPS.items():
        parser.add_argument(f"--{name}", action="append", default=[], metavar="FILE", help=meaning)
    written = (
        "Write a .csv, .json or .parquet file, or a .html report; for grids also .nc or .zarr."
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=written)
    by_extension = (
        "Default: that of --output's extension, or table, or at a terminal a leaderboard."
    )
    parser.add_argument("--format", choices=FORMATS, help=by_extension)
    add_gate(parser)
    options = parser.add_argument_group("scoring and reading")
    of_quantities = QuantityOptions.model_fields
    add_field_flags(options, TableRequest, [name for name in kinds() if name not in of_quantities])
    meaning = "An argument for the rules that have it, such as estimator=fair."
    add_assignments(options, "--set", "NAME=VALUE", meaning, "estimator=fair")
    for_quantities = parser.add_argument_group("periods, zones and units")
    add_field_flags(for_quantities, TableRequest, of_quantities)
    for_grids = parser.add_argument_group("NetCDF, Zarr and GRIB")
    add_field_flags(for_grids, GridOptions, OWN_OPTIONS)
    for name, (form, meaning) in FILE_FLAGS.items():
        for_grids.add_argument(f"--{name}", action="append", metavar=form, help=meaning)
    return parser


def add_gate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fail-if",
        choices=("worse", "not-better"),
        help="Exit with 3 if any model's verdict against the baseline is so, or if one has none.",
    )


def allow_negative_lists(parser: argparse.ArgumentParser) -> None:
    """argparse would take "-9999,-999" for a flag, and the durations -1d and -PT1H too."""
    parser._negative_number_matcher = re.compile(r"-(\.?|PT?)\d")


def add_field_flags(group: Flags, model: type[BaseModel], names: Iterable[str]) -> None:
    """Each collects its texts, for `field_pairs`."""
    for name in names:
        flag, kind = flag_of(name), kinds(model)[name]
        described = help_of(model.model_fields[name])
        if kind == "switch":
            group.add_argument(flag, action="append_const", const="true", help=described)
        else:
            group.add_argument(flag, action="append", metavar=METAVARS[kind], help=described)


def field_pairs(arguments: argparse.Namespace, names: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, text) for name in names for text in getattr(arguments, name) or ()]


def rule_arguments() -> set[str]:
    """The names that --set takes."""
    names = {name for rule in (RULES | GRID_RULES).values() for name in rule.parameters}
    return names - {"obs", "fct", *kinds(GridOptions)}


def add_assignments(
    group: Flags, flag: str, form: str, meaning: str, like: str, prefix: str = ""
) -> None:
    """A flag that collects pairs of a name, with this prefix, and a value."""

    def pair(text: str) -> tuple[str, str]:
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise argparse.ArgumentTypeError(f"write NAME=VALUE, such as {like}")
        return prefix + name, value

    group.add_argument(flag, action="append", default=[], type=pair, metavar=form, help=meaning)


def option_pairs(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    return [*field_pairs(arguments, kinds(GridOptions)), *arguments.set]
