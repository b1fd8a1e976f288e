"""Whether gridded sums run from their start, where only their values can tell."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import is_water
from forescore.grid import fills
from forescore.grid.coordinates import names_models, quote
from forescore.grid.grib_attributes import may_be_running_sums
from forescore.grid.leads import is_named_lead
from forescore.grid.quantities import OVERRIDE, names_of
from forescore.grid.statement import GridStatement
from forescore.grid.times import as_microseconds

_STEPS_LOOKED_AT = 48  # over a day of them, since sunshine also rises all morning
_VALUES_LOOKED_AT = 2**23
_RISES_THAT_PROVE = 20  # without a fall, which sums of separate periods would have as often
_PACKING_ERROR = 1e-3  # of the largest value, by which a running sum may seem to fall
_STEPS_TO_TELL_NOISE = 4
# As shares of the rises.
_FALLS_OF_NOISE, _FALLS_THAT_PROVE = 0.02, 0.2
_NEGATIVES_OF_RAIN = 0.02  # the share of values, above which they are anomalies or balances
_Steps = dict[Hashable, int | Indices]
_MAY_RUN = notice(
    "maybe_accumulated",
    "The forecasts are sums, and the file does not say since when. They are stored as they are,"
    " which is wrong if they run from the start." + say(" Then give the monitor `accumulated`."),
)


class _Changes(NamedTuple):
    """From step to step, in a sample of one run."""

    before: Floats
    by: Floats

    @property
    def share_of_falls(self) -> float:
        """Their total over that of the rises, which is about 1 for sums of separate periods."""
        falls, rises = -self.by[self.by < 0].sum(), self.by[self.by > 0].sum()
        return float(falls / rises) if rises else math.inf if falls else 0.0

    @property
    def falls(self) -> Mask:
        largest = float(np.abs(np.nan_to_num(self.before + self.by)).max())
        return self.by < -_PACKING_ERROR * largest

    @property
    def never_fall(self) -> bool:
        is_noise = len(self.by) >= _STEPS_TO_TELL_NOISE and self.share_of_falls < _FALLS_OF_NOISE
        return is_noise or not self.falls.any()


def check_undated_sums(ours: GridStatement, theirs: GridStatement | None = None) -> list[Notice]:
    """Sums that do not say since when get a warning, or a refusal if their values run on.

    Observations that run on as well may be sums since the same time, and so excuse that.
    """
    names = names_of(ours.grid)
    are_sums = may_be_running_sums(ours.grid) or "accumulat" in names.lower()
    if ours.bounds or not (are_sums or is_water(names)):
        return []
    is_in_doubt = False
    for whose, changes in _changes_by_model(ours):
        if changes and not changes.never_fall:
            continue
        is_in_doubt = True
        if changes is None:
            continue
        # Any rain rises from a dry start.
        rises = (changes.by > 0) & (are_sums | (changes.before > 0))
        if rises.sum() >= _RISES_THAT_PROVE and (theirs is None or _are_of_periods(theirs, ours)):
            detail = f"{whose} are sums that never fall from step to step, and so run from the"
            detail += " start."
            fix = say(" Set this and `time_scale`, or `same_quantity` if they do not.")
            if theirs is None:
                fix = say(" Give the monitor this setting and a time scale.")
                fix += say(" If they do not, post them with `same_quantity`.")
            raise InputError("accumulated", detail + fix + _apart(ours), code="missing")
    # Rain may be a rate, so only its values can tell.
    return [_MAY_RUN] if is_in_doubt and are_sums and ours.issued is not None else []


def require_running_sums(ours: GridStatement) -> None:
    """Of `accumulated` forecasts. Rain never falls, as sums of evaporation or heat may."""
    names = names_of(ours.grid)
    if ours.bounds or not is_water(names) or "evap" in names.lower():
        return
    for whose, changes in _changes_by_model(ours):
        if changes is None or (changes.before < 0).mean() > _NEGATIVES_OF_RAIN:
            continue
        if changes.falls.sum() >= _RISES_THAT_PROVE and changes.share_of_falls > _FALLS_THAT_PROVE:
            detail = f"{whose} fall from step to step, so they are not sums since the start. Leave"
            detail += " this out. Sums that restart now and then need time bounds."
            detail += _apart(ours) + say(" {}", OVERRIDE)
            raise InputError("accumulated", detail, code="mismatch")


def _model_dim(grid: xr.DataArray) -> Hashable | None:
    several = (dim for dim, size in grid.sizes.items() if size > 1)
    return next((dim for dim in several if names_models(grid[dim])), None)


def _apart(ours: GridStatement) -> str:
    return " Models that differ in this are scored one at a time." if _model_dim(ours.grid) else ""


def _changes_by_model(ours: GridStatement) -> Iterator[tuple[str, _Changes | None]]:
    """With how to name those forecasts. One model's falls would hide another's running sums."""
    grid, steps = ours.grid, _steps_of_a_run(ours)
    models = {"The forecasts": grid}
    if (dim := _model_dim(grid)) and dim not in ours.stamps.dims:
        names = enumerate(map(quote, grid[dim].values))
        models = {f"The forecasts of {name}": grid[{dim: at}] for at, name in names}
    for whose, own in models.items():
        changes = _changes_in(own, steps) if steps else None
        if steps and changes is None:  # a model may lack the first run
            changes = _changes_in(own, _steps_of_a_run(ours, -1))
        yield whose, changes


def _steps_of_a_run(ours: GridStatement, run: int = 0) -> _Steps:
    """What selects its first steps in order. It is empty unless they lie along one dimension."""
    if len(dims := _dims_within_a_run(ours)) != 1:
        return {}
    runs: _Steps = dict.fromkeys(set(ours.stamps.dims) - {*dims}, run)
    return runs | {dims[0]: ours.stamps[runs].values.argsort()[:_STEPS_LOOKED_AT]}


def _changes_in(grid: xr.DataArray, steps: _Steps) -> _Changes | None:
    """None if no two steps in a row have values."""
    sample, along = grid.isel(steps), next(dim for dim, each in steps.items() if np.ndim(each))
    for dim in (each for each in sample.dims if each != along):
        most = max(_VALUES_LOOKED_AT * sample.sizes[dim] // sample.size, 1)
        sample = sample.isel({dim: slice(most)})
    sums = fills.as_plain_values(sample).transpose(along, ...).values
    changes = _Changes(sums[:-1], np.diff(sums, axis=0))
    return None if np.isnan(changes.by).all() else changes


def _are_of_periods(theirs: GridStatement, ours: GridStatement) -> bool:
    """Whether the observations fall during the forecasts' run, or else have a stated period."""
    if theirs.stamps.ndim == 1:
        run = as_microseconds(ours.stamps[_steps_of_a_run(ours)])
        during = np.flatnonzero((theirs.times >= run.min()) & (theirs.times <= run.max()))
        in_order = during[theirs.times[during].argsort()][:_STEPS_LOOKED_AT]
        steps: _Steps = {theirs.stamps.dims[0]: in_order} if len(during) > 1 else {}
    else:
        steps = _steps_of_a_run(theirs)
    if steps and (changes := _changes_in(theirs.grid, steps)) and changes.by.any():
        return not changes.never_fall
    return bool(ours.given.time_scale or theirs.quantity.time_scale)


def _dims_within_a_run(ours: GridStatement) -> list[Hashable]:
    dims = [dim for dim, size in ours.stamps.sizes.items() if size > 1]
    if (issued := ours.issued) is None:
        return [dim for dim in dims if is_named_lead(ours.grid[dim])]
    return [dim for dim in dims if (issued == issued[{dim: 0}]).all()]
