"""The Dask graph: score each chunk, merge the tallies in a tree, and divide."""

import itertools
import json
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

import dask
import dask.array as da
import numpy as np
import xarray as xr

from forescore.arrays import Numbers
from forescore.errors import InputError, show
from forescore.evaluation import Evaluation
from forescore.grid.chunk import ChunkScorer, Input
from forescore.grid.coordinates import quote
from forescore.grid.directions import direction_warnings
from forescore.grid.groups import Groups
from forescore.grid.items import Item, axes_of
from forescore.grid.pairing import Pair
from forescore.grid.tally import Tally, boxed
from forescore.grid.weights import area_weights
from forescore.screening import as_warnings

Lazy = TypeVar("Lazy")

# The variables beside a rule's means: their place in `Sums`, and their type.
COUNTS = {"count": (2, np.int64), "missing": (3, np.int64), "weight": (1, np.float64)}


class Job:
    """Creating it checks the arguments and reads only coordinates. `means` is lazy."""

    def __init__(
        self,
        pair: Pair,
        items: list[Item],
        group_by: Sequence[Hashable],
        *,
        per_case: bool = False,
        area_weighted: bool = False,
        weights: xr.DataArray | None = None,
    ) -> None:
        if per_case and (group_by or area_weighted or weights is not None):
            detail = "It takes no means, so leave out `group_by`, `area_weighted` and `weights`."
            raise InputError("per_case", detail)
        for item in items:
            if per_case and item.rule.pooling:
                detail = f"{item.rule_name} has no value for a single case."
                raise InputError("per_case", f"{detail} Use `group_by`, or another rule.")
        if pair.are_directions:
            pair.warnings += direction_warnings(items)
        self._pair, self._per_case = pair, per_case
        self._groups = Groups(pair, pair.case_dims if per_case else group_by)
        self._kept_axes = [pair.case_dims.index(dim) for dim in self._groups.kept]
        self._inputs: dict[Input, Any] = {("fct", None): pair.fct.data, ("obs", None): pair.obs}
        for labelling in self._groups.labellings:
            self._inputs["label", labelling.name] = pair.arranged(labelling.codes)
        factors = [pair.arranged(area_weights(pair.fct))] if area_weighted else []
        factors += [] if weights is None else [pair.lined_up(weights, "weights")]
        if factors:
            if any(factor.shape[-1] > 1 for factor in factors):
                raise InputError("weights", "They differ by member. For that, use ens_w.")
            self._inputs["weights", None] = factors[0] * factors[1] if factors[1:] else factors[0]
        self.items = [self._with_grids_as_inputs(item) for item in items]
        self._tallies = self._merged_tallies()
        self.means = self._dataset()

    def run(self, lazy: Lazy, compute: Callable[..., Any] = dask.compute) -> tuple[Lazy, list[str]]:
        """Computes `means`, or something made from them, and gives the warnings too."""
        notices = self._tallies.map_blocks(_notices_alone, meta=self._tallies._meta)
        try:
            computed, tallies = compute(lazy, notices.sum(keepdims=True))
        except InputError as error:
            if not error.index or len(error.index) < len(self._pair.case_dims):
                raise
            raise InputError(
                error.field, f"At {self._place(error.index)}: {error.detail}"
            ) from None
        warnings = list(self._pair.warnings)
        for (item_id, _, _), notice in sorted(tallies.item().notices.items()):
            warnings += [
                f"{item_id}: {text}" for text in as_warnings([notice], self._place_of_case)
            ]
        for item in self.items:
            if item.rule.pooling and (count := tallies.item().null_groups[item.id]):
                groups = self.means[item.id].size
                where = f" in {count:,} of {groups:,} groups" if groups > 1 else ""
                cause = f"{item.rule.pooling.undefined}, or a value is infinite"
                warnings.append(f"{item.id}: The figure is null{where}, because {cause}.")
        return computed, warnings

    def _with_grids_as_inputs(self, item: Item) -> Item:
        """A grid's place among the arguments is taken by None, and it comes chunk by chunk."""
        arguments = dict(item.arguments)
        for name, value in item.arguments.items():
            axes = axes_of(item.rule, name)
            if axes is not None and isinstance(value, xr.DataArray):
                own = [dim for dim in value.dims if dim not in self._pair.fct.dims]
                core_dim = own[-1] if own and axes not in ((), ("member",)) else None
                if self._pair.member_dim in value.dims and axes != ("member",):
                    raise InputError(name, "It cannot differ by member.")
                self._inputs[name, item.id] = self._pair.lined_up(value, name, core_dim)
                arguments[name] = None
            elif axes is not None and np.ndim(value) > len(axes):
                detail = "To give it a value for each case, make it a DataArray with coordinates."
                raise InputError(name, detail)
        return item._replace(arguments=arguments)

    def _merged_tallies(self) -> Any:
        fct = self._pair.fct.data
        scorer = ChunkScorer(
            self.items,
            list(self._inputs),
            fct.shape[:-1],
            [[0, *itertools.accumulate(chunks[:-1])] for chunks in fct.chunks[:-1]],
            self._kept_axes,
            {each.name: each.values.size for each in self._groups.labellings},
            self._per_case,
            packings=self._pair.packings,
        )
        tallies = da.map_blocks(
            scorer,
            *self._inputs.values(),
            chunks=(1,) * fct.ndim,
            meta=np.empty((0,) * fct.ndim, object),
            token="score",
        )
        summed = [axis for axis in range(fct.ndim - 1) if axis not in self._kept_axes]
        return tallies.sum(tuple(summed), keepdims=True, split_every=4) if summed else tallies

    def _dataset(self) -> xr.Dataset:
        variables: dict[Hashable, xr.Variable] = {}
        for item in self.items:
            found = {item.id: self._variable((item.id, ""), self._attributes(item))}
            for name in () if self._per_case else COUNTS:
                found[f"{item.id}_{name}"] = self._variable((item.id, ""), {}, name)
            for part in item.rule.components:
                found[f"{item.id}_{part}"] = self._variable((item.id, part), {})
            for name in found.keys() & {*variables, *self._groups.coords, *self._groups.dims}:
                detail = f"{show(name)} would be there twice. Give each rule an id of its own."
                raise InputError("rules", detail)
            variables.update(found.items())
        return xr.Dataset(variables, self._groups.coords).transpose(*self._groups.dims)

    def _variable(
        self, key: tuple[str, str], attributes: dict[str, str], count: str | None = None
    ) -> xr.Variable:
        groups, tallies = self._groups, self._tallies
        labels = {each.name: each.values.size for each in groups.labellings}
        dims = (*groups.kept, *labels)
        values = da.blockwise(
            partial(_unbox, key=key, count=count, per_case=self._per_case),
            dims,
            tallies,
            self._pair.fct.dims,
            new_axes=labels,
            adjust_chunks={dim: self._pair.fct.chunksizes[dim] for dim in groups.kept},
            concatenate=True,
            meta=np.empty((0,) * len(dims), COUNTS[count][1] if count else np.float64),
        )
        return xr.Variable(dims, values, attributes)

    def _attributes(self, item: Item) -> dict[str, str]:
        """Scoring no cases checks the arguments, and tells the options with their defaults."""
        members = self._pair.fct.shape[-1]
        given = {"obs": np.empty(0), "fct": np.empty((0, members)), **item.arguments}
        for name, item_id in self._inputs:
            if item_id == item.id and name in given:
                core = self._inputs[name, item_id].shape[-1:] if axes_of(item.rule, name) else ()
                given[name] = np.empty((0, *core))
        options = Evaluation(item.rule, given).run().options
        return {
            "long_name": item.rule.summary,
            "rule": item.rule_name,
            "options": json.dumps(options),
        }

    def _place(self, index: Sequence[int]) -> str:
        fct, positions = self._pair.fct, zip(self._pair.case_dims, index, strict=False)
        return ", ".join(f"{dim} {quote(fct[dim].values[at])}" for dim, at in positions)

    def _place_of_case(self, case: int) -> str:
        return self._place([*map(int, np.unravel_index(case, self._pair.fct.shape[:-1]))])


def _notices_alone(box: Numbers) -> Numbers:
    return boxed(box.item().for_warnings(), box.ndim)


def _unbox(box: Numbers, key: tuple[str, str], count: str | None, per_case: bool) -> Numbers:
    tally: Tally = box.item()
    if count:
        position, dtype = COUNTS[count]
        return tally.sums[key][..., position].astype(dtype)
    return tally.sums[key] if per_case else tally.mean(*key)
