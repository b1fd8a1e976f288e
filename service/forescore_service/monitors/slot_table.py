"""The slots of a query as columns, and the batches in which their cases are read."""

from functools import cached_property

import numpy as np
import polars as pl
from sqlalchemy import ColumnElement, Connection, select

from forescore.basics.arrays import Indices
from forescore.basics.limits import Reserve
from forescore.cases.labels import Labels
from forescore.kernels.repeats import factorize
from forescore.references.declaration import Reference
from forescore_service.monitors.schema import slots
from forescore_service.monitors.sums import PAIR, StoredSums

_COUNTS = ("valid", "issued", "number", "size", "cases", "scored", "excluded")
_ROWS_AT_ONCE = 2000
_USUAL_MEMBERS = 100  # of a reference that may have more
_BYTES_A_SLOT = 250  # with its labels, and the indices that group it


class SlotTable:
    """In order of valid time. A slot's *position* is its place here."""

    def __init__(
        self, connection: Connection, reserve: Reserve, *conditions: ColumnElement[bool]
    ) -> None:
        counts = [slots.c[name] for name in _COUNTS]
        found = select(slots.c.model, slots.c.sums, *counts).where(*conditions)
        found = found.order_by(slots.c.valid).execution_options(binary=True)
        result = connection.execute(found)
        codes: dict[str, int] = {}
        tables, blobs = [np.empty((2 + len(counts), 0), np.int64)], []
        for rows in result.partitions(_ROWS_AT_ONCE):
            models, sums, *numbers = zip(*rows, strict=True)
            of_model = [codes.setdefault(model, len(codes)) for model in models]
            tables.append(np.array([of_model, list(map(len, sums)), *numbers], np.int64))
            blobs.append(b"".join(sums))
            reserve(_BYTES_A_SLOT * len(rows) + 2 * len(blobs[-1]))
        model, lengths, *columns = np.hstack(tables)
        self.valid, self.issued, self.numbers, self.size, self.cases, self.scored = columns[:-1]
        self.excluded = columns[-1]
        self.deadlines: Indices | None = None  # to be set before `targets` is asked for
        self.models = Labels.of(pl.Series("model", list(codes), pl.String)).take(model)
        self._pairs = np.frombuffer(b"".join(blobs), PAIR)
        self._pair_counts = lengths // PAIR.itemsize
        self.stored = len(self.valid)  # any after these are the references'

    @cached_property
    def sums(self) -> StoredSums:
        return StoredSums(self._pairs, np.pad(self._pair_counts, (0, len(self) - self.stored)))

    def add_reference(self, reference: Reference) -> None:
        """A slot beside each model's that has scores. Its counts are only those of the largest."""
        own = np.flatnonzero(self.scored[: self.stored])
        own = own[np.argsort(-self.scored[own], kind="stable")]
        own = np.sort(own[factorize([self.issued[own], self.valid[own]], len(own))[0]])
        added = {
            "valid": self.valid[own],
            "issued": self.issued[own],
            "numbers": self.numbers.max(initial=0) + 1 + np.arange(len(own)),
            "size": self.scored[own] * 8 * (2 + min(reference.most, _USUAL_MEMBERS)),
            "cases": self.scored[own],
            "scored": self.scored[own],
            "excluded": np.zeros_like(own),
        }
        for name, values in added.items():
            setattr(self, name, np.append(getattr(self, name), values))
        self.models = Labels.joined([self.models, Labels.constant("", reference.name, len(own))])

    @property
    def waiting(self) -> Indices:
        return np.asarray(self.cases - self.scored - self.excluded)

    @property
    def decided(self) -> Indices:
        """The time by which each counts as issued."""
        return self.issued if self.deadlines is None else self.deadlines

    @property
    def has_references(self) -> bool:
        return len(self) > self.stored

    def __len__(self) -> int:
        return len(self.valid)

    @cached_property
    def _by_number(self) -> Indices:
        positions = np.empty(self.numbers.max(initial=0) + 1, np.int64)  # most is never touched
        positions[self.numbers] = np.arange(len(self))
        return positions

    def positions(self, numbers: Indices) -> Indices:
        """Of the slots with these numbers."""
        return self._by_number[numbers]

    @cached_property
    def targets(self) -> Indices:
        """Equal for the slots that are decided at one time, for one valid time."""
        return factorize([self.decided, self.valid], len(self))[1]

    def by_runs(self, positions: Indices, sizes: Indices, most: int) -> list[Indices]:
        """Batches of about `most` in all, in order of issue time, that keep the models together."""
        order = np.lexsort((self.valid[positions], self.decided[positions]))
        positions, sizes = positions[order], sizes[order]
        starts = np.flatnonzero(np.diff(self.targets[positions], prepend=-1))
        before = (np.cumsum(sizes) - sizes)[starts]
        cuts = starts[np.flatnonzero(np.diff(before // most)) + 1]
        return np.split(positions, cuts) if len(positions) else []


def in_order(positions: Indices, sizes: Indices, most: int) -> list[Indices]:
    """Batches of about `most` in all, in the order given."""
    cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // most)) + 1
    return np.split(positions, cuts) if len(positions) else []
