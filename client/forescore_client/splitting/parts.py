"""The parts of a post: some of its series, from each of its files."""

import contextlib
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from forescore_client.exchange import Pairs
from forescore_client.splitting import BY_HAND, UnsplittableError
from forescore_client.splitting.evidence import Evidence, require_plain_cells
from forescore_client.splitting.tables import Table, table_of
from forescore_client.uploads import Upload


class _File(NamedTuple):
    table: Table
    series: pl.Series  # of each row
    evidence: Evidence


@dataclass(frozen=True)
class Part:
    files: Sequence[_File]
    sizes: dict[str, int]  # the rows of each of its series

    @property
    def rows(self) -> int:
        return sum(self.sizes.values())

    @property
    def has_several_series(self) -> bool:
        return len(self.sizes) > 1

    def halves(self) -> list["Part"]:
        """The series are dealt in turn, so that each half is like the whole."""
        if not self.has_several_series:
            raise UnsplittableError(f"one series is over the limit by itself. {BY_HAND}")
        by_size = sorted(self.sizes.items(), key=lambda item: (-item[1], item[0]))
        halves = [Part(self.files, dict(by_size[start::2])) for start in (0, 1)]
        for half in halves:
            for file in self.files:
                file.evidence.require_in(half._rows_in(file))
        return halves

    def uploads(self) -> list[Upload]:
        return [
            Upload(file.table.name, file.table.content_of(self._rows_in(file)))
            for file in self.files
        ]

    def _rows_in(self, file: _File) -> pl.Series:
        return file.series.is_in(list(self.sizes))


def whole_of(uploads: Sequence[Upload], keys: Sequence[str], pairs: Pairs) -> Part:
    options, renamed = dict(pairs), _columns_of_keys(pairs)
    wanted = [renamed.get(key, key) for key in keys if f"labels.{key}" not in options]
    tables = [table_of(each, options) for each in uploads]
    # A key that some file has in its path, or not at all, cannot tell the series apart.
    wanted = [name for name in wanted if all(_column_named(name, each) for each in tables)]
    if not wanted:
        why = "only the monitor's keys tell whole series apart, and no column holds one."
        raise UnsplittableError(f"{why} {BY_HAND}")
    files = []
    for table in tables:
        columns = [column for name in wanted if (column := _column_named(name, table))]
        require_plain_cells(table, columns, options)
        series = _series_of(table, columns)
        files.append(_File(table, series, Evidence(table, series, columns)))
    return Part(files, dict(pl.concat([each.series for each in files]).value_counts().iter_rows()))


def _columns_of_keys(pairs: Pairs) -> dict[str, str]:
    """The option `on`, as JSON or as `key=column,key=column`."""
    found: dict[str, str] = {}
    for text in (text.strip() for name, text in pairs if name == "on"):
        given = text.split(",")
        with contextlib.suppress(ValueError):
            given = json.loads(text)
        if isinstance(given, dict):
            found |= {key: str(column) for key, column in given.items()}
        else:
            items = given if isinstance(given, list) else [given]
            entries = (str(item).partition("=") for item in items)
            found |= {key.strip(): column.strip() for key, _, column in entries if column}
    return found


def _column_named(name: str, table: Table) -> str | None:
    """Names match whatever their case, and a space is an underscore."""

    def folded(text: str) -> str:
        return text.strip().lower().replace(" ", "_")

    found = [each for each in table.cells.columns if folded(each) == folded(name)]
    if len(found) != 1:
        return None
    kind = table.cells.schema[found[0]]
    return None if kind.is_nested() or kind in (pl.Binary, pl.Duration) else found[0]


def _series_of(table: Table, columns: Sequence[str]) -> pl.Series:
    parts = []
    for name in columns:
        texts = table.cells[name].cast(pl.String).fill_null("")
        parts.append(texts.replace_strict({each: _roughly(each) for each in texts.unique()}))
    return pl.select(pl.concat_str(parts, separator="/").alias("series")).to_series()


def _roughly(label: str) -> str:
    """The same for all spellings that the service takes for one label, and harmlessly for more."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", label)).casefold().strip("0")
