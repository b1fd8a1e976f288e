"""The circular block bootstrap: its block length, its draws, and what few blocks get wrong."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from forescore.basics.arrays import Floats

FEWEST_TIMES = 8
FEWEST_BLOCKS = 3
DRAWS_AT_ONCE = 2**21
DRAWS_KEPT = 2**22

_CHOSEN_BLOCKS = 6  # a length that is chosen leaves at least as many
_LONGER = 1.5  # bias costs an interval more than noise does, for which Student's t allows
_SLACK = 1e-9


def longest_length(times: int) -> int:
    return max(times // _CHOSEN_BLOCKS, 1)


def choose_length(pulls: Floats) -> int:
    """The longest block that any of the series (the rows, each of mean 0) asks for.
    The length that gives the variance its least squared error is (1.5 n m²)^⅓, where m is
    Σ |k| ρ(k) / Σ ρ(k) (Politis and White 2004, as corrected in 2009). The sums here end where
    the autocorrelation ρ first falls below its standard error.
    """
    times = pulls.shape[1]
    longest = longest_length(times)
    padded = scipy.fft.next_fast_len(times + longest, real=True)
    lags = np.arange(1, longest + 1)
    memory, step = 0.0, max(DRAWS_AT_ONCE // padded, 1)
    for start in range(0, len(pulls), step):
        spectrum = np.fft.rfft(_scaled(pulls[start : start + step]), padded)
        covariances = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)
        correlations = covariances[:, 1 : longest + 1] / covariances[:, :1]
        is_clear = np.logical_and.accumulate(correlations > times**-0.5, axis=1)
        correlations = np.where(is_clear, correlations, 0)
        memories = (correlations * lags).sum(axis=1) / (0.5 + correlations.sum(axis=1))
        memory = max(memory, memories.max())
    length = _LONGER * (1.5 * times * memory**2) ** (1 / 3)
    return max(math.ceil(length), 1)


class Draws:
    """Resamples of times. They depend only on the seed, the number of times and the length."""

    def __init__(self, count: int, seed: int) -> None:
        self._count = count
        self._seed = seed
        self._kept: dict[tuple[int, int], Floats] = {}  # small groups are often of one size

    def totals(self, sums: Sequence[Floats], length: int) -> list[Floats]:
        """Each array added up over its last axis, the times, once for each resample."""
        times = sums[0].shape[-1]
        rows = [each.reshape(-1, times) for each in sums]
        # Not `@`: on a busy machine, BLAS waits for its threads far longer than it works.
        pieces = [
            [np.einsum("rt,st->sr", counts, each) for each in rows]
            for counts in self._counts(times, length)
        ]
        return [
            np.hstack(own).reshape(*each.shape[:-1], self._count)
            for each, own in zip(sums, zip(*pieces, strict=True), strict=True)
        ]

    def _counts(self, times: int, length: int) -> Iterator[Floats]:
        """Resamples × times, a few resamples at once: how often each time is drawn."""
        if (times, length) in self._kept:
            yield self._kept[times, length]
            return
        random, step = np.random.default_rng(self._seed), max(DRAWS_AT_ONCE // times, 1)
        for done in range(0, self._count, step):
            rows = min(step, self._count - done)
            starts = random.integers(times, size=(rows, math.ceil(times / length), 1))
            drawn = (starts + np.arange(length)).reshape(rows, -1)[:, :times]
            drawn[drawn >= times] -= times
            drawn += times * np.arange(rows)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=rows * times).astype(np.float64)
            if rows == self._count:
                if counts.size + sum(each.size for each in self._kept.values()) > DRAWS_KEPT:
                    self._kept.clear()
                self._kept[times, length] = counts.reshape(rows, times)
            yield counts.reshape(rows, times)


def count_blocks(weight: Floats, length: int) -> Floats:
    """How many blocks of equal weight each row is worth, or NaN if it has too few, or few times."""
    shares = weight / weight.sum(axis=1, keepdims=True)
    blocks = length / _squares_of_blocks(shares, length)[0]
    is_enough = np.count_nonzero(weight, axis=1) >= FEWEST_TIMES
    return np.where(is_enough & (blocks >= FEWEST_BLOCKS - _SLACK), blocks, np.nan)


def shortfall(pulls: Floats, blocks: Floats, length: int) -> Floats:
    """For each row, the factor by which the resamples understate its standard error.

    Blocks keep only 1 − k / length of the covariance at lag k, and the first term gives back the
    rest. The second makes up for measuring from the sample's own mean, as Harvey, Leybourne and
    Newbold (1997) do.
    """
    squares, shorter = _squares_of_blocks(_scaled(pulls), length)
    cut = np.fmax(length * (1 - shorter / squares), 1)
    times = blocks * length
    return np.asarray(np.sqrt(cut * times**2 / ((times - length) * (times - length + 1))))


def _squares_of_blocks(series: Floats, length: int) -> tuple[Floats, Floats]:
    """Σ (a block's sum)² over all the blocks of this length, and over those one shorter."""
    running = np.cumsum(np.hstack([series, series[:, :length]]), axis=1)
    sums = running[:, length:] - running[:, :-length]
    shorter = running[:, length - 1 : -1] - running[:, :-length]
    return np.square(sums).sum(axis=1), np.square(shorter).sum(axis=1)


def _scaled(series: Floats) -> Floats:
    """So that squares neither overflow nor vanish."""
    return np.asarray(series / np.abs(series).max(axis=1, keepdims=True))
