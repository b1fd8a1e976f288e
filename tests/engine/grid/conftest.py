from concurrent.futures import ThreadPoolExecutor

import dask
import pytest


@pytest.fixture(autouse=True)
def own_threads():
    """When a chunk is refused, Dask's shared pool goes on with others into the next test."""
    with ThreadPoolExecutor(2) as pool, dask.config.set(pool=pool):
        yield
