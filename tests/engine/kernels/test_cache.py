import importlib.util
import inspect
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.extending import is_jitted

from forescore.kernels import cache, compile

SOURCE = """
from forescore.kernels.compile import elementwise

@elementwise
def double(x: float) -> float:
    return 2 * x
"""


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Loads a small kernel as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(compile, "KERNELS", [])
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        cache._digest.cache_clear()
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        compiled = compile.KERNELS[-1].load()
        assert module.double(np.array([2.0])) == 4
        return compiled

    return load


def test_kernel_is_cached_until_a_source_beside_it_changes(compiles, tmp_path):
    assert [compiles(), compiles()] == [True, False]
    (tmp_path / "neighbour.py").write_text("FACTOR = 3")
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_damaged_file_is_replaced(compiles, tmp_path, pattern):
    compiles()
    [file] = (tmp_path / "cache").glob(pattern)
    file.write_bytes(file.read_bytes()[:40])
    assert [compiles(), compiles()] == [True, False]


def test_unusable_folder_only_costs_a_compilation(compiles, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert [compiles(), compiles()] == [True, True]


def compiled_callees(function):
    variables = inspect.getclosurevars(function)
    for value in (variables.globals | variables.nonlocals).values():
        if is_jitted(value):
            yield value.py_func
            yield from compiled_callees(value.py_func)


def folder_of(function):
    return Path(inspect.getfile(sys.modules[function.__module__])).parent


def test_compiled_code_calls_only_what_its_stamp_covers():
    shared = Path(cache.__file__).parent
    calls = [
        (kernel.dispatcher.py_func, callee)
        for kernel in compile.KERNELS
        for callee in compiled_callees(kernel.dispatcher.py_func)
    ]
    assert calls
    for caller, callee in calls:
        assert folder_of(callee) in (shared, folder_of(caller)), (caller, callee)


def test_stamp_covers_each_kernels_own_folder():
    for kernel in compile.KERNELS:
        function = kernel.dispatcher.py_func
        locator = cache.KernelCache(function)._impl.locator
        assert locator.get_source_stamp() == cache._digest(folder_of(function)), kernel.name
