"""Work that goes on in steps: scoring the stored past anew, and dropping old forecasts."""

from sqlalchemy import Connection, func, or_, select

from forescore_service.history.times import EARLIEST
from forescore_service.models.monitor_settings import microseconds
from forescore_service.monitors import records, schema
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.scoring import score_anew
from forescore_service.monitors.slots import in_batches, save_slots, slots_where
from forescore_service.monitors.versions import load_versions, save_versions

_SLOTS_A_STEP = 5000
_OBSERVED_BYTES_A_STEP = 2**24


def begin_scoring_anew(monitor: Monitor, codes: set[int], since: int = EARLIEST) -> None:
    """From a valid time on. Posts score by every rule meanwhile, so only the stored needs it."""
    state = monitor.state
    state.pending = sorted((codes | set(state.pending)) & monitor.rules.keys())
    state.not_rescored = {
        code: until for code, until in state.not_rescored.items() if int(code) in monitor.rules
    }
    if state.dropped_until is not None and state.dropped_until >= since:
        state.not_rescored |= dict.fromkeys(map(str, codes), state.dropped_until)
    if codes:
        state.cursor = since if state.cursor is None else min(since, state.cursor)
    elif not state.pending:
        state.cursor = None


def score_a_step(connection: Connection, monitor: Monitor) -> None:
    """Whole valid times, from the cursor on."""
    state = monitor.state
    if (start := state.cursor) is None:
        return
    ahead = slots_where(connection, monitor.id, slots.c.valid >= start, limit=_SLOTS_A_STEP)
    ends = [next(in_batches(ahead))[-1].valid] if ahead else []
    sizes = select(observations.c.valid, func.length(observations.c.data)).where(
        observations.c.monitor_id == monitor.id, observations.c.valid >= start
    )
    size, sizes = 0, sizes.order_by(observations.c.valid).limit(_SLOTS_A_STEP)
    for valid, length in connection.execute(sizes).all():
        size, last = size + length, valid
        if size > _OBSERVED_BYTES_A_STEP:
            break
    ends += [last] if size else []
    if not ends:
        state.pending, state.cursor = [], None
        return

    end = min(ends)
    versions = load_versions(connection, monitor, observations.c.valid.between(start, end))
    save_versions(connection, monitor, versions)  # the counts follow `truth` and `valid_range`
    for batch in in_batches(slots_where(connection, monitor.id, slots.c.valid.between(start, end))):
        stored = records.forecasts_of(connection, monitor.id, batch)
        score_anew(connection, monitor, batch, stored)
    state.cursor = end + 1


def drop_old_forecasts(connection: Connection, monitor: Monitor) -> None:
    """Drops forecasts past `keep`. Late posts get as long to meet their observations as any."""
    state = monitor.state
    if monitor.settings.keep is None or state.cursor is not None:
        return
    oldest = now() - microseconds(monitor.settings.keep)
    # What no rule has scored waits as long for one.
    is_settled = slots.c.scored + slots.c.excluded == slots.c.cases
    is_scored = is_settled & (func.length(slots.c.sums) > 0)
    is_done = or_(is_scored, slots.c.posted < oldest)
    is_held = slots.c.valid.between(state.held_from, oldest - 1), slots.c.size > 0
    old = slots_where(connection, monitor.id, *is_held, is_done, limit=_SLOTS_A_STEP)
    with_ranks = records.IS_FORECAST | schema.records.c.role.startswith(records.RANKS)
    records.remove(connection, monitor.id, [slot.number for slot in old], with_ranks)
    save_slots(connection, monitor.id, [slot._replace(size=0) for slot in old])
    if old and (state.dropped_until is None or old[-1].valid > state.dropped_until):
        state.dropped_until = old[-1].valid
    # So that the next post need not pass over all that is gone.
    held = slots_where(connection, monitor.id, *is_held, limit=1)
    state.held_from = held[0].valid if held else max(state.held_from, oldest)
