"""Scores some cases of some slots anew. Every change to a monitor's scores comes through here."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import Connection

from forescore.basics.arrays import Floats, Indices
from forescore.cases.forecasts import Forecasts
from forescore.cases.levels import level_marks, rests_on_levels
from forescore.cases.stored import as_chances, score_stored, suits
from forescore.kernels.repeats import ranked
from forescore_service.monitors import records
from forescore_service.monitors.days import forget_days
from forescore_service.monitors.exclusions import Exclusions
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.outcomes import outcomes_at
from forescore_service.monitors.ranks import ranks_of, role_and_code
from forescore_service.monitors.records import CASES, FORECAST, IS_FORECAST, SCORE, Records
from forescore_service.monitors.slots import Slot, save_slots
from forescore_service.monitors.sums import LEVELS, PAIR, StoredSums, Summed
from forescore_service.monitors.versions import Versions


def valid_times(slots: Sequence[Slot], numbers: Indices) -> Indices:
    known = np.array(sorted((slot.number, slot.valid) for slot in slots), dtype=np.int64)
    return np.asarray(known[np.searchsorted(known[:, 0], numbers), 1])


def as_piece(forecasts: Records, slots: Sequence[Slot], truth: Versions) -> Forecasts:
    """The cases that have an observation, with it."""
    at = truth.positions_of(valid_times(slots, forecasts.slots), forecasts.rows["series"])
    matched = forecasts.take(at >= 0)
    arrays = {"obs": truth.rows["value"][at[at >= 0]], **matched.fields}
    return Forecasts(forecasts.role.removeprefix(FORECAST), matched.cases, arrays)


def score_anew(
    connection: Connection, monitor: Monitor, slots: Sequence[Slot], forecasts: Sequence[Records]
) -> int:
    """The slots' other cases keep their scores. Returns how many of these cases were there."""
    touched = records.distinct_cases(forecasts)
    stored = [slot.number for slot in slots if slot.cases]
    old = records.load(connection, monitor.id, stored, ~IS_FORECAST)
    kept = [each.without(touched) for each in old]
    before, after = (
        sum(len(each.slots) for each in side if each.role == CASES) for side in (old, kept)
    )

    numbers, series = np.divmod(touched, 2**32)
    truth = outcomes_at(connection, monitor, valid_times(slots, numbers), series)
    new = [_cases(touched, slots, truth)]
    pieces = [as_piece(each, slots, truth) for each in forecasts]
    chances = as_chances(pieces) if monitor.rules_for_chances else []
    for rules, own in (monitor.rules, pieces), (monitor.rules_for_chances, chances):
        for code, spec in rules.items():
            cases, values = score_stored(spec, own)
            new.append(Records.of(f"{SCORE}{code}", *np.divmod(cases, 2**32), {"values": values}))
    if any(len(each.slots) for each in new[1:]):  # sums that are empty show that nothing scored
        new += ranks_of(monitor, [each for each in pieces if len(each.cases)])

    current = records.joined(kept + new)
    records.remove(connection, monitor.id, stored, ~IS_FORECAST)
    records.insert(connection, monitor.id, current)
    counted = _counted(monitor, slots, current, _levels(monitor, slots, kept, pieces))
    counted = _with_excluded(connection, monitor, counted, current)
    save_slots(connection, monitor.id, counted)
    pairs = zip(slots, counted, strict=True)
    forget_days(connection, monitor, [now for then, now in pairs if then.scored or now.scored])
    return before - after


def _cases(cases: Indices, slots: Sequence[Slot], truth: Versions) -> Records:
    numbers, series = np.divmod(cases, 2**32)
    at = truth.positions_of(valid_times(slots, numbers), series)
    obs = np.full(len(cases), np.nan)
    if truth.rows["value"].ndim == 1:
        obs[at >= 0] = truth.rows["value"][at[at >= 0]] + 0.0  # −0 is 0, for the signature
    else:
        with np.errstate(all="ignore"):
            factors = np.sqrt(2 + np.arange(truth.values.shape[1]))
            obs[at >= 0] = np.nansum(truth.values * factors, axis=1)[at[at >= 0]]
    return Records.of(CASES, numbers, series, {"obs": obs, "scored": at >= 0})


def _levels(
    monitor: Monitor, slots: Sequence[Slot], kept: Sequence[Records], pieces: Sequence[Forecasts]
) -> dict[int, tuple[Indices, Floats]]:
    """By rule: the slots whose scored cases are known to share their levels, with its mark."""
    found = {}
    for code, spec in monitor.summed_rules.items():
        suited = [each for each in pieces if suits(spec, each.kind, each.arrays)]
        left = [each.slots for each in kept if each.role == f"{SCORE}{code}"]
        if not (rests_on_levels(spec) and (suited or left)):
            continue
        numbers = np.array([slot.number for slot in slots])
        blobs = [slot.sums for slot in slots]
        counts = np.array(list(map(len, blobs))) // PAIR.itemsize
        before = StoredSums(np.frombuffer(b"".join(blobs), PAIR), counts).at(code, LEVELS)
        has_others = np.isin(numbers, np.concatenate([numbers[:0], *left]))
        owners = [numbers[has_others], *(each.cases >> 32 for each in suited)]
        marks = [np.broadcast_to(level_marks(each, spec), len(each.cases)) for each in suited]
        every = np.concatenate([before[has_others], *marks])
        own, into = ranked(np.concatenate(owners))
        first = np.empty(len(own))
        first[into] = every
        is_known = np.bincount(into, every != first[into], len(own)) == 0
        found[code] = own[is_known], first[is_known]
    return found


def _counted(
    monitor: Monitor,
    slots: Sequence[Slot],
    current: Sequence[Records],
    levels: Mapping[int, tuple[Indices, Floats]],
) -> list[Slot]:
    by_role = {each.role: each for each in current}
    numbers, into = ranked(by_role[CASES].slots)
    scored = np.bincount(into[by_role[CASES].rows["scored"]], minlength=len(numbers))
    cases_and_scored = zip(np.bincount(into).tolist(), scored.tolist(), strict=True)
    counts = dict(zip(numbers.tolist(), cases_and_scored, strict=True))
    scores = {
        code: (own, spec.rule)
        for code, spec in monitor.summed_rules.items()
        if (own := by_role.get(f"{SCORE}{code}"))
    }
    role, code = role_and_code(monitor) or ("", 0)
    ranks = {code: by_role[role]} if role in by_role else {}
    sums = dict(Summed(by_role[CASES], scores, ranks, levels).blobs())
    return [  # `_replace` takes several times as long
        Slot._make((*slot[:-4], *counts[slot.number], sums.get(slot.number, b""), 0))
        for slot in slots
    ]


def _with_excluded(
    connection: Connection, monitor: Monitor, slots: list[Slot], current: Sequence[Records]
) -> list[Slot]:
    if not monitor.settings.exclude:
        return slots
    [cases] = (each.take(~each.rows["scored"]) for each in current if each.role == CASES)
    valid = valid_times(slots, cases.slots)
    covered = Exclusions(connection, monitor).cover(valid, cases.rows["series"])
    counts = Counter(cases.slots[covered].tolist())
    return [slot._replace(excluded=counts[slot.number]) for slot in slots]
