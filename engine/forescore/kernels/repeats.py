"""Takes the repeats out of labels, so that slower steps see each label about once."""

import itertools
import secrets
from collections import defaultdict
from collections.abc import Iterable, Sequence, Sized
from typing import Annotated, Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Indices
from forescore.kernels.compile import OutIndices, array_type, kernel

Item = TypeVar("Item")
_Bytes = Annotated[NDArray[np.uint8], array_type("uint8", 2)]
_Factors = Annotated[NDArray[np.uint32], array_type("uint32", 1)]
_Codes = Annotated[NDArray[np.int32], array_type("int32", 1)]
_OutCodes = Annotated[NDArray[np.int32], array_type("int32", 1, writable=True)]

_MOST_KEYS = 2**62
_SPARSEST = 8  # possible keys to each row, up to which they are looked up without hashing
_FEW = 2**10  # values that are not worth a search for repeats
_FIRST_SLOTS = 2**13
_GROWTH = 32
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


def numbered(items: Iterable[Item]) -> tuple[list[Item], Indices]:
    """The distinct items in order of appearance, and each item's position among them."""
    numbers: dict[Item, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(numbers.__getitem__, items), np.int64)
    return list(numbers), codes


class Coded(Protocol):
    @property
    def values(self) -> Sized: ...

    @property
    def codes(self) -> NDArray[Any]: ...


def factorize(columns: Sequence[NDArray[Any] | Coded], count: int) -> tuple[Indices, Indices]:
    """Where each distinct row of the columns first appears, in order, and each row's number."""
    keys, possible = row_keys(columns, count, _MOST_KEYS)
    return _renumber(keys, possible), keys


def ranked(values: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The distinct values in order, and each value's place among them. Only those are sorted."""
    firsts, codes = factorize([values], len(values))
    order = np.argsort(values[firsts])
    return values[firsts[order]], np.argsort(order)[codes]


def row_keys(columns: Sequence[NDArray[Any] | Coded], count: int, most: int) -> tuple[Indices, int]:
    """Whole numbers that are equal where rows are, and a bound on them that is at most `most`."""
    keys, possible = np.zeros(count, np.int64), 1
    for column in columns if count else ():
        if isinstance(column, np.ndarray):
            codes, size = _as_codes(column)
        else:
            codes, size = column.codes, len(column.values)
        if possible * size > _MOST_KEYS:
            possible = len(_renumber(keys, possible))
        if size > 1 and codes.dtype == np.int32:
            _append_digit(keys, size, np.ascontiguousarray(codes))
        elif size > 1:
            keys *= size
            keys += codes
        possible *= size
    return keys, possible if possible <= most else len(_renumber(keys, possible))


@kernel
def _append_digit(keys: OutIndices, base: int, digits: _Codes) -> None:
    for at in range(len(keys)):
        keys[at] = keys[at] * base + digits[at]


def used_codes(column: Coded) -> NDArray[np.int32]:
    """The codes that occur, in order of appearance."""
    used, is_seen = np.zeros((2, len(column.values)), np.int32)
    return used[: _list_codes(np.ascontiguousarray(column.codes, np.int32), is_seen, used)]


@kernel
def _list_codes(codes: _Codes, is_seen: _OutCodes, used: _OutCodes) -> int:
    count = 0
    for code in codes:
        if not is_seen[code]:
            is_seen[code], used[count] = 1, code
            count += 1
            if count == len(used):
                break
    return count


def _as_codes(values: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Whole numbers from 0 that are equal where the values are, and how many are possible."""
    if values.dtype.kind == "f":  # all NaNs are one value, and so are 0 and −0
        values = np.where(np.isnan(values), np.nan, values + np.float64(0)).view(np.int64)
    low, high = int(values.min()), int(values.max())
    if high - low < 2**31 and values.dtype != np.uint64:
        return (values.astype(np.int64) - low if low else values), high - low + 1
    codes = values.astype(np.int64)
    return codes, len(_renumber(codes, _MOST_KEYS))


def _renumber(keys: Indices, possible: int) -> Indices:
    """Replaces each key by its number, and gives where each number first appears."""
    is_direct = possible <= _SPARSEST * len(keys)
    slots = np.zeros(possible if is_direct else 2 << len(keys).bit_length(), np.int32)
    # Random, so that no sender can choose keys that collide. The result does not depend on it.
    factor = 0 if is_direct else secrets.randbits(63) | 1
    firsts, distinct = np.empty_like(keys), np.empty_like(keys)
    count = _number_keys(keys, factor, slots, firsts, distinct)
    return firsts[:count]


@kernel
def _number_keys(
    keys: OutIndices, factor: int, slots: _OutCodes, firsts: OutIndices, distinct: OutIndices
) -> int:
    """A slot holds 1 + its key's number. With a `factor` of 0, a key is its own slot."""
    count, last = 0, len(slots) - 1
    for at in range(len(keys)):
        slot = key = keys[at]
        if factor:
            mixed = np.uint64(key) * np.uint64(factor)
            slot = np.int64((mixed ^ mixed >> np.uint64(32)) * _GOLDEN >> np.uint64(32)) & last
            while slots[slot] and distinct[slots[slot] - 1] != key:
                slot = (slot + 1) & last
            distinct[count] = key
        if not slots[slot]:
            firsts[count] = at
            count += 1
            slots[slot] = count
        keys[at] = slots[slot] - 1
    return count


def without_repeats(values: NDArray[Any]) -> tuple[NDArray[Any], Indices | slice]:
    """Some of a flat array's values, in order of appearance, and the index that restores all.

    A repeat has the same bytes, or is the same object. Repeats stay if there are few of them.
    """
    if len(values) < _FEW or values.dtype.kind == "T":  # whose bytes are not its text
        return values, slice(None)
    rows = np.frombuffer(_memory_of(values), np.uint8).reshape(len(values), values.itemsize)
    # Random, so that no sender can choose labels that collide. The result does not depend on them.
    factors = np.random.default_rng().integers(2**32, size=values.itemsize, dtype=np.uint32)
    codes = np.empty(len(values), np.int64)
    size, most = _FIRST_SLOTS, 1 << len(values).bit_length()
    while not _number_rows(rows, factors, slots := np.zeros(min(size, most), np.int64), codes):
        if size >= most:
            return values, slice(None)
        size *= _GROWTH
    return values[np.sort(slots[slots > 0]) - 1], codes


def _memory_of(values: NDArray[Any]) -> Any:
    """For objects, their addresses."""
    return values.tobytes() if values.dtype.hasobject else np.ascontiguousarray(values).view("u1")


@kernel
def _number_rows(rows: _Bytes, factors: _Factors, slots: OutIndices, codes: OutIndices) -> bool:
    """Gives up once half of the slots are taken. Each holds 1 + the first row of its kind."""
    count, last = 0, len(slots) - 1
    for row in range(len(rows)):
        total = np.uint32(0)
        for at in range(rows.shape[1]):
            total = np.uint32(total + factors[at] * rows[row, at])
        slot = np.int64(np.uint64(total) * _GOLDEN >> np.uint64(32)) & last
        while slots[slot]:
            first, differs = slots[slot] - 1, np.uint8(0)
            for at in range(rows.shape[1]):
                differs = np.uint8(differs | rows[row, at] ^ rows[first, at])
            if not differs:
                break
            slot = (slot + 1) & last
        if slots[slot]:
            codes[row] = codes[slots[slot] - 1]
        elif 2 * count > last:
            return False
        else:
            slots[slot], codes[row] = row + 1, count
            count += 1
    return True
