"""The setting `exclude`: series and times whose observations count for nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.cases.quantities import Quantity
from forescore.options.fields import as_list
from forescore.tables.options import composed
from forescore_service.history.times import EARLIEST, END
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import bound_of
from forescore_service.monitors.series import key_labels
from forescore_service.monitors.versions import Versions

_NAMED = 20


class Spell(NamedTuple):
    labels: tuple[tuple[str, tuple[str, ...]], ...]  # each key, with the labels that it may have
    start: int
    end: int  # which lies just outside


def spells_of(settings: MonitorSettings) -> set[Spell]:
    """Refuses those that could exclude nothing."""
    spells = set()
    for given in settings.exclude:
        labels = given.get("labels") or {}
        for name in sorted(labels.keys() - settings.keys):
            raise unknown("exclude.labels", "The monitor has no key {}.", name, settings.keys)
        start, end = given.get("from"), given.get("to")
        zone = Quantity.given(settings, "forecasts").zone
        spell = Spell(
            tuple(
                (name, tuple(composed(text.strip()) for text in as_list(labels[name])))
                for name in sorted(labels)
            ),
            EARLIEST if start is None else bound_of(start, "exclude.from", zone),
            END if end is None else bound_of(end, "exclude.to", zone),
        )
        if spell.start >= spell.end:
            raise InputError(
                "exclude.to", f"{end} is not after {start}. It is the first time that counts again."
            )
        if not all(own for _, own in spell.labels):
            raise InputError("exclude.labels", "A list of labels is empty. Leave that item out.")
        if not labels and start is None and end is None:
            raise InputError("exclude", "This would exclude every case. Give labels, from or to.")
        spells.add(spell)
    return spells


class Exclusions:
    """Of the series that the monitor has when it is made."""

    def __init__(self, connection: Connection, monitor: Monitor) -> None:
        spells = spells_of(monitor.settings)
        keys = key_labels(connection, monitor) if spells else {}
        self._spells: list[tuple[Spell, Mask]] = []
        for spell in spells:
            is_named = np.ones(monitor.state.series, bool)
            for name, labels in spell.labels:
                is_named &= keys[name].values.is_in(labels).to_numpy()[keys[name].codes]
            self._spells.append((spell, is_named))

    def cover(self, valid: Indices, series: NDArray[np.integer]) -> Mask:
        covered = np.zeros(len(valid), bool)
        for spell, is_named in self._spells:
            covered |= is_named[series] & (valid >= spell.start) & (valid < spell.end)
        return covered

    def without(self, versions: Versions) -> Versions:
        if not self._spells:
            return versions
        return versions.take(~self.cover(versions.valid, versions.rows["series"]))


def unseen_labels(connection: Connection, monitor: Monitor) -> list[Notice]:
    """A typo would leave a bad sensor in the scores without a word."""
    named = {each for spell in spells_of(monitor.settings) for each in spell.labels}
    keys = key_labels(connection, monitor) if named and monitor.state.series else {}
    found = []
    for name, labels in keys.items():
        listed = {label for key, own in named if key == name for label in own}
        if unseen := sorted(listed.difference(labels.values)):
            texts = ", ".join(map(show, unseen[:_NAMED]))
            detail = say("{}: no series has the {} {} yet.", Mention("exclude"), name, texts)
            found.append(notice("unknown_label", detail, label=name, values=unseen[:_NAMED]))
    return found
