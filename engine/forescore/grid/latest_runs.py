"""Keeps, for each valid time, the latest run of each model that met a deadline."""

from collections.abc import Hashable

import dask.array
import numpy as np
import xarray as xr

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError
from forescore.basics.messages import Mention, say
from forescore.cases.deadlines import Deadline, are_latest
from forescore.grid.groups import coordinate_of, is_outcome
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair, model_dim
from forescore.grid.references import issue_seconds
from forescore.grid.times import as_seconds


def latest_runs(
    pair: Pair, kept: xr.Variable, deadline: Deadline, options: GridOptions
) -> xr.Variable:
    """Among the cases that are `kept`, those to keep. The pair learns of the deadline."""
    issued = issue_seconds(pair, deadline.field)
    if pair.valid is None or pair.valid.dtype.kind in "iuf":
        raise deadline.needs_dates()
    valid, periods = as_seconds(pair.valid), pair.periods.along(pair.valid, "fct")
    starts = valid if periods is None else valid + periods.start.fillna(0)
    deadline = deadline.of_periods(options.stamp)
    due = deadline.in_seconds(valid.values, starts.transpose(*valid.dims).values)
    pair.deadlines = valid.copy(data=due)
    issued, valid, deadlines = xr.broadcast(issued, valid, pair.deadlines)
    dims = [dim for dim in issued.dims if dim in pair.case_dims]
    is_wanted = xr.DataArray(kept.any([dim for dim in kept.dims if dim not in dims]))
    times, runs = valid.values.ravel(), issued.where(is_wanted).values.ravel()
    instants = np.unique(times, return_inverse=True)[1]

    def latest(is_there: Mask) -> Mask:
        return are_latest(np.where(is_there, runs, np.nan), deadlines.values.ravel(), [instants])

    model = options.compare or model_dim(pair)
    if model in dims:
        raise InputError(
            deadline.field, "Give all models one dimension of starts, and one of leads."
        )
    there = _runs_with_values(pair, model, dims)
    chosen = latest(np.asarray(there.any(axis=0)))
    if not chosen.any():
        raise InputError(deadline.field, "No forecast was issued so early.")
    if any((latest(each) != chosen).any() for each in there):
        _refuse_groups_of_runs(pair, dims, deadline, options)
        _move_to(pair, model, dims, chosen, [latest(each) for each in there], instants)
    return kept & xr.Variable(dims, chosen.reshape(issued.shape))


def _runs_with_values(pair: Pair, model: Hashable, dims: list[Hashable]) -> Mask:
    """Models × starts and leads. One that runs at other hours has gaps, found in a pass."""
    if model not in pair.case_dims or pair.fct.sizes[model] == 1:
        return np.ones((1, 1), bool)
    others = [dim for dim in pair.fct.dims if dim not in (model, *dims)]
    has_values = pair.fct.variable.notnull().any(others).transpose(model, *dims)
    return np.asarray(has_values.values.reshape(pair.fct.sizes[model], -1))


def _move_to(
    pair: Pair,
    model: Hashable,
    dims: list[Hashable],
    chosen: Mask,
    own: list[Mask],
    instants: Indices,
) -> None:
    """Puts each model's own latest run where the `chosen` ones are, so that their cases pair up."""
    values, shape = pair.fct.variable, [pair.fct.sizes[dim] for dim in dims]
    moved = []
    for at, is_latest in enumerate(own):
        of_instant = np.full(len(instants), -1)
        of_instant[instants[is_latest]] = np.flatnonzero(is_latest)
        has_another = chosen & (of_instant[instants] >= 0)
        sources = np.where(has_another, of_instant[instants], np.arange(len(instants)))
        places = np.unravel_index(sources.reshape(shape), shape)
        picks = {dim: xr.Variable(dims, each) for dim, each in zip(dims, places, strict=True)}
        moved.append(values.isel({model: [at]}).isel(picks).transpose(*values.dims).data)
    data = dask.array.concatenate(moved, values.get_axis_num(model)).rechunk(values.data.chunks)
    pair.fct = pair.fct.copy(deep=False, data=data)


def _refuse_groups_of_runs(
    pair: Pair, dims: list[Hashable], deadline: Deadline, options: GridOptions
) -> None:
    named = (*options.choosing_labels["group_by"], *options.bands, options.time, options.weights)
    for name in (each for each in named if each and each != "model" and not is_outcome(pair, each)):
        is_of_runs = set(coordinate_of(pair, name, "group_by").dims) & set(dims)
        if is_of_runs and not name.startswith("valid_time"):
            detail = say("With {}, the models differ in their {}.", Mention(deadline.field), name)
            raise InputError("group_by", detail + " Use the valid time.", code="mismatch")
