"""Lazy xarray variables from the tallies of a grid's groups."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show
from forescore.grid.cells import parts_of
from forescore.grid.items import Item
from forescore.grid.scoring import name_of
from forescore.grid.tally import MISSING, SCORED, WEIGHT, Tally

# The variables beside a rule's means: their place in `Sums`, and their type.
COUNTS = {
    "count": (SCORED, np.int64),
    "missing": (MISSING, np.int64),
    "weight": (WEIGHT, np.float64),
}
SUMS = "(sums)"  # the dimension of the fields of `Sums`


@dataclass(frozen=True)
class Results:
    """A tally's axes are the dimensions in `chunks`, of which it has a part, and then `sizes`."""

    tallies: Any
    tally_dims: Sequence[Hashable]
    chunks: Mapping[Hashable, tuple[int, ...]]
    sizes: Mapping[Hashable, int]
    dims: Sequence[Hashable]  # the same, in the order that was asked for
    coords: Mapping[Hashable, xr.Variable]
    per_case: bool = False
    compared: Sequence[str] = ()

    def columns(self, item: Item) -> xr.Dataset:
        """One item's, under the names that rows give them."""
        name = name_of(item)
        found = {"score" if self.per_case else "mean": self._value(name, "")}
        for column, (field, dtype) in () if self.per_case else COUNTS.items():
            found[column] = self._variable(partial(_count, name, field, dtype), dtype)
        for part in item.rule.components if not item.rule.pooling else ():
            found[part] = self._value(name, part)
        for column in self.compared:
            found[column] = self._variable(partial(_compared, name, column))
        return xr.Dataset(found)

    def sums(self, item: Item) -> xr.Dataset:
        """By part, over all the cases that were scored, as history stores them."""
        found = {
            part: self._variable(partial(_sums, name_of(item), part), more={SUMS: 4})
            for part in parts_of(item)
        }
        return xr.Dataset(found, self.coords)

    def dataset(
        self, items: Sequence[Item], options: Mapping[str, Mapping[str, Any]]
    ) -> xr.Dataset:
        """Every item's columns. Thresholds and windows become dimensions."""
        means = xr.Dataset(coords=self.coords)
        for item_id in dict.fromkeys(item.id for item in items):
            same = [item for item in items if item.id == item_id]
            first = same[0]
            found = self._stacked(same)
            value, *others = found.data_vars
            shown = {k: v for k, v in options[name_of(first)].items() if k not in first.facets}
            found[value].attrs = {
                "long_name": first.rule.summary,
                "rule": first.rule_name,
                "options": json.dumps(shown),
            }
            found = found.rename({value: item_id} | {each: f"{item_id}_{each}" for each in others})
            for name in found.data_vars.keys() & {*means.variables, *self.dims}:
                raise _twice(name)
            try:
                means = xr.merge([means, found], join="exact", compat="no_conflicts")
            except ValueError:
                detail = "Items with other thresholds or windows do not fit one grid of results."
                raise InputError("rules", f"{detail} Give them the same, or score apart.") from None
        return means

    def _stacked(self, items: Sequence[Item]) -> xr.Dataset:
        if len({name_of(item) for item in items}) < len(items):
            raise _twice(items[0].id)
        for name in items[0].facets.keys() & {*self.dims, *self.coords}:
            raise InputError("group_by", f"{items[0].id} has a dimension {name} of its own.")
        if not items[0].facets:
            return self.columns(items[0])
        pieces = [
            self.columns(item).expand_dims({name: [at] for name, at in item.facets.items()})
            for item in items
        ]
        return _joined(pieces, list(items[0].facets))

    def _value(self, name: str, part: str) -> xr.Variable:
        return self._variable(partial(_scores if self.per_case else _mean, name, part))

    def _variable(
        self,
        take: Callable[[Tally], Numbers],
        dtype: Any = np.float64,
        more: Mapping[Hashable, int] | None = None,
    ) -> xr.Variable:
        sizes = {**self.sizes, **(more or {})}
        dims = (*self.chunks, *sizes)
        values = da.blockwise(
            partial(_unbox, take),
            dims,
            self.tallies,
            self.tally_dims,
            new_axes=sizes,
            adjust_chunks=self.chunks,
            concatenate=True,
            meta=np.empty((0,) * len(dims), dtype),
        )
        return xr.Variable(dims, values).transpose(*self.dims, ...)


def _joined(pieces: Sequence[xr.Dataset], dims: Sequence[str]) -> xr.Dataset:
    if not dims:
        return pieces[0]
    by_value: dict[Any, list[xr.Dataset]] = {}
    for piece in pieces:
        by_value.setdefault(piece[dims[0]].item(), []).append(piece)
    return xr.concat([_joined(each, dims[1:]) for each in by_value.values()], dims[0], join="exact")


def _twice(name: Hashable) -> InputError:
    detail = f"{show(name)} would be there twice. Give each rule an id of its own."
    return InputError("rules", detail, code="duplicate")


def _unbox(take: Callable[[Tally], Numbers], box: Numbers) -> Numbers:
    return take(box.item())


def _scores(name: str, part: str, tally: Tally) -> Numbers:
    return tally.sums[name, part]


def _mean(name: str, part: str, tally: Tally) -> Numbers:
    return tally.mean(name, part)


def _count(name: str, field: int, dtype: Any, tally: Tally) -> Numbers:
    return tally.sums[name, ""][..., field].astype(dtype)


def _compared(name: str, column: str, tally: Tally) -> Numbers:
    return tally.columns[name, column]


def _sums(name: str, part: str, tally: Tally) -> Numbers:
    return (tally.whole or tally.sums)[name, part]
