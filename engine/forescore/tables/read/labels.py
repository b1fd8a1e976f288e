"""Labels stay text. Only padding, Unicode forms, missing words and date spellings change."""

import itertools
import re
from collections.abc import Callable, Collection, Iterable

import polars as pl

from forescore.tables.options import FileOptions, composed
from forescore.tables.read.cells import MISSING, trim
from forescore.tables.read.dates import Witnesses, is_respelled_date, iso_dates, witnesses_in
from forescore.tables.read.source import CellError

# Words, plain numbers, ISO dates and ids with an underscore, which need no closer look.
_PLAIN = re.compile(
    r"[A-Za-z_]+( [A-Za-z_]+)*|-?\d+(\.\d+)?|\d{4}-\d\d-\d\d|[-.0-9A-Za-z]*+_[-.0-9A-Z_a-z]*"
)
_COUNTRY = re.compile("[A-Z]{2}")
_COUNTRY_COLUMN = re.compile("country|location|iso|region|geo", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_MAY_BE_AN_ID = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")  # as the gauge 16.10.10 is
_UNICODE_MINUS = re.compile(r"−[\d.,]+")


def are_clean(cells: Iterable[str | None], options: FileOptions) -> bool:
    texts = {cell for cell in cells if cell is not None}
    if not (texts.isdisjoint(MISSING) and texts.isdisjoint(options.missing_values)):
        return False
    return all(map(_is_clean, itertools.filterfalse(_PLAIN.fullmatch, texts)))


def _is_clean(cell: str) -> bool:
    return _respace(cell) == cell and not (
        _DECIMAL_COMMA.fullmatch(cell) or is_respelled_date(cell)
    )


def _respace(cell: str) -> str:
    label = composed(trim(cell)).replace("\xa0", " ").replace("\r\n", "\n")
    return label.replace("−", "-") if _UNICODE_MINUS.fullmatch(label) else label


def corrections(
    cells: Collection[str],
    column: str,
    options: FileOptions,
    decimal: Callable[[], str | None],
    witnesses: Callable[[], Witnesses],
    are_ids: bool = False,
) -> dict[str, str | None]:
    """The label for each of a column's distinct cells, where the two differ."""
    trimmed = {cell: _respace(cell) for cell in cells}
    missing = MISSING.union(options.missing_values)
    present = [label for label in trimmed.values() if label not in missing]
    if "NA" not in options.missing_values and _are_countries(present, column):
        missing -= {"NA"}  # among country codes it is Namibia's
    are_dates = not (are_ids and any(map(_MAY_BE_AN_ID.fullmatch, present)))
    try:
        respelled = iso_dates(present, options.date_order, witnesses) if are_dates else {}
    except CellError as error:
        cell = next(cell for cell, label in trimmed.items() if label == error.cell)
        raise CellError(cell, error.detail, error.code) from None
    if (numbers := list(filter(_DECIMAL_COMMA.fullmatch, present))) and decimal() == ",":
        respelled |= {label: label.replace(",", ".") for label in numbers}
    labels = {
        cell: None if label in missing else respelled.get(label, label)
        for cell, label in trimmed.items()
    }
    return {cell: label for cell, label in labels.items() if label != cell}


def date_witnesses(cells: Iterable[str], options: FileOptions) -> Witnesses:
    """What a column's distinct cells show of the order of day and month."""
    missing = MISSING.union(options.missing_values)
    return witnesses_in([label for label in map(_respace, cells) if label not in missing])


def _are_countries(labels: list[str], column: str) -> bool:
    if not labels:
        return bool(_COUNTRY_COLUMN.search(column))
    return all(map(_COUNTRY.fullmatch, labels))


def as_text(values: pl.Series) -> pl.Series:
    """A typed column as a CSV file would have it."""
    kind = values.dtype
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        return values.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%d %H:%M:%S%.fZ")
    if kind.is_float():
        return values.cast(pl.String).str.strip_suffix(".0").str.replace("^-0$", "0")
    if kind == pl.Duration:
        return values.dt.to_string("iso")
    return values.cast(pl.String)
