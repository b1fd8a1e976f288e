import threading

import pytest

from forescore.kernels.pool import parallel_map, set_threads


@pytest.fixture(autouse=True)
def three_threads():
    set_threads(3)
    yield
    set_threads(None)


def test_items_run_side_by_side_and_return_in_order():
    all_running = threading.Barrier(3, timeout=10)

    def meet(item):
        all_running.wait()
        return item

    assert parallel_map(meet, range(9)) == list(range(9))


def test_error_is_that_of_the_first_item():
    later_failed = threading.Event()

    def fail(item):
        if item == 0:
            later_failed.wait(10)
        later_failed.set()
        raise ValueError(f"item {item}")

    with pytest.raises(ValueError, match="item 0"):
        parallel_map(fail, range(9))


def test_busy_pool_blocks_nobody():
    assert parallel_map(lambda _: parallel_map(abs, [-1, -2]), range(9)) == [[1, 2]] * 9
