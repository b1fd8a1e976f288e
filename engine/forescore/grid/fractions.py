"""The share of events in a window around each point, which is what `fss` compares."""

from collections.abc import Collection, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr
from scipy.ndimage import correlate1d

from forescore.basics.arrays import Floats, Numbers
from forescore.basics.errors import InputError, unknown
from forescore.basics.messages import example, say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.thresholds import Packing, at_thresholds
from forescore.grid.chunk import Input
from forescore.grid.coordinates import is_called, is_latitude, is_longitude, listing, quote
from forescore.grid.fills import without_default_fill
from forescore.grid.fss import FSS
from forescore.grid.pairing import Pair
from forescore.grid.rules import fss_options

# A stretched or Gaussian grid's steps change slowly. Where a row is left out, one is doubled.
_MOST_STRETCH = 1.5
_SEAM_TOLERANCE = 0.1  # of a step


def plane_of(fct: xr.DataArray, asked: Sequence[str] | None) -> list[Hashable]:
    """`fct` has its members last."""
    dims = fct.dims[:-1]
    for name in asked or ():
        if name not in dims:
            raise unknown("plane", "The cases have no dimension {}.", name, dims)
    plane: list[Hashable] = list(asked or _by_axes(fct) or _by_places(fct))
    if len(plane) != 2:
        both = example(plane="y,x")
        detail = "fss needs rows and columns, which stations and reduced grids lack. If two of "
        detail += say("{} are horizontal, name them, as in {}.", listing(dims), both)
        raise InputError("plane", detail, code="unsuited")
    for dim in plane:
        _require_no_gaps(fct[dim])
    return plane


def goes_round(coordinate: xr.DataArray) -> bool:
    """Whether its last point is its first one's neighbour."""
    if not is_longitude(coordinate) or not (steps := np.abs(_steps(coordinate))).size:
        return False
    seam, step = 360 - steps.sum(), steps.mean()
    if seam < _SEAM_TOLERANCE * step:
        detail = f"{coordinate.name} goes round more than once, so a window would repeat points."
        detail += say(" Select each longitude once, or give {}.", example(wrap=False))
        raise InputError("wrap", detail)
    return bool(abs(seam - step) < _SEAM_TOLERANCE * step)


def _by_axes(fct: xr.DataArray) -> list[Hashable]:
    rows = [dim for dim in fct.dims[:-1] if is_latitude(fct[dim]) or _is_along(fct[dim], "y")]
    columns = [dim for dim in fct.dims[:-1] if is_longitude(fct[dim]) or _is_along(fct[dim], "x")]
    return [*rows, *columns] if len(rows) == len(columns) == 1 and rows != columns else []


def _is_along(coordinate: xr.DataArray, axis: str) -> bool:
    names = (f"projection_{axis}_coordinate", f"projection_{axis}_angular_coordinate")
    return str(coordinate.attrs.get("axis")).lower() == axis or is_called(coordinate, names)


def _by_places(fct: xr.DataArray) -> list[Hashable]:
    """The dimensions of two-dimensional latitudes and longitudes."""
    latitudes, longitudes = (
        {frozenset(each.dims) for each in fct.coords.values() if is_kind(each)}
        for is_kind in (is_latitude, is_longitude)
    )
    if len(latitudes) != 1 or latitudes != longitudes:
        return []
    [dims] = latitudes
    return [dim for dim in fct.dims[:-1] if dim in dims]


def _steps(coordinate: xr.DataArray) -> Floats:
    if coordinate.dtype.kind not in "fiu":
        return np.empty(0)
    steps = np.diff(coordinate.values.astype(np.float64))
    return (steps + 180) % 360 - 180 if is_longitude(coordinate) else steps


def _require_no_gaps(coordinate: xr.DataArray) -> None:
    steps = _steps(coordinate)
    with np.errstate(all="ignore"):
        stretch = steps[1:] / steps[:-1]
    is_smooth = (stretch <= _MOST_STRETCH) & (stretch >= 1 / _MOST_STRETCH)
    if not is_smooth.all():
        at = int(is_smooth.argmin())
        values = ", ".join(map(quote, coordinate.values[at : at + 3]))
        detail = f"fss takes adjacent points for neighbours, but {coordinate.name} runs {values}."
        raise InputError("fct", f"{detail} Put them in order, without gaps.")


class _Side(NamedTuple):
    """Of a window."""

    axis: int
    length: int
    wraps: bool


def fractions(pair: Pair, spec: RuleSpec, fct: Any) -> tuple[Any, Any]:
    """The observed and the forecast ones, with a last axis of length 1, and NaN where unknown.

    `fct` is `pair.fct.data`, or a reference forecast, which is made of observations.
    """
    options = fss_options(spec.fields)
    sides = _sides(pair, options)
    is_reference = fct.name != pair.fct.data.name
    observed = _shares(pair.obs, options, pair.packings["obs"])
    forecast = _shares(fct, options, pair.packings["obs" if is_reference else "fct"])
    observed, forecast = (_on_whole_plane(each, pair, sides) for each in (observed, forecast))
    beyond, area = np.nan if options["border"] == "inside" else 0.0, options["window"] ** 2
    if options["min_present"] == 1:
        return _sums(observed, sides, beyond) / area, _sums(forecast, sides, beyond) / area
    # Both fractions are of the same points, or a perfect forecast would differ.
    is_missing = da.isnan(observed + forecast)
    present = area - _sums(is_missing.astype(np.float64), sides, beyond)
    present = da.where(~is_missing & (present / area >= options["min_present"]), present, np.nan)
    observed, forecast = (da.where(is_missing, 0.0, each) for each in (observed, forecast))
    return _sums(observed, sides, beyond) / present, _sums(forecast, sides, beyond) / present


def _sides(pair: Pair, options: dict[str, Any]) -> list[_Side]:
    window, plane = options["window"], plane_of(pair.fct, options["plane"])
    wraps = {dim: options["wrap"] and goes_round(pair.fct[dim]) for dim in plane}
    # One that wraps comes first, since its remedy serves the other too.
    for dim in sorted(plane, key=lambda dim: not wraps[dim]):
        size = pair.fct.sizes[dim]
        if window > size and (wraps[dim] or options["border"] == "inside"):
            fix = say("{} and ", example(wrap=False)) if wraps[dim] else ""
            detail = f"{window} is more than the {size:,} points of {dim}."
            detail += say(" Choose a smaller one, or give {}{}.", fix, example(border="zeros"))
            raise InputError("window", detail)
    return [_Side(pair.case_dims.index(dim), window, wraps[dim]) for dim in plane]


def _shares(values: Any, options: dict[str, Any], packings: Collection[Packing]) -> Any:
    """The members go before any points are exchanged between chunks."""
    share = partial(
        _share_of_events,
        threshold=options["threshold"],
        counts_ties=options["ties"] == "above",
        omits=options["nan_policy"] == "omit",
        packings=packings,
    )
    meta = np.empty((0,) * values.ndim)
    return values.map_blocks(share, chunks=(*values.chunks[:-1], (1,)), meta=meta, token="events")


def _share_of_events(
    values: Numbers, threshold: float, counts_ties: bool, omits: bool, packings: Collection[Packing]
) -> Floats:
    exact = np.array(threshold, np.float64)  # a Python float would be rounded to float32
    values = at_thresholds(without_default_fill(values), [exact], packings)
    events = np.count_nonzero(values >= exact if counts_ties else values > exact, -1, keepdims=True)
    missing = np.count_nonzero(np.isnan(values), -1, keepdims=True)
    members = values.shape[-1] - missing
    return np.asarray(events / np.where(members > 0 if omits else missing == 0, members, np.nan))


def _on_whole_plane(shares: Any, pair: Pair, sides: list[_Side]) -> Any:
    """Observations that lack a dimension are the same all along it."""
    chunks = list(shares.chunks)
    for side in sides:
        chunks[side.axis] = pair.fct.data.chunks[side.axis]
    return da.broadcast_to(shares, tuple(map(sum, chunks)), chunks=tuple(chunks))


def _sums(values: Any, sides: list[_Side], beyond: float) -> Any:
    for side in sides:
        if side.length > 1:
            values = _sums_along(values, side, beyond).rechunk(values.chunks)
    return values


def _sums_along(values: Any, side: _Side, beyond: float) -> Any:
    """Each sum is taken afresh. Running sums would round by chunk, and carry a NaN onwards."""
    add_up = partial(
        correlate1d,
        weights=np.ones(side.length),
        axis=side.axis,
        mode="wrap" if side.wraps else "constant",
        cval=beyond,
    )
    if values.numblocks[side.axis] == 1 or side.length >= values.shape[side.axis]:
        return values.rechunk({side.axis: -1}).map_blocks(add_up, meta=values._meta)
    return values.map_overlap(
        add_up,
        depth={side.axis: side.length // 2},
        boundary={side.axis: "periodic" if side.wraps else "none"},
        meta=values._meta,
    )


def fraction_inputs(pair: Pair, spec: RuleSpec, fct: Any, source: str) -> dict[Input, Any]:
    if spec.rule is not FSS:
        return {}
    observed, forecast = fractions(pair, spec, fct)
    return {("observed fractions", source): observed, ("fractions", source): forecast}
