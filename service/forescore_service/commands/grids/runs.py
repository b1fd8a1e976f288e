"""Gives the files of several runs and models the same starts and leads, so that they join."""

import functools
import itertools
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.bounds import carried_names, without_bounds
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import holds_times, quote
from forescore.grid.leads import (
    EDGES,
    as_duration,
    is_in_months_or_years,
    is_named_lead,
    may_be_lead,
    unit_of,
)
from forescore.grid.quantities import is_level
from forescore.grid.times import is_about_time, is_named_start, time_coordinates, valid_times

_MONTHS_DIFFER_BY = 1.2


def with_leads_alike(pieces: Mapping[str, xr.DataArray], field: str) -> dict[str, xr.DataArray]:
    """Joining would take one file's 6 hours for 6 of another's days, or microseconds."""
    alike = dict(pieces)
    every = (each for piece in pieces.values() for each in piece.coords.values())
    for name in {each.name for each in every if may_be_lead(each)}:
        leads = {file: each[name] for file, each in pieces.items() if name in each.coords}
        numbers = [file for file, each in leads.items() if each.dtype.kind in "iuf"]
        units = {unit_of(leads[file]) for file in numbers}
        # The same numbers join as they are, or are refused there if their units differ.
        are_same = len({leads[file].values.astype(float).tobytes() for file in numbers}) == 1
        if (are_same or len(units) < 2) and len(numbers) in (0, len(leads)):
            continue
        for file in numbers:
            if unit_of(leads[file]) is None or is_in_months_or_years(leads[file]):
                detail = f"{file} has {name} in {unit_of(leads[file]) or 'no known units'}, unlike"
                detail += " another file. Give both the same units."
                raise InputError(field, detail, code="mismatch")
            alike[file] = as_duration(alike[file], name)
    return alike


def ready_to_join(pieces: Mapping[str, xr.DataArray], field: str) -> Mapping[str, xr.DataArray]:
    """Pieces of one run, or of the same valid times, join as they are."""
    found = [each for each in map(_start_and_time, pieces.values()) if each is not None]
    if len(found) < len(pieces) or len(set(found)) > 1:
        return pieces
    start, time = found[0]
    first, *others = pieces.values()
    for name in start, time:
        if all(np.array_equal(each[name], first[name]) for each in others):
            return pieces
    if field != "forecasts":  # an analysis is the same whichever run made it
        return {name: each.drop_vars([start]) for name, each in pieces.items()}
    runs = {name: _along_leads(each, start, time) for name, each in pieces.items()}
    _require_the_same_leads(runs, start, first.dims.index(time))
    return runs


def _require_the_same_leads(runs: Mapping[str, xr.DataArray], start: Hashable, axis: int) -> None:
    """A run may also be spread over several files."""
    leads: dict[str, set[object]] = {}
    for piece in runs.values():
        leads.setdefault(quote(piece[start].values[()]), set()).update(
            piece[piece.dims[axis]].values
        )
    (first, usual), *others = leads.items()
    for run in (run for run, own in others if own != usual):
        detail = f"The runs of {first} and {run} have different leads."
        raise InputError("forecasts", f"{detail} Score them apart, or cut them to the same leads.")


def _start_and_time(piece: xr.DataArray) -> tuple[Hashable, Hashable] | None:
    dates = [each for each in piece.coords.values() if holds_times(each)]
    starts = [each.name for each in dates if is_named_start(each) and not each.ndim]
    times = [each for each in dates if each.name in piece.dims]
    if len(starts) != 1 or len(times) != 1 or is_named_start(times[0]):
        return None
    try:
        valid = valid_times(time_coordinates(piece))
    except InputError:
        return None
    # A hindcast has its own starts along the dimension, beside that of the run it was made for.
    return (starts[0], times[0].name) if np.array_equal(valid, valid_times(times)) else None


def _along_leads(piece: xr.DataArray, start: Hashable, time: Hashable) -> xr.DataArray:
    leads = [each.name for each in piece.coords.values() if is_named_lead(each)]
    lead = next((name for name in leads if piece[name].dims == (time,)), None)
    if lead is None:
        lead = "lead_time"
        piece = piece.assign_coords({lead: (time, (piece[time] - piece[start]).values)})
    names = {f"{time}{edge}": f"valid_time{edge}" for edge in ("", *EDGES)}
    names = {old: new for old, new in names.items() if old in piece.coords and old != new}
    # Other dates along the times, such as WRF's XTIME, would be taken for starts.
    dates = {name for name, each in piece.coords.items() if holds_times(each) and time in each.dims}
    swapped = piece.drop_vars({*dates, *names.values()} - {time}, errors="ignore")
    swapped = swapped.swap_dims({time: lead})
    return swapped.rename(names)


def on_shared_labels(
    models: Mapping[str, xr.DataArray], field: str, *, needs_bounds: bool
) -> dict[str, xr.DataArray]:
    """Each with every start, lead and level that any has. They must be alike in the rest."""
    if len(models) == 1:
        return dict(models)
    models = _with_bounds_alike(models, field, needs_bounds)
    padded = dict(zip(models, _padded(list(models.values())), strict=True))
    (first, ours), *others = padded.items()
    for name, theirs in others:
        for dim in (*ours.dims, *theirs.dims):
            if (own := ours.sizes.get(dim, 1)) != (other := theirs.sizes.get(dim, 1)):
                detail = f"Along {dim}, {first} has {own:,} and {name} has {other:,}. Models in one"
                detail += " run need the same points and members, so score these one at a time."
                raise InputError(field, detail, code="mismatch")
    return padded


def _with_bounds_alike(
    models: Mapping[str, xr.DataArray], field: str, needs_bounds: bool
) -> Mapping[str, xr.DataArray]:
    """The models share one set of periods. Where some state none, all lose theirs."""
    carried = {name: carried_names(each) for name, each in models.items()}
    fix = " Models in one run need the same periods, so score these one at a time."
    for one, other in itertools.permutations(models, 2):
        for edge in carried[one]:
            ours = models[one][edge].reset_coords(drop=True)
            if edge in carried[other]:
                if (abs(ours - models[other][edge].reset_coords(drop=True)) > 0).any():
                    detail = f"The time bounds of {one} and {other} differ."
                    raise InputError(field, detail + fix, code="mismatch")
            elif needs_bounds and str(edge).endswith(EDGES[0]) and _run_on(models[one], edge):
                detail = f"The periods of {one} grow with the lead, and {other} has no such bounds."
                raise InputError(field, detail + fix, code="mismatch")
    if len(set(map(frozenset, carried.values()))) == 1:
        return models
    return {name: without_bounds(each) for name, each in models.items()}


def _run_on(grid: xr.DataArray, start: Hashable) -> bool:
    """Whether its periods differ in length by more than months do."""
    end = str(start).removesuffix(EDGES[0]) + EDGES[1]
    lengths = (grid[end].variable - grid[start].variable).values
    lengths = lengths[lengths > 0]
    return bool(len(lengths) and lengths.max() > _MONTHS_DIFFER_BY * lengths.min())


def _padded(models: list[xr.DataArray]) -> list[xr.DataArray]:
    first = models[0]
    for name, start in first.coords.items():
        is_start = not start.ndim and holds_times(start) and name != "valid_time"
        starts = (each[name].values for each in models if name in each.coords)
        if is_start and not all(np.array_equal(each, start.values) for each in starts):
            models = [_along_start(each, name) for each in models]
    others = {
        dim
        for each in models
        for dim in each.dims
        if not (is_about_time(each[dim]) or is_level(each, dim))
    }
    padded = xr.align(*map(in_chunks, models), join="outer", exclude=others, copy=False)
    if all(each.shape == model.shape for each, model in zip(padded, models, strict=True)):
        return models
    # Valid times that only some have would be blank for the others' runs.
    shared = set.intersection(*(set(each.coords) for each in padded))
    partial = {name for each in padded for name, own in each.coords.items() if own.ndim} - shared
    padded = tuple(each.drop_vars(partial, errors="ignore") for each in padded)
    times = {
        name: functools.reduce(
            xr.DataArray.fillna, (each[name].reset_coords(drop=True) for each in padded)
        )
        for name, own in padded[0].coords.items()
        if own.ndim and name not in own.dims and others.isdisjoint(own.dims)
    }
    return [each.assign_coords(times) for each in padded]


def _along_start(run: xr.DataArray, start: Hashable) -> xr.DataArray:
    dated = (
        name
        for name, each in run.coords.items()
        if holds_times(each) and name not in (start, *run.dims)
    )
    spread = {
        name: ((start, *run[name].dims), run[name].values[np.newaxis], run[name].attrs)
        for name in dated
    }
    return run.expand_dims([start]).assign_coords(spread)
