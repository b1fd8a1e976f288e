"""SciPy's special functions, callable from cached kernels.

They are linked by name; a ctypes pointer would change from run to run and defeat the cache.
"""

import ctypes
import re
from collections.abc import Callable
from typing import Any, cast

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from forescore.kernels.compile import intrinsic

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)


def _exported_name(name: str, arity: int) -> str:
    """Fused variants are numbered differently from build to build, so choose by C signature."""
    wanted = f"double ({'double, ' * arity}int __pyx_skip_dispatch)"
    for exported, capsule in vars(cython_special)["__pyx_capi__"].items():
        named = re.fullmatch(rf"(__pyx_fuse_[\d_]+)?{name}", exported)
        if named and _capsule_name(capsule).decode() == wanted:
            return str(exported)
    raise ImportError(f"This SciPy has no scipy.special.{name} of {arity} floats.")


def link(name: str, arity: int = 1) -> Callable[..., float]:
    """`scipy.special.<name>` for compiled code, taking and returning floats."""
    symbol = f"forescore_scipy_{name}"
    address = get_cython_function_address(cython_special.__name__, _exported_name(name, arity))
    binding.add_symbol(symbol, address)
    c_type = ir.FunctionType(ir.DoubleType(), [*[ir.DoubleType()] * arity, ir.IntType(32)])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = cgutils.get_or_insert_function(builder.module, c_type, symbol)
        return builder.call(function, [*cgutils.unpack_tuple(builder, args[0]), ir.IntType(32)(0)])

    def definition(typing_context: Any, *args: Any) -> Any:
        return types.float64(types.StarArgUniTuple(types.float64, arity)), generate

    return cast(Callable[..., float], intrinsic(definition))
