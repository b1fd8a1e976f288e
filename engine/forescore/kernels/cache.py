"""The disk cache of compiled kernels.

numba's own cache misses edits to a callee in another file, never finds a closure again, and must
be writable to be read. This one has a folder for each state of the sources, the libraries and the
CPU, so whatever it finds there is current.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import numba
import numpy
import platformdirs
import scipy
from numba.core import caching, registry


@functools.cache
def cache_folder() -> Path:
    root = os.environ.get("FORESCORE_CACHE_DIR") or platformdirs.user_cache_dir("forescore")
    cpu = registry.cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.version_info[:2], numba.__version__, numpy.__version__, scipy.__version__)
    fingerprint = hashlib.sha256(repr((cpu, versions, numba.config.BOUNDSCHECK)).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        fingerprint.update(source.read_bytes())
    return Path(root) / fingerprint.hexdigest()[:16]


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, source: str) -> None:
        self._py_file = source
        self._module: str = function.__module__

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> bytes:
        # The folder's name covers the engine; this covers a kernel that lives outside it.
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()

    def get_disambiguator(self) -> str:
        return self._module


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs a compilation, never a failure."""

    _impl_class = _Storage

    def _index_key(self, signature: Any, codegen: Any) -> str:
        return str(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            self.flush()  # so that a damaged index is replaced
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)

    def flush(self) -> None:
        cache_folder().mkdir(parents=True, exist_ok=True)
        super().flush()
