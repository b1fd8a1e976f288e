"""Stand-ins for columns that cannot be read, which are a fault only once they are asked for.

A stand-in is a column of empty structs. Its one field is named with the reason, which so follows
the column through any change to its frame.
"""

import polars as pl


def placeholder(reason: str, length: int) -> pl.Series:
    return pl.Series([None], dtype=pl.Struct({reason: pl.Boolean})).new_from_index(0, length)


def why_unread(cells: pl.Series) -> str | None:
    return cells.dtype.fields[0].name if isinstance(cells.dtype, pl.Struct) else None
