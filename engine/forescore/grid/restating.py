"""Gives two grids the periods, zones and units that the options or their attributes state.

Running sums are differenced here. Observations are converted and combined once they are paired.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.durations import INSTANT, Span
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import is_water
from forescore.cases.alignment import Alignment
from forescore.cases.evidence import finer_observations, is_much_finer, require_no_finer
from forescore.cases.periods import step_of
from forescore.cases.quantities import Quantity
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.running_sums import require_summable, require_sums_since
from forescore.cases.settling import align, needs_a_stamp, require_a_calendar, several_periods
from forescore.grid import fills
from forescore.grid.bounds import in_utc, with_offsets_of, without_bounds
from forescore.grid.coordinates import holds_times
from forescore.grid.grib_attributes import may_be_running_sums
from forescore.grid.options import GridOptions
from forescore.grid.quantities import OVERRIDE, is_over_time, last_method, names_of
from forescore.grid.running_sums import are_running_sums, differenced, kind_of
from forescore.grid.statement import GridStatement
from forescore.grid.sum_evidence import check_undated_sums, require_running_sums
from forescore.grid.times import (
    as_microseconds,
    time_coordinates,
    times_beside,
)
from forescore.options.declarations import option_of

_ABOUT_TIME = (
    *("time_scale", "obs_time_scale", "stamp", "obs_stamp"),
    *("aggregate", "tolerance", "accumulated"),
)
_METHODS = {"mean": "mean", "sum": "sum", "min": "minimum", "max": "maximum"}


class Restated(NamedTuple):
    obs: xr.DataArray
    fct: xr.DataArray
    alignment: Alignment
    options: GridOptions  # with `accumulated` if the forecasts' own bounds say so
    warnings: list[Notice]


def restate(
    obs: xr.DataArray, fct: xr.DataArray, specs: Sequence[RuleSpec], options: GridOptions
) -> Restated:
    obs, fct = fills.decoded(obs, "obs"), in_utc(fills.decoded(fct, "fct"), options.zone, "zone")
    obs, fct = _with_units(obs, options.obs_units), _with_units(fct, options.units)
    asked = [name for name in _ABOUT_TIME if getattr(options, name)]
    try:
        ours, theirs = _statements(obs, fct, options, asked)
    except InputError:
        if asked:
            raise
        # Pairing says what is wrong with the times, if they are needed.
        return Restated(obs, fct, Alignment(Quantity(), Quantity()), options, [])
    if options.accumulated and (issued := ours.issued) is not None:
        require_sums_since(as_microseconds(issued), ours.bounds)
    elif not options.accumulated and are_running_sums(
        ours, theirs.quantity.time_scale, kind_of(specs), options
    ):
        options = options.model_copy(update={"accumulated": True})
    of_sums = []
    if options.accumulated and not options.same_quantity:
        require_running_sums(ours)
    elif not options.same_quantity:
        of_sums = check_undated_sums(ours, theirs, kind_of(specs))
    for side in (theirs,) if options.accumulated else (ours, theirs):
        if side.given.time_scale and side.has_several_scales and not options.same_quantity:
            raise several_periods(option_of("time_scale", side.side))
    forecast, observed = ours.quantity, theirs.quantity
    is_settled = forecast.is_placed and observed.stamp and not observed.has_bounds
    if asked or options.accumulated or is_settled:
        aligned = _aligned(ours, theirs, specs, options)
        return aligned._replace(warnings=of_sums + aligned.warnings)
    warnings = of_sums or list(_doubts(ours, theirs))
    return Restated(theirs.grid, ours.grid, Alignment(forecast, observed), options, warnings)


def _with_units(grid: xr.DataArray, units: str | None) -> xr.DataArray:
    return grid if units is None else grid.assign_attrs(units=units)


def _statements(
    obs: xr.DataArray, fct: xr.DataArray, options: GridOptions, asked: list[str]
) -> tuple[GridStatement, GridStatement]:
    fct_times = time_coordinates(fct, options.valid_time)
    obs_times = times_beside(obs, fct, fct_times)
    if not all(times and holds_times(times[0]) for times in (fct_times, obs_times)):
        field = next(iter(asked), "valid_time")
        detail = "This needs dates on both sides. Leave it out."
        raise InputError(field, detail, code="not_applicable")
    ours = GridStatement(fct, fct_times, "forecasts", options)
    return ours, GridStatement(obs, obs_times, "observations", options)


def _aligned(
    ours: GridStatement, theirs: GridStatement, specs: Sequence[RuleSpec], options: GridOptions
) -> Restated:
    forecast, observed, warnings = ours.quantity, theirs.quantity, list[Notice]()
    if options.accumulated:
        forecast = replace(forecast, time_scale=ours.given.time_scale, has_bounds=False)
    if options.aggregate and last_method(theirs.grid) == "point" and not observed.is_period:
        observed = replace(observed, time_scale=INSTANT)
    # The observations' times have been shifted already.
    unshifted = options.model_copy(update={"shift_observations": None})
    alignment = align(forecast, observed, unshifted, (ours.step, theirs.step))
    for side, quantity in (ours, alignment.forecasts), (theirs, alignment.observations):
        require_a_calendar(quantity, side.times, side.side)
        is_monthly = quantity.time_scale and quantity.time_scale.months
        counts_months = is_monthly and (options.aggregate or not quantity.has_bounds)
        if counts_months and side.stamps.dtype.kind != "M":
            detail = "Months are counted only on the standard calendar. Give both sides bounds."
            raise InputError(option_of("time_scale", side.side), detail, code="not_applicable")
    if options.time_scale and not (observed.time_scale or observed.has_bounds):
        require_no_finer(alignment, theirs.step)
        if forecast.is_period and is_water(names_of(ours.grid)):
            warnings += _coarser_observations(forecast.time_scale, theirs.step)
    needs_past = options.reference or any(spec.needs_scale for spec in specs)
    if needs_past and alignment.observations.is_period and not alignment.observations.is_placed:
        raise needs_a_stamp()
    obs, fct = theirs.grid, ours.grid
    if options.accumulated:
        require_summable(kind_of(specs))
        warnings += fills.fill_warnings(fct, "The forecasts'")
        fct = differenced(ours, alignment.forecasts)
    if options.aggregate:
        require_method(fct, options)
    for name in "aggregate", "accumulated", "time_scale":  # they outrank a stated `time: point`
        if getattr(options, name):
            obs, fct = _without_method(obs, is_combined=name == "aggregate"), _without_method(fct)
    if not (alignment.forecasts.is_placed or alignment.observations.is_placed):
        return Restated(without_bounds(obs), without_bounds(fct), alignment, options, warnings)
    wanted = alignment.wanted(ours.times, ours.bounds if forecast.has_bounds else None)
    fct = with_offsets_of(fct, ours.stamps, wanted)
    obs = with_offsets_of(obs, theirs.stamps, alignment.observed(theirs.times, theirs.own_bounds))
    return Restated(obs, fct, alignment, options, warnings)


def _without_method(grid: xr.DataArray, is_combined: bool = False) -> xr.DataArray:
    if is_combined or last_method(grid) == "point":
        grid = grid.copy(deep=False)
        grid.attrs.pop("cell_methods", None)
    return grid


def require_method(fct: xr.DataArray, options: GridOptions) -> None:
    method = last_method(fct)
    is_another = method in _METHODS.values() and method != _METHODS[options.aggregate or ""]
    if is_another and not options.same_quantity:
        detail = f"The forecasts' cell_methods say that each is a {method}. "
        raise InputError("aggregate", detail + OVERRIDE, code="mismatch")


def _doubts(ours: GridStatement, theirs: GridStatement) -> Iterator[Notice]:
    """Of forecasts that seem to be of periods, and do not say of which."""
    stamps = ours.stamps
    is_by_run = stamps.ndim > 1 and all(dim in theirs.grid.dims for dim in stamps.dims)
    if ours.bounds is not None or is_by_run:
        return
    issued = ours.issued
    runs = np.zeros_like(ours.times) if issued is None else as_microseconds(issued)
    step = step_of(ours.times[runs == runs[0]])
    if step and issued is not None and may_be_running_sums(ours.grid):
        detail = "The forecasts are sums, and the file does not say over which periods. If they run"
        detail += say(" from the start, give `accumulated` and `time_scale`.")
        yield notice("maybe_accumulated", detail + say(" If not, give `time_scale`."))
        return
    is_of_periods = is_over_time(ours.grid) or is_water(names_of(ours.grid))
    their_step = theirs.step if is_of_periods and theirs.bounds is None else None
    if step and their_step and is_much_finer(their_step, step):
        yield finer_observations([step], their_step)
    if last_method(ours.grid) != "point":
        yield from _coarser_observations(step, their_step)


def _coarser_observations(span: Span | None, step: Span | None) -> Iterator[Notice]:
    if is_much_finer(span, step):
        detail = f"The forecasts' steps are {span}, and the observations come every {step}. If each"
        detail += " is a sum or mean since the one before, their periods differ. Combine the"
        detail += say(" forecasts' steps first, or if the periods agree, give `obs_time_scale`.")
        yield notice("coarser_observations", detail, step=str(step))
