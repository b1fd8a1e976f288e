"""What the service judges from a whole column, and so might judge otherwise from a part."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from forescore_client.splitting import BY_HAND, UnsplittableError
from forescore_client.splitting.tables import Table

# Cells that are read by what the other cells show, unless an option settles it.
_DOUBTFUL = {
    "date_order": r"^\W*\d{1,2}[-/. ]\d{1,2}[-/. ]\d{2}",
    "decimal": r"^\W*(\d[\d.' ]*,[\d,.]+|\d+(\.\d{3}){2,})([eE][-+]?\d+)?\W*$",
}
_DATED_NAME = re.compile("(?i)date|day|week")  # any other key is an id, whatever it looks like
_STATING_NAME = re.compile("(?i)zone|^tz|offset|^unit$")
_MIDNIGHT = r"^\s*\d{4}\W\d\d?\W\d\d?([T ]00:00(:00(\.0+)?)?)?\s*$"
_FEW = 32  # values, as of categories, kinds or models


def require_plain_cells(table: Table, keys: Sequence[str], options: Mapping[str, str]) -> None:
    """`keys` are the columns of the monitor's keys."""
    for column in table.cells.select(pl.col(pl.String, pl.Categorical, pl.Enum)):
        texts = column.unique().cast(pl.String).drop_nulls()
        place = f"in column {column.name!r} of {table.name}"
        is_id = column.name in keys and not _DATED_NAME.search(column.name)
        for option, pattern in _DOUBTFUL.items():
            if option in options or (is_id and option == "date_order"):
                continue
            for text in texts.filter(texts.str.contains(pattern)).sort().head(1):
                why = f"{text!r} {place} is read by what the other rows show."
                raise UnsplittableError(f"{why} Give the option `{option}`.")
        if column.name in keys and "NA" in texts.str.strip_chars():
            why = f"'NA' {place} is a label or missing by what the other rows show."
            raise UnsplittableError(f"{why} {BY_HAND}")
    if table.is_text and table.cells.height:
        first = table.cells.row(0, named=True)
        has_digits = re.search(r"(^|\s)\W*\d", " ".join(first.values()))
        if not has_digits or not all(first[key].strip() for key in keys):
            raise UnsplittableError(f"{table.name} may have several header lines. {BY_HAND}")


class Evidence:
    """What each part of a table must show, as the whole does."""

    def __init__(self, table: Table, series: pl.Series, keys: Sequence[str]) -> None:
        self._name = table.name
        self._traits: list[tuple[pl.Series, str]] = []
        for column in table.cells.drop(keys):
            if column.dtype.is_nested():
                continue
            if (is_midnight := _are_midnights(column)) is not None:
                # A column of nothing else is one of dates, to which no stated zone applies.
                self._traits += [] if is_midnight.all() else [(~is_midnight, "a time of day")]
            elif _lists_choices(column, series):
                self._traits += [
                    (column.eq_missing(value), f"{value!r}") for value in column.unique().sort()
                ]

    def require_in(self, rows: pl.Series) -> None:
        if not rows.any():
            raise UnsplittableError(f"{self._name} holds too few of the series. {BY_HAND}")
        for has_trait, trait in self._traits:
            if has_trait.any() and not (has_trait & rows).any():
                why = f"a part of {self._name} would lack {trait} in column {has_trait.name!r},"
                raise UnsplittableError(f"{why} and might be read in another way. {BY_HAND}")


def _are_midnights(column: pl.Series) -> pl.Series | None:
    """None unless it is a column of times that has some."""
    if isinstance(column.dtype, pl.Datetime):
        found = column == column.dt.truncate("1d")
    elif column.dtype in (pl.String, pl.Categorical, pl.Enum):
        found = column.cast(pl.String).str.contains(_MIDNIGHT)
    else:
        return None
    return found.fill_null(value=True) if found.any() else None


def _lists_choices(column: pl.Series, series: pl.Series) -> bool:
    """The categories of a long table, say, are counted from those that it has."""
    if column.dtype.is_temporal() or column.n_unique() > _FEW:
        return False
    pairs = pl.DataFrame({"series": series, "value": column}).n_unique()
    return pairs > series.n_unique() or bool(_STATING_NAME.search(column.name))
