"""Which of a folder's files are tables. Nothing that may be data is passed over in silence."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from forescore.basics.errors import InputError
from forescore_service.files.file import File

_NEVER_DATA = re.compile(
    r"_(success|metadata|common_metadata|(started|committed)_\w+)|~\$.*|thumbs\.db|desktop\.ini"
    r"|(readme|licen[cs]e|copying|changelog|citation)(\.(txt|rst|cff))?|.*\.(md|crc)|.*_\$folder\$",
    re.IGNORECASE,
)
_NOT_A_TABLE = re.compile(
    r".*\.(png|jpe?g|gif|svg|pdf|html?|docx?|pptx?|py|ipynb|r|rmd|qmd|rproj|sh"
    r"|log|json|ya?ml|toml)",
    re.IGNORECASE,
)
_TABLE = re.compile(r".*\.(csv|tsv|parquet|arrow|feather|xlsx)(\.gz)?", re.IGNORECASE)
_ZARR = {"zarr.json", ".zgroup", ".zarray"}
_VERSIONED = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}
_NAMES_SHOWN = 3


def tables_among(files: Sequence[File], field: str, passed_over: list[str]) -> list[File]:
    """Adds to `passed_over` the names that are left out and may be data."""
    tables = []
    for file, parts in zip(files, _paths_inside(files), strict=True):
        _refuse_stores(file, parts, field)
        if not parts:
            tables.append(file)
        elif _NEVER_DATA.fullmatch(parts[-1]) or _is_of_a_tool(parts):
            continue
        elif _NOT_A_TABLE.fullmatch(parts[-1]) or any(map(_is_set_aside, parts)):
            passed_over.append(file.name)
        elif not _is_empty_part(file):
            tables.append(file)
    if files and not tables:
        detail = f"There is no table among {some_of([file.name for file in files])}."
        fix = "Give CSV, TSV, Excel, Parquet or Arrow files. Give a JSON file by itself."
        raise InputError(field, f"{detail} {fix}", code="missing")
    return tables


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(name[-200:] for name in names[:_NAMES_SHOWN]) + more


def _paths_inside(files: Sequence[File]) -> list[list[str]]:
    """Each file's path inside its folder, or nothing for a file that came by itself.

    An upload's folder is the deepest that holds all the files whose paths start as its own does.
    """
    uploads: dict[str, list[list[str]]] = defaultdict(list)
    for file in files:
        if file.folder is None and not file.is_named_alone and len(file.parts) > 1:
            uploads[file.parts[0]].append(file.parts[:-1])
    depths = {top: _shared_depth(folders) for top, folders in uploads.items() if len(folders) > 1}

    def inside(file: File) -> list[str]:
        if file.folder is not None:
            return file.name.removeprefix(file.folder).lstrip("/").split("/")
        is_with_others = not file.is_named_alone and file.parts[0] in depths
        return file.parts[depths[file.parts[0]] :] if is_with_others else []

    return list(map(inside, files))


def _shared_depth(paths: list[list[str]]) -> int:
    levels = zip(*paths, strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def _is_of_a_tool(parts: list[str]) -> bool:
    """Such as .git, .DS_Store, and the ._ files of macOS."""
    if "__MACOSX" in parts or parts[-1].startswith("._"):
        return True
    return any(part.startswith(".") for part in parts) and not _TABLE.fullmatch(parts[-1])


def _is_empty_part(file: File) -> bool:
    """Spark writes one for a task that had no rows."""
    name = file.parts[-1]
    return name.startswith("part-") and ".csv" in name and not file.read()


def _is_set_aside(part: str) -> bool:
    """As Spark and Arrow have it. A partition's key may start with an underscore."""
    return part.startswith(".") or (part.startswith("_") and "=" not in part)


def _refuse_stores(file: File, parts: list[str], field: str) -> None:
    if _ZARR.intersection(parts[-1:]):
        detail = f"{file.path_to(-1)} is a Zarr store, not a folder of tables."
        fix = "Grids are named by themselves, to `forescore score`."
        raise InputError(field, f"{detail} {fix}", code="unsuited")
    for marker in _VERSIONED.keys() & parts:
        detail = f"{file.name} is of a {_VERSIONED[marker]} table, whose files hold old rows too."
        raise InputError(field, f"{detail} Export the table as Parquet.", code="unsuited")
