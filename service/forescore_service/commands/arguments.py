"""The arguments of `forescore score`. Its options are the fields of a table request."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from forescore.grid.fss import GRID_RULES
from forescore.grid.options import OWN_OPTIONS, GridOptions
from forescore.scoring.catalogue import RULES
from forescore.tables.options import TableRequest
from forescore_service.commands.flags import flag_of, help_of, unknown_flag
from forescore_service.commands.grids.arguments import add_grid_flags, with_shift_attached
from forescore_service.models.table_options import kinds

FORMATS = ("table", "csv", "json", "parquet", "netcdf", "zarr")

METAVARS = {"mapping": "NAME=VALUE", "list": "A,B", "value": "VALUE"}
_EPILOG = """A list is separated by commas, and a NAME=VALUE flag is repeated for each name:
--rules crps_ensemble,logs_ensemble --columns obs=rain --columns 'fct=m*' --on target_end_date=date
--where horizon=0,1 --where 'location!=US'. Both also take JSON."""


def parse_score_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = score_parser()
    arguments, unknown = parser.parse_known_intermixed_args(with_shift_attached(words))
    if unknown:
        flag = unknown[0].partition("=")[0]
        name = flag.lstrip("-").replace("-", "_")
        if name in rule_arguments():
            parser.error(f"{flag} is an argument of a rule. Write --set {name}=VALUE.")
        parser.error(unknown_flag(unknown, parser))
    return arguments


def score_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="forescore score",
        usage="%(prog)s FILE... [--observations FILE] [options]",
        description="Score forecast files: tables in CSV, TSV, Excel, Parquet or Arrow, folders"
        " of them or a hub,"
        " or grids in NetCDF, Zarr or GRIB.",
        epilog=_EPILOG,
        allow_abbrev=False,  # a new option would make a script's abbreviation ambiguous
    )
    allow_negative_lists(parser)
    parser.add_argument("files", nargs="+", metavar="FILE", help="Forecasts; - is standard input.")
    parser.add_argument(
        "--observations",
        action="append",
        default=[],
        metavar="FILE",
        help="Needed unless the forecast files hold them.",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="Write a .csv, .json or .parquet file; for grids also .nc or .zarr.",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="Default: that of --output's extension, or table."
    )
    options = parser.add_argument_group("scoring and reading")
    add_field_flags(options, TableRequest, kinds())
    options.add_argument(
        "--set",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="An argument for the rules that have it, such as estimator=fair.",
    )
    for_grids = parser.add_argument_group("NetCDF, Zarr and GRIB")
    add_field_flags(for_grids, GridOptions, OWN_OPTIONS)
    add_grid_flags(for_grids)
    return parser


def allow_negative_lists(parser: argparse.ArgumentParser) -> None:
    """argparse would take "-9999,-999" for a flag."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_field_flags(
    group: argparse._ActionsContainer, model: type[BaseModel], names: Iterable[str]
) -> None:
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


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError("write NAME=VALUE, such as estimator=fair")
    return name, value


def option_pairs(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    return [*field_pairs(arguments, kinds(GridOptions)), *arguments.set]
