"""Whether gridded sums run from their start, where only their values can tell."""

import functools
import math
import operator
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import conversion_between, is_known, is_water
from forescore.cases.evidence import MOST_FALLS_OF_A_SUM
from forescore.grid import fills
from forescore.grid.coordinates import names_models, quote
from forescore.grid.grib_attributes import may_be_running_sums
from forescore.grid.leads import is_named_lead
from forescore.grid.quantities import OVERRIDE, names_of, units_of
from forescore.grid.statement import GridStatement
from forescore.grid.times import as_microseconds

_RUNS_LOOKED_AT = 8
_STEPS_LOOKED_AT = 48  # over a day of them, since sunshine also rises all morning
_VALUES_LOOKED_AT = 2**22  # of each run
# Without a fall. Neighbours rise together when a front comes in, so steps count as well as values.
_VALUES_THAT_PROVE, _STEPS_THAT_PROVE = 20, 8
_PACKING_ERROR = 1e-3  # of the largest value, by which a running sum may seem to fall
_STEPS_TO_TELL_NOISE = 4
# The falls' total over that of the rises, which is about 1 for sums of separate periods.
_FALLS_OF_NOISE, _FALLS_WITHOUT_A_TREND = 0.02, 0.5
_NEGATIVES_OF_RAIN = 0.02  # the share of values, above which they are anomalies or balances
_MAY_RUN = notice(
    "maybe_accumulated",
    "The forecasts are sums, and the file does not say since when. They are stored as they are,"
    " which is wrong if they run from the start." + say(" Then give the monitor `accumulated`."),
)

_Steps = dict[Hashable, int | Indices]  # what selects a run's first steps, in order


class _Changes(NamedTuple):
    """From step to step, in a sample of some runs. Those of several runs add up field by field."""

    steps: int = 0  # in which some value rose
    rises: int = 0
    rises_when_wet: int = 0  # since any rain rises from a dry start
    falls: int = 0
    risen: float = 0
    fallen: float = 0
    negatives: int = 0
    values: int = 0

    @classmethod
    def of(cls, grid: xr.DataArray, steps: _Steps) -> "_Changes":
        sample, along = grid.isel(steps), next(dim for dim, each in steps.items() if np.ndim(each))
        for dim in (each for each in sample.dims if each != along):
            most = max(_VALUES_LOOKED_AT * sample.sizes[dim] // sample.size, 1)
            sample = sample.isel({dim: slice(most)})
        sums = fills.as_plain_values(sample).transpose(along, ...).values
        sums = sums.reshape(len(sums), -1).astype(np.float64)
        changes = np.diff(sums, axis=0)
        rises = changes > 0
        return cls(
            steps=int(rises.any(axis=1).sum()),
            rises=int(rises.sum()),
            rises_when_wet=int((rises & (sums[:-1] > 0)).sum()),
            falls=int((changes < -_PACKING_ERROR * np.abs(np.nan_to_num(sums)).max()).sum()),
            risen=float(changes[rises].sum()),
            fallen=float(-changes[changes < 0].sum()),
            negatives=int((sums < 0).sum()),
            values=sums.size,
        )

    def plus(self, other: "_Changes") -> "_Changes":
        return _Changes(*map(operator.add, self, other))

    @property
    def never_fall(self) -> bool:
        is_noise = self.steps >= _STEPS_TO_TELL_NOISE and self.fallen < _FALLS_OF_NOISE * self.risen
        return is_noise or not self.falls


def check_undated_sums(
    ours: GridStatement, theirs: GridStatement | None = None, kind: str = "sample"
) -> list[Notice]:
    """Sums that do not say since when get a warning, or a refusal if their values prove that they
    run on. Without `theirs` they are for a monitor.
    """
    names = names_of(ours.grid)
    are_sums = may_be_running_sums(ours.grid) or "accumulat" in names.lower()
    if ours.bounds or not (are_sums or is_water(names)):
        return []
    doubts, is_for_a_monitor = [], theirs is None
    for whose, grid in _by_model(ours):
        changes, runs = _looked_at(grid, ours)
        if not changes.never_fall:
            continue
        rises = changes.rises if are_sums else changes.rises_when_wet
        if rises < _VALUES_THAT_PROVE or not (are_sums or _may_be_an_amount(grid)):
            if is_for_a_monitor and are_sums and ours.issued is not None:
                doubts.append(_MAY_RUN)
            continue
        observed = _Changes() if theirs is None else _observed(theirs, ours, runs)
        if observed.rises and observed.never_fall:  # they may be sums since the same time
            continue
        are_many = changes.steps >= _STEPS_THAT_PROVE
        is_expected = are_sums and (is_for_a_monitor or ours.given.time_scale)
        has_no_trend = observed.fallen >= _FALLS_WITHOUT_A_TREND * observed.risen
        finding = f"{whose} never fall from step to step"
        fix = say("give `accumulated` and `time_scale`.")
        if is_for_a_monitor:
            fix = say("give the monitor `accumulated` and a time scale.")
        if (are_many or is_expected) and has_no_trend and kind == "sample":
            detail = say("{}, as sums since the start do. To score their parts, {}", finding, fix)
            detail += _apart(ours) + say(" To score them as they are, set `same_quantity`.")
            raise InputError("accumulated", detail, code="missing")
        detail = say("{}. If they are sums since the start, {}", finding, fix)
        doubts.append(notice("maybe_accumulated", detail))
    return list(dict.fromkeys(doubts))


def require_running_sums(ours: GridStatement) -> None:
    """Of `accumulated` forecasts. Rain never falls, as sums of evaporation or heat may."""
    names = names_of(ours.grid)
    if ours.bounds or not is_water(names) or "evap" in names.lower():
        return
    for whose, grid in _by_model(ours):
        changes, _ = _looked_at(grid, ours)
        is_rain = changes.negatives <= _NEGATIVES_OF_RAIN * changes.values
        do_fall = changes.fallen > MOST_FALLS_OF_A_SUM * changes.risen
        if is_rain and do_fall and changes.falls >= _VALUES_THAT_PROVE:
            detail = f"{whose} fall from step to step, so they are not sums since the start. Leave"
            detail += " this out. Sums that restart now and then need time bounds."
            detail += _apart(ours) + say(" {}", OVERRIDE)
            raise InputError("accumulated", detail, code="mismatch")


def _may_be_an_amount(grid: xr.DataArray) -> bool:
    """Not if its units are those of a rate or a probability."""
    units = units_of(grid)
    return not (units and is_known(units)) or conversion_between(units, "mm", "rain") is not None


def _model_dim(grid: xr.DataArray) -> Hashable | None:
    several = (dim for dim, size in grid.sizes.items() if size > 1)
    return next((dim for dim in several if names_models(grid[dim])), None)


def _apart(ours: GridStatement) -> str:
    return " Models that differ in this are scored one at a time." if _model_dim(ours.grid) else ""


def _by_model(ours: GridStatement) -> Iterator[tuple[str, xr.DataArray]]:
    """With how to name them. One model's falls would hide another's running sums."""
    if (dim := _model_dim(ours.grid)) and dim not in ours.stamps.dims:
        for at, name in enumerate(ours.grid[dim].values):
            yield f"The forecasts of {quote(name)}", ours.grid[{dim: at}]
    else:
        yield "The forecasts", ours.grid


def _looked_at(grid: xr.DataArray, ours: GridStatement) -> tuple[_Changes, list[_Steps]]:
    """Run by run, until they have shown enough. A run may be dry, or one that the model lacks."""
    changes, runs = _Changes(), []
    for run in _some_runs(ours):
        changes = changes.plus(_Changes.of(grid, run))
        runs.append(run)
        has_fallen = changes.falls >= _VALUES_THAT_PROVE and not changes.never_fall
        if has_fallen or changes.steps >= 2 * _STEPS_THAT_PROVE:
            break
    return changes, runs


def _some_runs(side: GridStatement) -> Iterator[_Steps]:
    """Spread over the archive. There are none unless the steps lie along one dimension."""
    if len(along := _dims_within_a_run(side)) != 1:
        return
    sizes = {dim: size for dim, size in side.stamps.sizes.items() if dim not in along}
    count = math.prod(sizes.values())
    for place in np.unique(np.linspace(0, count - 1, _RUNS_LOOKED_AT).round().astype(int)):
        places = np.unravel_index(place, tuple(sizes.values()))
        run: _Steps = dict(zip(sizes, map(int, places), strict=True))
        yield run | {along[0]: side.stamps[run].values.argsort()[:_STEPS_LOOKED_AT]}


def _observed(theirs: GridStatement, ours: GridStatement, runs: list[_Steps]) -> _Changes:
    """During these runs of the forecasts."""
    spans = _during(theirs, ours, runs) if theirs.stamps.ndim == 1 else _some_runs(theirs)
    every = (_Changes.of(theirs.grid, each) for each in spans)
    return functools.reduce(_Changes.plus, every, _Changes())


def _during(theirs: GridStatement, ours: GridStatement, runs: list[_Steps]) -> Iterator[_Steps]:
    for run in runs:
        times = as_microseconds(ours.stamps[run])
        during = np.flatnonzero((theirs.times >= times.min()) & (theirs.times <= times.max()))
        in_order = during[theirs.times[during].argsort()][:_STEPS_LOOKED_AT]
        if len(during) > 1:
            yield {theirs.stamps.dims[0]: in_order}


def _dims_within_a_run(ours: GridStatement) -> list[Hashable]:
    dims = [dim for dim, size in ours.stamps.sizes.items() if size > 1]
    if (issued := ours.issued) is None:
        return [dim for dim in dims if is_named_lead(ours.grid[dim])]
    return [dim for dim in dims if (issued == issued[{dim: 0}]).all()]
