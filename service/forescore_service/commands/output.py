"""Where the command's result goes, and in which format."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice
from forescore.summary.report import Report
from forescore.tables.read.frames import frame_of
from forescore_service.commands.display import printable, render_table
from forescore_service.commands.inputs import has_zarr_metadata
from forescore_service.commands.leaderboard import as_leaderboards
from forescore_service.encoders.answers import to_json
from forescore_service.encoders.tables import report_as_csv, report_as_json

GRID_FORMATS = ("netcdf", "zarr")
LEADERBOARD = "leaderboard"  # only ever at a terminal

_NOT_FOR_TERMINALS = {"parquet": "Parquet", "html": "A report"}
_EXTENSIONS = {
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".html": "html",
    ".htm": "html",
    ".nc": "netcdf",
    ".zarr": "zarr",
}


def choose_format(asked: str | None, path: Path | None, inputs: Sequence[str]) -> str:
    """The output's format. One that cannot work is refused before any time is spent on scoring."""
    if path is None:
        if asked in _NOT_FOR_TERMINALS and sys.stdout.isatty():
            detail = f"{_NOT_FOR_TERMINALS[asked]} is not for a terminal."
            raise InputError("format", f"{detail} Add --output FILE.{asked}.")
        if asked in GRID_FORMATS:
            raise InputError("format", "It is written to a file. Add --output FILE.")
        return asked or (LEADERBOARD if sys.stdout.isatty() else "table")
    form = asked or _EXTENSIONS.get(path.suffix.lower())
    is_folder = os.path.isdir  # unlike Path.is_dir, it never raises
    if is_folder(path) and form != "zarr":
        raise InputError("output", f"Cannot write {path}, which is a folder. Name a file.")
    if not is_folder(path.parent):
        raise InputError("output", f"Cannot write {path}. Name a file in a folder that exists.")
    target = Path(os.path.realpath(path))
    for source in map(Path, map(os.path.realpath, inputs)):
        if source.is_relative_to(target) or target.is_relative_to(source):
            raise InputError("output", f"{path} is one of the inputs. Choose another name.")
    if form is None:
        detail = f"End {path} in one of {', '.join(_EXTENSIONS)}, or add --format."
        raise InputError("output", detail)
    return form


def write_report(report: Report, form: str, path: Path | None) -> None:
    _write(_encode(report, form, styled=path is None and sys.stdout.isatty()), path)


def write_rows(rows: list[dict[str, Any]], form: str, warnings: Sequence[str] = ()) -> None:
    """To standard output. The warnings may bear on a leaderboard's order."""
    if form == "json":
        write_json(rows)
    else:
        write_report(
            Report(rows, [each for each in warnings if isinstance(each, Notice)]), form, None
        )


def write_text(text: str) -> None:
    _write(_as_text(text), None)


def write_json(answer: object) -> None:
    _write(to_json(answer) + b"\n", None)


def _write(content: bytes, path: Path | None) -> None:
    if path is None:
        rest = memoryview(content)
        while rest:  # unbuffered, a write may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
        return
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(content)
        else:
            with replacing(path, mode=0o700) as draft:  # the file that it replaces may be private
                draft.write_bytes(content)
    except OSError as error:
        raise InputError("output", f"Cannot write {path}: {error.strerror}.") from None


def _encode(report: Report, form: str, *, styled: bool) -> bytes:
    if report.html is not None:
        return report.html.encode()
    if form == "json":
        return report_as_json(report) + b"\n"
    if form == "csv":
        return report_as_csv(report)
    frame = frame_of(report.rows, report.columns) if report.cases is None else report.cases
    if form == "parquet":
        frame.write_parquet(out := io.BytesIO())
        return out.getvalue()

    def shown(rows: list[dict[str, Any]], whole: pl.DataFrame) -> str:
        model, boards = report.compared[1] or "model", []
        if form == LEADERBOARD:
            are_uneven = any(each.code == "uneven_cases" for each in report.warnings)
            boards = as_leaderboards(rows, model, are_uneven=are_uneven)
        return "\n".join(render_table(each, styled=styled) for each in boards or [whole])

    tables = [shown(report.rows if report.cases is None else [], frame)]
    if report.pairs:
        tables += [f"pairs\n{render_table(frame_of(report.pairs), styled=styled)}"]
    for each in report.by:
        title = printable(f"by {', '.join(each['group_by']) or 'nothing'}")
        tables += [f"{title}\n{shown(each['rows'], frame_of(each['rows']))}"]
        tables += (
            [render_table(frame_of(each["pairs"]), styled=styled)] if each.get("pairs") else []
        )
    for name, found in report.diagnostics.items():
        tables += [f"{printable(name)}\n{render_table(frame_of(found['groups']), styled=styled)}"]
        tables += [render_table(frame_of(found["rows"]), styled=styled)]
    return _as_text("\n".join(tables))


def _as_text(text: str) -> bytes:
    return text.encode(sys.stdout.encoding, "backslashreplace")


@contextmanager
def replacing(path: Path, mode: int = 0o777) -> Iterator[Path]:
    """Gives a hidden draft, which takes the place of `path` only once it is whole."""
    path = path.resolve()
    if path.exists() and not path.is_file() and not has_zarr_metadata(path):
        raise InputError("output", f"{path} is in the way, and is no Zarr store. Choose another.")
    folder = path.with_name(f".forescore-incomplete-{secrets.token_hex(8)}")
    draft = folder / "draft"
    try:
        folder.mkdir(mode)
    except OSError as error:
        raise InputError("output", f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield draft
        for file in filter(Path.is_file, folder.rglob("*")):
            with file.open("rb+") as opened:
                os.fsync(opened.fileno())
        if path.is_file() and draft.is_file():
            shutil.copymode(path, draft)
        elif path.exists():  # only files replace each other
            path.rename(folder / "replaced")
        draft.replace(path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
