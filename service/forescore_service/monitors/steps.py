"""Looks now and then at whether a monitor's forecasts are of periods that nobody has stated."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection, select

from forescore.basics.arrays import Indices
from forescore.basics.durations import INSTANT, read_span
from forescore.basics.messages import Notice
from forescore.cases.alignment import SeriesPeriods
from forescore.cases.evidence import (
    KINDS_OF_AMOUNTS,
    SAMPLE,
    Sample,
    finer_observations,
    is_much_finer,
    look_like_periods,
)
from forescore.cases.periods import Periods, step_of
from forescore_service.monitors import records
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.outcomes import stored_times, truth_in_forecast_units
from forescore_service.monitors.records import FORECAST
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.scoring import valid_times
from forescore_service.monitors.slots import Slot, in_batches

_SLOTS = 100
_MOST_TIMES = 3000


def check_steps(connection: Connection, monitor: Monitor) -> Iterator[Notice]:
    """After a post. It looks again each time that the monitor has doubled, so it costs little."""
    state = monitor.state
    if _is_open(monitor) and state.slots >= 2 * state.steps_checked and not state.width:
        latest = select(*list(slots.c)[1:]).where(
            slots.c.monitor_id == monitor.id, slots.c.scored > 0, slots.c.size > 0
        )
        found = connection.execute(latest.order_by(slots.c.valid.desc()).limit(_SLOTS))
        if own := [Slot(*row) for row in found]:
            _look_into(connection, monitor, [slot for slot in own if slot.model == own[0].model])
    yield from doubt_of_steps(monitor)


def doubt_of_steps(monitor: Monitor) -> Iterator[Notice]:
    span, step = (read_span(each) for each in monitor.state.unlike_steps or ("", ""))
    if span and step and _is_open(monitor):
        yield finer_observations([span], step)


def _is_open(monitor: Monitor) -> bool:
    settings = monitor.settings
    is_settled = settings.aggregate or settings.tolerance or settings.obs_time_scale
    return not is_settled and monitor.quantity("forecasts").time_scale != INSTANT


def _look_into(connection: Connection, monitor: Monitor, chosen: list[Slot]) -> None:
    valid, issued = (np.array([slot[at] for slot in chosen]) for at in (0, 2))
    stated = monitor.quantity("forecasts").time_scale
    if (span := stated or step_of(valid[issued == issued[-1]]) or step_of(valid)) is None:
        return
    reach = span.usual_length * 11 // 10
    near = observations.c.valid.between(int(valid.min()) - reach, int(valid.max()) + reach)
    times = stored_times(connection, monitor, near)[-_MOST_TIMES:]
    if (step := step_of(times)) is None:
        return
    monitor.state.steps_checked = monitor.state.slots
    is_doubtful = is_much_finer(step, span)
    if is_doubtful and not stated:
        sample = _sample(connection, monitor, next(in_batches(chosen)), times)
        is_doubtful = sample is None or look_like_periods(sample, span, step)
    monitor.state.unlike_steps = [str(span), str(step)] if is_doubtful else []


def _sample(
    connection: Connection, monitor: Monitor, chosen: list[Slot], times: Indices
) -> Sample | None:
    stored = records.forecasts_of(connection, monitor.id, chosen)
    amounts = [each for each in stored if each.role.removeprefix(FORECAST) in KINDS_OF_AMOUNTS]
    if not amounts:
        return None
    forecasts = amounts[0].take(np.argsort(amounts[0].rows["series"], kind="stable")[:SAMPLE])
    series, valid = forecasts.rows["series"].astype(np.int64), valid_times(chosen, forecasts.slots)
    with np.errstate(invalid="ignore"):
        centres = forecasts.rows["fct"].reshape(len(series), -1).mean(axis=1, dtype=np.float64)
    truth = truth_in_forecast_units(connection, monitor, times, series)
    truth = truth.take(np.argsort(truth.rows["series"], kind="stable"))
    ours = SeriesPeriods(series, Periods(valid, valid))
    theirs = SeriesPeriods(truth.rows["series"].astype(np.int64), Periods(truth.valid, truth.valid))
    return Sample(ours, centres, theirs, truth.rows["value"])
