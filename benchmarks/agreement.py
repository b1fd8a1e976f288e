"""A time counts only if the scores are the same."""

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.errors import BenchmarkError

RELATIVE_TOLERANCE = 1e-7
ABSOLUTE_TOLERANCE = 1e-9


def require_agreement(what: str, ours: ArrayLike, theirs: ArrayLike) -> None:
    """Compare case by case. NaN never agrees, because a missing score costs no work."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    if ours.shape != theirs.shape:
        raise BenchmarkError(f"{what}: the scores have shapes {ours.shape} and {theirs.shape}")
    differs = ~np.isclose(ours, theirs, rtol=RELATIVE_TOLERANCE, atol=ABSOLUTE_TOLERANCE)
    if differs.any():
        first = int(differs.argmax())
        raise BenchmarkError(
            f"{what}: {differs.sum():,} of {differs.size:,} scores disagree, "
            f"first case {first}: {ours.flat[first]} against {theirs.flat[first]}"
        )
