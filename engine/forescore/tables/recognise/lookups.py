"""Tables that give each case a value by its labels, as `attributes` does."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from forescore.basics.errors import InputError
from forescore.cases.attributes import Attributes
from forescore.cases.labels import Labels
from forescore.cases.table import Role
from forescore.tables.read.labels import as_text
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.schema import Recognised


class Lookups(NamedTuple):
    """Each may be several files of one layout, or none."""

    attributes: Sequence[Table] = ()
    climatology: Sequence[Table] = ()


NO_LOOKUPS = Lookups()


def columns_of(tables: Sequence[Table], field: str) -> dict[str, Labels]:
    """With numbers in one spelling, since a label's text is all that is kept of them."""
    stack = Stack(tables, field)
    stack.take_as_ids(name for name in stack.columns if names.role_by_name(name) == Role.PLACE)
    rows, columns = np.arange(stack.height), {}
    for name in (each for each in stack.columns if stack.content(each) != "nested"):
        columns[name] = labels = stack.labels(name, rows)
        if labels.distinct().cast(float, strict=False).null_count():
            with contextlib.suppress(InputError):  # it holds text, and not 1,200 or 1 200
                numbers = pl.Series(name, stack.numbers(name, rows)).fill_nan(None)
                is_flag = labels.distinct().str.contains("(?i)[a-z]").any()
                columns[name] = labels if is_flag else Labels.of(as_text(numbers))
    return columns


def add_attributes(table: Recognised, tables: Sequence[Table]) -> Attributes:
    """Each becomes a label that options can name."""
    found = Attributes.joined_on(columns_of(tables, "attributes"), table.labels)
    own = {name: each for name, each in found.columns.items() if not table.stack.find(name)}
    for name in own:
        derive_from(found, name, table.stack, name, list(found.keys))
    return replace(found, columns=own)


def derive_from(
    found: Attributes, column: str, stack: Stack, name: str, keys: list[str], listed: bool = False
) -> None:
    def look_up(*texts: pl.Series) -> pl.Series:
        return found.values(column, found.rows_of(list(map(Labels.of, texts)))).text()

    stack.derive(name, keys, look_up, listed)
