"""Where the command's result goes, and in which format."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from forescore.errors import InputError
from forescore_service.commands.display import printable, render_table
from forescore_service.csv_output import columns_of
from forescore_service.table_output import report_as_csv, report_as_json
from forescore_service.tables.scoring import Report

_EXTENSIONS = {".csv": "csv", ".json": "json", ".parquet": "parquet"}


def choose_format(asked: str | None, path: Path | None, inputs: Sequence[str]) -> str:
    """Also refuses an output that cannot work, before any time is spent on scoring."""
    if path is None:
        if asked == "parquet" and sys.stdout.isatty():
            raise InputError("format", "Parquet is not for a terminal. Add --output FILE.parquet.")
        return asked or "table"
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112  # never raises
        raise InputError("output", f"Cannot write {path}. Name a file in a folder that exists.")
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise InputError("output", f"{path} is one of the inputs. Choose another name.")
    form = asked or _EXTENSIONS.get(path.suffix.lower())
    if form is None:
        detail = f"End {path} in one of {', '.join(_EXTENSIONS)}, or add --format."
        raise InputError("output", detail)
    return form


def write_report(report: Report, form: str, path: Path | None) -> None:
    content = _encode(report, form, styled=path is None and sys.stdout.isatty())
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
            _replace(path.resolve(), content)
    except OSError as error:
        raise InputError("output", f"Cannot write {path}: {error.strerror}.") from None


def _encode(report: Report, form: str, *, styled: bool) -> bytes:
    if form == "json":
        return report_as_json(report) + b"\n"
    if form == "csv":
        return report_as_csv(report)
    frame = _frame(report.rows) if report.cases is None else report.cases
    if form == "table":
        tables = [render_table(frame, styled=styled)]
        for name, found in report.diagnostics.items():
            tables += [f"{printable(name)}\n{render_table(_frame(found['groups']), styled=styled)}"]
            tables += [render_table(_frame(found["rows"]), styled=styled)]
        return "\n".join(tables).encode(sys.stdout.encoding, "backslashreplace")
    out = io.BytesIO()
    frame.write_parquet(out)
    return out.getvalue()


def _frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    columns = {name: [row.get(name) for row in rows] for name in columns_of(rows)}
    return pl.DataFrame(columns, strict=False).fill_nan(None)


def _replace(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    draft = path.with_name(f".forescore-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
