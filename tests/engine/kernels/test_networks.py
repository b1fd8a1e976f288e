import numpy as np
import pytest

from forescore.kernels.networks import LONGEST_NETWORK, PATTERNS, sorting_network


def run(size, rows):
    columns = list(rows.T)
    for *positions, pattern in sorting_network(size).tolist():
        for low, high in PATTERNS[pattern]:
            pair = columns[positions[low]], columns[positions[high]]
            columns[positions[low]], columns[positions[high]] = np.minimum(*pair), np.maximum(*pair)
    return np.transpose(columns)


@pytest.mark.parametrize("size", range(1, 19))
def test_it_sorts_every_row_of_zeros_and_ones(size):
    """A network that does so sorts anything."""
    rows = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.uint8)
    np.testing.assert_array_equal(run(size, rows), np.sort(rows))


def test_it_sorts_random_rows_of_any_size():
    rng = np.random.default_rng(0)
    for size in [*range(19, 140), 255, 257, 513, 1000, 1025, LONGEST_NETWORK]:
        rows = rng.random((20, size))
        np.testing.assert_array_equal(run(size, rows), np.sort(rows))
