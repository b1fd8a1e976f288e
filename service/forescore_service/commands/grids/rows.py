"""The means of a grid as rows."""

import math
from collections.abc import Sequence
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.groups import GroupLabels
from forescore.grid.items import Item
from forescore.grid.job import Job

_MOST_ROWS = 10**6
# A grid of results holds these as floats, so that they can be NaN.
_TYPES = {"shared": int, "times": int, "lost": int, "block": int, "in_best_set": bool}


def lazy_columns(job: Job) -> list[xr.Dataset]:
    """For each item."""
    columns = [job.results.columns(item) for item in job.items]
    rows = len(group_labels(job)) * len(columns)
    if rows > _MOST_ROWS:
        detail = f"This makes {rows:,} rows, and a table holds {_MOST_ROWS:,}."
        detail += " Write a .nc or .zarr, or group by less."
        raise InputError("output", detail, code="over_limit")
    own = {"rule", "mean", "score"}.union(*columns, *(item.facets for item in job.items))
    for name in own & set(job.results.dims):
        raise InputError("group_by", f"A table has its own column {name!r}. Write a .nc or .zarr.")
    return columns


def group_labels(job: Job) -> GroupLabels:
    return GroupLabels({str(dim): job.means[dim].values for dim in job.results.dims})


def as_rows(
    labels: GroupLabels, items: Sequence[Item], columns: Sequence[xr.Dataset]
) -> list[dict[str, Any]]:
    facets = dict.fromkeys(name for item in items for name in item.facets)
    tables = [{str(name): _cells(each) for name, each in own.items()} for own in columns]
    rows = []
    for position, group in enumerate(labels):
        for item, table in zip(items, tables, strict=True):
            row = {name: column[position] for name, column in table.items()}
            # Not every set of labels occurs.
            if "score" in row or row["count"] or row["missing"] or row.get("lost"):
                rows.append({**group, "rule": item.id, **facets, **item.facets, **row})
    return rows


def _cells(column: xr.DataArray) -> list[Any]:
    values: list[Any] = column.values.ravel().tolist()
    if kind := _TYPES.get(str(column.name)):
        return [None if math.isnan(value) else kind(value) for value in values]
    return values
