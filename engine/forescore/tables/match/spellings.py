"""Labels that differ only as a slip of the hand would, and so may split one case in two."""

from collections.abc import Iterable

import polars as pl

from forescore.basics.errors import show


def spelling_warnings(columns: Iterable[pl.Series]) -> list[str]:
    warnings = []
    for column in columns:
        distinct = column.alias("").drop_nulls().unique(maintain_order=True)
        folded = distinct.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
        if len(repeats := folded.filter(folded.is_duplicated())):
            one, other = distinct.filter(folded == repeats[0]).head(2)
            warnings.append(
                f"Column {show(column.name)} has both {show(one)} and {show(other)}, which count as"
                " different labels. If they are one, spell them alike."
            )
    return warnings
