"""What a diagnostic keeps of its cases. The sums of two samples add up to those of both."""

from dataclasses import dataclass

import numpy as np

from forescore.basics.arrays import Floats, Indices


@dataclass(frozen=True)
class Bins:
    """Sums for each distinct group and keys, in their order. A bin that is absent holds 0."""

    group: Indices
    keys: tuple[Floats, ...]
    sums: Floats  # with the bins along its first axis

    @classmethod
    def of_groups(cls, sums: Floats) -> "Bins":
        return cls(np.arange(len(sums)), (), sums)

    @classmethod
    @np.errstate(all="ignore")  # a sum that overflows makes an undefined figure
    def gathered(cls, group: Indices, keys: tuple[Floats, ...], sums: Floats) -> "Bins":
        """From entries in any order, of which several may share a bin."""
        order = np.lexsort((*keys[::-1], group))
        is_first = np.diff(group[order], prepend=-1) != 0
        for key in keys:
            is_first |= np.diff(key[order], prepend=np.nan) != 0
        firsts = order[is_first]
        totals = sums.take(order, axis=0)
        if len(firsts) < len(order):
            totals = np.add.reduceat(totals, np.flatnonzero(is_first))
        return cls(group[firsts], tuple(key[firsts] for key in keys), totals)

    @classmethod
    def merged(cls, *pieces: "Bins") -> "Bins":
        group = np.concatenate([each.group for each in pieces])
        keys = tuple(map(np.concatenate, zip(*(each.keys for each in pieces), strict=True)))
        return cls.gathered(group, keys, np.concatenate([each.sums for each in pieces]))

    def by_group(self, group_count: int) -> Floats:
        """The sums of bins without keys, with a row for every group."""
        if len(self.group) == group_count:
            return self.sums
        sums = np.zeros((group_count, *self.sums.shape[1:]))
        sums[self.group] = self.sums
        return sums

    def within(self, groups: Indices) -> "Bins":
        kept = np.isin(self.group, groups)
        return Bins(self.group[kept], tuple(key[kept] for key in self.keys), self.sums[kept])


@dataclass(frozen=True)
class BinSums:
    counts: Bins  # each group's count, missing and weight
    parts: tuple[Bins, ...]  # the diagnostic's own

    @classmethod
    def merged(cls, *pieces: "BinSums") -> "BinSums":
        parts = zip(*(each.parts for each in pieces), strict=True)
        counts = Bins.merged(*(each.counts for each in pieces))
        return cls(counts, tuple(Bins.merged(*alike) for alike in parts))

    def pooled(self) -> "BinSums":
        """The sums of all the groups as one."""

        def as_one(bins: Bins) -> Bins:
            return Bins.gathered(np.zeros_like(bins.group), bins.keys, bins.sums)

        return BinSums(as_one(self.counts), tuple(map(as_one, self.parts)))

    def renumbered(self, old: Indices, new: Indices) -> "BinSums":
        """Only the groups in `old`, which ascend, under the numbers in `new`."""

        def moved(bins: Bins) -> Bins:
            kept = bins.within(old)
            return Bins.gathered(new[np.searchsorted(old, kept.group)], kept.keys, kept.sums)

        return BinSums(moved(self.counts), tuple(map(moved, self.parts)))
