"""The means of a grid's groups as lazy xarray variables."""

import json
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show
from forescore.basics.shapes import Shape
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.chunk import Incidents
from forescore.grid.chunked_cases import boxed
from forescore.grid.options import GridOptions
from forescore.grid.scoring import ChunkSums
from forescore.options.entry_points import GRIDS
from forescore.scoring.grouping import LabelTable
from forescore.summary.rows import Grouping, Means, in_row_order, means_of
from forescore.summary.unlike import unlike_levels

# Text that has no value is empty.
_TYPES: dict[str, Any] = {"count": np.int64, "missing": np.int64, "verdict": "U7", "decided": "U32"}


class Finished(NamedTuple):
    """Groups that have all their cases: by rule, each column in the groups' shape."""

    columns: dict[str, dict[str, Numbers]]
    incidents: Incidents
    means: list[Means]


@dataclass(frozen=True)
class Results:
    """A box has a part of each dimension in `chunks`, and all of those in `sizes`."""

    boxes: Any
    box_dims: Sequence[Hashable]
    chunks: Mapping[Hashable, tuple[int, ...]]
    sizes: Mapping[Hashable, int]
    dims: Sequence[Hashable]  # the same, in the order that was asked for
    coords: Mapping[Hashable, xr.Variable]
    per_case: bool = False
    gained: Sequence[str] = ()  # the columns of a comparison

    def columns(self, spec: RuleSpec) -> xr.Dataset:
        """One rule's, under the names that rows give them."""
        own = ["score"] if self.per_case else ["mean", "count", "missing", "weight"]
        names = [*own, *spec.rule.shown_parts, *self.gained]
        return xr.Dataset({name: self._variable(spec.name, name) for name in names})

    def dataset(
        self, specs: Sequence[RuleSpec], options: Mapping[str, Mapping[str, Any]]
    ) -> xr.Dataset:
        """Every spec's columns. Thresholds and windows become dimensions."""
        means = xr.Dataset(coords=self.coords)
        for rule_id in dict.fromkeys(spec.id for spec in specs):
            same = [spec for spec in specs if spec.id == rule_id]
            first = same[0]
            found = self._stacked(same)
            value, *others = found.data_vars
            shown = {k: v for k, v in options[first.name].items() if k not in first.facets}
            found[value].attrs = {
                "long_name": first.rule.summary,
                "rule": first.rule.name,
                "options": json.dumps(shown),
            }
            found = found.rename({value: rule_id} | {each: f"{rule_id}_{each}" for each in others})
            for name in found.data_vars.keys() & {*means.variables, *self.dims}:
                raise _twice(name)
            try:
                means = xr.merge([means, found], join="exact", compat="no_conflicts")
            except ValueError:
                detail = "Items with other thresholds or windows do not fit one grid of results."
                raise InputError("rules", f"{detail} Give them the same, or score apart.") from None
        return means

    def _stacked(self, specs: Sequence[RuleSpec]) -> xr.Dataset:
        if len({spec.name for spec in specs}) < len(specs):
            raise _twice(specs[0].id)
        for name in specs[0].facets.keys() & {*self.dims, *self.coords}:
            raise InputError("group_by", f"{specs[0].id} has a dimension {name} of its own.")
        if not specs[0].facets:
            return self.columns(specs[0])
        pieces = [
            self.columns(spec).expand_dims({name: [at] for name, at in spec.facets.items()})
            for spec in specs
        ]
        return _joined(pieces, list(specs[0].facets))

    def _variable(self, rule: str, column: str) -> xr.Variable:
        dims = (*self.chunks, *self.sizes)
        dtype = _TYPES.get(column.removeprefix("test_"), np.float64)
        values = da.blockwise(
            partial(_unbox, rule, column, dtype),
            dims,
            self.boxes,
            # Bands have the name of the dimension that they were summed along.
            [dim if dim in self.chunks else f"(summed {dim})" for dim in self.box_dims],
            new_axes=self.sizes,
            adjust_chunks=self.chunks,
            concatenate=True,
            meta=np.empty((0,) * len(dims), dtype),
        )
        return xr.Variable(dims, values).transpose(*self.dims)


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


def _unbox(rule: str, column: str, dtype: Any, box: Numbers) -> Numbers:
    values = box.item().columns[rule][column]
    if np.dtype(dtype).kind == "U":
        values = np.where(np.equal(values, np.array(None)), "", values)
    return np.asarray(values, dtype)


def finish_groups(
    specs: Sequence[RuleSpec],
    grouping: Grouping | None,
    options: GridOptions,
    shape: Shape | None,
    box: Numbers,
) -> Numbers:
    """Makes means of a box's sums. Without a `grouping`, it has only the groups of one chunk."""
    found: ChunkSums = box.item()
    finished = Finished(dict(found.scores), found.incidents, [])
    shape = found.groups_shape if shape is None else shape
    for spec in specs if found.sums else ():
        sums, places = found.sums[spec.name], np.arange(math.prod(shape))
        if grouping is None:
            sums = replace(sums, group=places)
        own = grouping or Grouping(LabelTable({}, len(places)), ())
        means = means_of(spec, sums, own, options, GRIDS)
        if unlike := found.unlike[spec.name]:
            means = replace(means, notices=[unlike_levels(unlike).about(spec.name), *means.notices])
        columns = in_row_order(means.columns(places), GRIDS)
        finished.columns[spec.name] = {name: each.reshape(shape) for name, each in columns.items()}
        finished.means.append(means)
    return boxed(finished, box.ndim)
