"""Tables with a forecast in each row and its values in a list, as a monitor's export has them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forescore.basics.errors import InputError
from forescore.basics.limits import Limits
from forescore.tables.read.cells import cells_at
from forescore.tables.read.table import Table

KIND = "output_type"
_LEVELS = {"alpha": "quantile", "thresholds": "cdf"}
_WIDE_KINDS = ("sample", "point", "probability")
_BYTES_A_CELL = 24


def lists_as_rows(tables: Sequence[Table], limits: Limits) -> Sequence[Table]:
    """In the hubverse's layout, unless a wide table can hold them all, which takes less room."""
    kinds = list(map(_kinds_in, tables))
    if not all(kinds):
        return tables
    shapes = {(*own, _width(table)) for own, table in zip(kinds, tables, strict=True)}
    if len(shapes) == 1 and kinds[0] in ([kind] for kind in _WIDE_KINDS):
        return tables
    return [_exploded(table, own[0], limits) for own, table in zip(kinds, tables, strict=True)]


def _is_list(table: Table, name: str) -> bool:
    return name in table.columns and not table.can_label(name)


def _kinds_in(table: Table) -> list[str]:
    """None unless it has its values in `fct`, and says what they are."""
    if "fct" not in table.columns or "output_type_id" in table.columns:
        return []
    if KIND in table.columns:
        return cells_at(table.columns[KIND]).unique().drop_nulls().to_list()
    has_lists = _is_list(table, "fct")
    return [kind for name, kind in _LEVELS.items() if has_lists and _is_list(table, name)]


def _width(table: Table) -> object:
    return cells_at(table.columns["fct"]).list.len().max() if _is_list(table, "fct") else None


def _exploded(table: Table, kind: str, limits: Limits) -> Table:
    ids = next((name for name in _LEVELS if _is_list(table, name)), None)
    lengths = np.ones(table.height, np.int64)
    if _is_list(table, "fct"):
        lengths = cells_at(table.columns["fct"]).list.len().fill_null(0).to_numpy().astype(np.int64)
    cells = int(lengths.sum()) * len(table.columns)
    limits.check_values(cells, "forecasts")
    limits.reserve(_BYTES_A_CELL * cells)
    rows = np.repeat(np.arange(table.height), lengths)

    def spread(name: str) -> pl.Series:
        if not _is_list(table, name):
            return cells_at(table.columns[name], rows)
        lists = cells_at(table.columns[name])
        if not np.array_equal(lists.list.len().fill_null(0), lengths):
            detail = f"{table.name}: The lists in {name} and in fct differ in length."
            raise InputError("forecasts", f"{detail} Give each value its own.", code="mismatch")
        return lists.filter(pl.Series(lengths > 0)).explode()

    kept = (name for name in table.columns if name not in ("fct", "accumulated", ids))
    columns = {KIND: pl.Series([kind]).new_from_index(0, len(rows))}
    columns |= {name: spread(name) for name in kept if table.can_label(name) or name == "ens_w"}
    numbers = pl.Series(np.arange(len(rows)) - np.repeat(np.cumsum(lengths) - lengths, lengths) + 1)
    if ids:
        columns["output_type_id"] = spread(ids)
    else:
        columns["output_type_id"] = numbers if _is_list(table, "fct") else numbers.clear(len(rows))
    return table.rearranged(pl.DataFrame(columns | {"value": spread("fct")}), rows)
