"""The compile policy: every compiled function gets its flags here.

Kernels are serial and release the GIL; `pool` runs them side by side. There is no fastmath, which
would delete NaN checks. Each kernel has one signature, read from its annotations, so no dtype or
memory layout can cause a second compilation.
"""

import inspect
import threading
from collections.abc import Callable
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, cast, get_args

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as numba_intrinsic
from numpy.typing import NDArray

from forescore.basics.arrays import Floats
from forescore.kernels.cache import KernelCache

Params = ParamSpec("Params")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., Any])


def array_type(dtype: str, ndim: int, *, writable: bool = False) -> Any:
    """numba's type for a C-contiguous array. A read-only type accepts writable arrays too."""
    return types.Array(getattr(types, dtype), ndim, "C", readonly=not writable)


Vector = Annotated[Floats, array_type("float64", 1)]
Matrix = Annotated[Floats, array_type("float64", 2)]
Cube = Annotated[Floats, array_type("float64", 3)]
OutVector = Annotated[Floats, array_type("float64", 1, writable=True)]
OutMatrix = Annotated[Floats, array_type("float64", 2, writable=True)]
IndexVector = Annotated[NDArray[np.int64], array_type("int64", 1)]
OutIndices = Annotated[NDArray[np.int64], array_type("int64", 1, writable=True)]
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}

KERNELS: list["Kernel[..., Any]"] = []


class Kernel(Generic[Params, Returned]):
    """A compiled entry point. It is loaded on first use, or ahead of time by `load`."""

    def __init__(self, function: Callable[Params, Returned], signature: Any, **flags: bool) -> None:
        self.module = function.__module__
        self.name = f"{self.module}.{function.__qualname__}"
        self.dispatcher = numba.njit(**_FLAGS | flags)(function)
        self._signature = signature
        self._lock = threading.Lock()
        self._loaded = False
        KERNELS.append(self)

    def load(self) -> bool:
        """Make the kernel callable. Returns whether it had to be compiled."""
        with self._lock:
            if self._loaded:
                return False
            self.dispatcher._cache = KernelCache(self.dispatcher.py_func)
            self.dispatcher.compile(self._signature)
            self.dispatcher.disable_compile()
            self._loaded = True
            return bool(self.dispatcher.stats.cache_misses)

    def __call__(self, *args: Params.args, **kwargs: Params.kwargs) -> Returned:
        if not self._loaded:
            self.load()
        result: Returned = self.dispatcher(*args, **kwargs)
        return result


def kernel(function: Callable[Params, Returned], **flags: bool) -> Kernel[Params, Returned]:
    """Compile a function that Python calls. Annotate its arrays as `Vector`, `Matrix` and so on."""
    annotations = [p.annotation for p in inspect.signature(function).parameters.values()]
    signature = tuple(_SCALARS.get(each) or get_args(each)[1] for each in annotations)
    return Kernel(function, signature, **flags)


def brief_kernel(function: Callable[Params, Returned]) -> Kernel[Params, Returned]:
    """One that keeps the GIL, since to get it back from another thread would take longer."""
    return kernel(function, nogil=False)


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled code calls."""
    return _callee(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small function in a hot loop."""
    return _callee(function, forceinline=True)


def _callee(function: Function, *, forceinline: bool) -> Function:
    # Leaving out the Python wrapper saves a third of the compile time.
    dispatcher = numba.njit(**_FLAGS, forceinline=forceinline, no_cpython_wrapper=True)(function)
    # Without that wrapper a call from Python would crash, so it may not compile for one.
    dispatcher._compile_for_args = _refuse_python_call
    return cast(Function, dispatcher)


def _refuse_python_call(*args: object, **kwargs: object) -> None:
    raise TypeError("Only compiled code can call this function. Wrap it in a kernel.")


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, with a type that mypy accepts."""
    return cast(Callable[..., Any], numba_intrinsic(definition))


@intrinsic
def _row(typing_context: Any, columns: Any, index: Any) -> Any:
    """The tuple of `column[index]` for each column."""
    row_type = types.UniTuple(types.float64, len(columns))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for column in cgutils.unpack_tuple(builder, args[0]):
            data = context.make_array(columns.dtype)(context, builder, column).data
            values.append(builder.load(builder.gep(data, [args[1]])))
        return context.make_tuple(builder, row_type, values)

    return row_type(columns, types.intp), generate


def elementwise(function: Callable[..., float]) -> Callable[..., Floats]:
    """Compile a function of floats into one that maps it over vectors of equal length."""
    scalar = inlined(function)

    def loop(out: Floats, *columns: Floats) -> None:
        for index in range(len(out)):
            out[index] = scalar(*_row(columns, index))

    loop.__module__ = function.__module__
    loop.__qualname__ = f"{function.__qualname__}_loop"
    count = len(inspect.signature(function).parameters)
    columns_type = types.UniTuple(array_type("float64", 1), count)
    run = Kernel(loop, (array_type("float64", 1, writable=True), columns_type))

    def apply(*columns: Floats) -> Floats:
        out = np.empty(len(columns[0]))
        run(out, *columns)
        return out

    return apply
