"""Holm's (1979) adjustment of p-values, for testing many differences at once."""

import numpy as np

from forescore.basics.arrays import Floats


def holm(p_values: Floats) -> Floats:
    """In their shape. NaN is no test, and does not count."""
    flat = p_values.ravel()
    tested = np.flatnonzero(~np.isnan(flat))
    order = tested[np.argsort(flat[tested])]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.minimum(
        np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1)), 1
    )
    return adjusted.reshape(p_values.shape)
