"""Each case's outcome, from the observations that count, and the cases that new ones bear on."""

import itertools

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from forescore.basics.arrays import Indices, Mask, are_in_spans
from forescore.basics.durations import DAY
from forescore.basics.units import UNCHANGED
from forescore.cases.alignment import Alignment, SeriesPeriods
from forescore.cases.periods import step_of
from forescore.kernels.repeats import factorize
from forescore_service.monitors.exclusions import Exclusions
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.slots import Slot, slots_where
from forescore_service.monitors.versions import Versions, record_type, truth_at
from forescore_service.storage.bulk import is_among


def stored_times(
    connection: Connection, monitor: Monitor, *conditions: ColumnElement[bool]
) -> Indices:
    valid, is_own = observations.c.valid, observations.c.monitor_id == monitor.id
    stored = select(valid).where(is_own, *conditions).order_by(valid)
    return np.array(connection.scalars(stored).all(), np.int64)


def follow_step(connection: Connection, monitor: Monitor, coming: Indices | None = None) -> None:
    """The observations' step is that of all their times, so that no order of posts decides it."""
    step, theirs = None, monitor.quantity("observations")
    if monitor.settings.aggregate and not theirs.is_period:
        times = stored_times(connection, monitor)
        times = times if coming is None else np.append(times, coming)
        step = step_of(times, theirs.zone or monitor.quantity("forecasts").zone)
    monitor.state.obs_step = step and str(step)


def outcomes_at(
    connection: Connection, monitor: Monitor, valid: Indices, series: Indices
) -> Versions:
    """Of the cases with these times and series that have one, in the forecasts' units and times."""
    alignment, times = monitor.alignment, np.unique(valid)
    if alignment is None or not len(times):
        return truth_at(connection, monitor, set(), series)
    exclusions = Exclusions(connection, monitor)
    if alignment.is_as_stamped:
        return exclusions.without(truth_in_forecast_units(connection, monitor, times, series))
    is_near = observations.c.valid.between(*_reach(alignment, times))
    near = stored_times(connection, monitor, is_near)
    near = near[_bear_on(alignment, near, times)[0]]
    truth = exclusions.without(truth_in_forecast_units(connection, monitor, near, series))
    observed, order = _by_series(alignment, truth)
    cases = factorize([valid, series], len(valid))[0]
    cases = cases[np.lexsort((series[cases], valid[cases]))]
    wanted = SeriesPeriods(series[cases], alignment.wanted(valid[cases]))
    rows = np.zeros(len(cases), record_type(monitor.state.width))
    rows["series"] = wanted.numbers
    rows["value"] = alignment.outcomes(observed, truth.rows["value"][order], wanted).values
    found = Versions(valid[cases], rows)
    return exclusions.without(found.take(np.flatnonzero(~np.isnan(found.values).all(axis=1))))


def truth_in_forecast_units(
    connection: Connection, monitor: Monitor, times: Indices, series: Indices
) -> Versions:
    return in_forecast_units(truth_at(connection, monitor, set(times.tolist()), series), monitor)


def in_forecast_units(versions: Versions, monitor: Monitor) -> Versions:
    if (conversion := monitor.conversion) == UNCHANGED:
        return versions
    rows = versions.rows.copy()
    rows["value"] = conversion.of(rows["value"])
    return Versions(versions.valid, rows)


def slots_near(connection: Connection, monitor: Monitor, times: list[int]) -> list[Slot]:
    """Those whose outcomes may rest on observations at these times, which are in order."""
    if (alignment := monitor.alignment) is None:
        return []
    if alignment.is_as_stamped:
        return slots_where(connection, monitor.id, is_among(connection, slots.c.valid, times))
    is_near = slots.c.valid.between(*_reach(alignment, np.array(times)))
    found = slots_where(connection, monitor.id, is_near)
    valid = np.array([slot.valid for slot in found], np.int64)
    return list(itertools.compress(found, _bear_on(alignment, np.array(times), valid)[1]))


def rest_on(monitor: Monitor, new: Versions, valid: Indices, series: Indices) -> Mask:
    """Which of the cases with these times and series may have one of these among their parts."""
    alignment = monitor.aligned()
    if alignment.is_as_stamped:
        return new.positions_of(valid, series) >= 0
    wanted = SeriesPeriods(series.astype(np.int64), alignment.wanted(valid))
    return alignment.parts(_by_series(alignment, new)[0], wanted)[1] > 0


def _by_series(alignment: Alignment, versions: Versions) -> tuple[SeriesPeriods, Indices]:
    order = np.argsort(versions.rows["series"], kind="stable")
    numbers = versions.rows["series"][order].astype(np.int64)
    return SeriesPeriods(numbers, alignment.observed(versions.valid[order])), order


def _reach(alignment: Alignment, times: Indices) -> tuple[int, int]:
    """Bounds on the times of the other side that may go with these."""
    scales = filter(None, (alignment.forecasts.time_scale, alignment.observations.time_scale))
    reach = sum(each.usual_length + 4 * DAY * each.is_on_calendar for each in scales)
    reach += abs(alignment.shift) + (alignment.tolerance or 0)
    return int(times.min()) - reach, int(times.max()) + reach


def _bear_on(alignment: Alignment, observed: Indices, valid: Indices) -> tuple[Mask, Mask]:
    """Which of the observed times, in order, and which valid times go with one of the other."""
    theirs = SeriesPeriods(np.zeros_like(observed), alignment.observed(observed))
    ours = SeriesPeriods(np.zeros_like(valid), alignment.wanted(valid))
    firsts, counts = alignment.parts(theirs, ours)
    return are_in_spans(firsts, counts, len(observed)), counts > 0
