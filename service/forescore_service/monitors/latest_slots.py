"""The slots that count before a deadline: each model's latest, and an older for series it lacks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.cases.deadlines import are_latest
from forescore.kernels.repeats import factorize
from forescore_service.monitors import batches
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.slot_table import SlotTable, in_order
from forescore_service.monitors.sums import SIGNATURE


class Latest(NamedTuple):
    slots: Mask
    superseded: Indices  # the cases of those slots that a later slot has too, in order


def latest_slots(
    table: SlotTable, among: Mask, monitor: Monitor, cases_of: Callable[[Indices], Indices]
) -> Latest:
    """`cases_of` reads the cases of some slots, which is needed only where their series differ."""
    own = np.flatnonzero(among & (table.issued <= table.decided))
    firsts, family = factorize([table.models.take(own), table.valid[own]], len(own))
    is_last = are_latest(table.issued[own], table.decided[own], [family])
    last = np.empty(len(firsts), np.int64)
    last[family[is_last]] = own[is_last]
    kept = np.zeros(len(table), bool)
    kept[last] = True

    may_add = ~is_last & ~_are_covered(table, own, last[family], monitor)
    read = np.flatnonzero(may_add | (is_last & np.isin(family, family[may_add])))
    read = read[np.argsort(family[read], kind="stable")]
    family_of_slot = np.zeros(len(table), np.int64)
    family_of_slot[own] = family
    superseded = [np.empty(0, np.int64)]
    for batch in _whole_families(own[read], family[read], table):
        cases = cases_of(batch)
        slots, series = table.positions(cases >> 32), cases % 2**32
        counts = are_latest(
            table.issued[slots], table.decided[slots], [family_of_slot[slots], series]
        )
        kept[slots[counts]] = True
        superseded.append(cases[~counts & kept[slots]])
    return Latest(kept, np.sort(np.concatenate(superseded)))


def _are_covered(table: SlotTable, slots: Indices, latest: Indices, monitor: Monitor) -> Mask:
    """Whether the `latest` slot is known to have all of each one's series."""
    is_covered = (table.cases[latest] >= monitor.state.series) | (latest >= table.stored)
    is_as_large = (table.cases[slots] == table.cases[latest]) & (table.scored[slots] > 0)
    for code in monitor.summed_rules:
        signatures = table.sums.at(code, SIGNATURE)
        is_covered |= is_as_large & (signatures[slots] == signatures[latest])
    return np.asarray(is_covered)


def _whole_families(slots: Indices, family: Indices, table: SlotTable) -> list[Indices]:
    """Batches of slots, which come in order of their families."""
    starts = np.flatnonzero(np.diff(family, prepend=-1))
    sizes = np.add.reduceat(table.cases[slots], starts) if len(slots) else starts
    cuts = [each[0] for each in in_order(starts, sizes, batches.CASES_AT_ONCE)]
    return np.split(slots, cuts[1:]) if cuts else []
