"""Compiling inner loops with Numba, and caching the machine code on disk.

Two private parts of Numba are used. Without its `_nrt` option, the loops run more slowly. Without its cache class,
they are compiled again in every process. The results are the same either way.
"""

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite.ir import DoubleType, FunctionType
from numba.extending import lower_builtin, type_callable, typeof_impl

from stagestock.compiling import Loop, lesser

try:
    from numba.core.caching import FunctionCache
except ImportError:
    FunctionCache = object

OPTIONS = {
    "nogil": True,  # One visitor's solve must not freeze the others.
    "fastmath": {"nnan", "ninf", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
with suppress(ImportError):
    from numba.core.cpu import CPUTargetOptions

    if hasattr(CPUTargetOptions, "_nrt"):
        OPTIONS["_nrt"] = False  # Switching Numba's runtime off spares the reference counting on every slice.

# This lets one compiled loop call another.
typeof_impl.register(Loop, lambda loop, _: numba.typeof(loop.dispatcher))

type_callable(lesser)(lambda _: lambda one, other: numba.float64)


@lower_builtin(lesser, numba.float64, numba.float64)
def _emit_lesser(_context: Any, builder: Any, _signature: Any, numbers: Any) -> Any:
    """Use LLVM's own minimum. Numba's `min` is a comparison and a choice, which LLVM vectorises badly or not at all."""
    double = DoubleType()
    minimum = builder.module.declare_intrinsic("llvm.minnum", [double], FunctionType(double, [double, double]))
    return builder.call(minimum, numbers, fastmath=("nnan", "nsz"))


class ForgivingCache(FunctionCache):
    """Numba's cache, changed to survive a damaged file or a full disk, and to notice a change to a called loop."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._sources = _digest_of(Path(function.__code__.co_filename).parent)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), self._sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # The loop is compiled, and only the next start is slower.
            super().save_overload(signature, result)


@functools.cache
def _digest_of(folder: Path) -> str:
    """Return a hash of the folder's modules that have compiled loops, since those loops may call each other."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"compiled" in source)).hexdigest()


def dispatcher_for(function: Callable[..., Any]) -> Any:
    """Return Numba's version of a function, which compiles it or loads it from the cache on its first call."""
    loop = numba.njit(**OPTIONS)(function)
    # Numba's public `cache=True` is no substitute: it would go on running the old code of a called loop.
    if hasattr(loop, "_cache") and hasattr(FunctionCache, "_index_key"):
        with suppress(RuntimeError):  # There is no folder in which the cache can be written.
            loop._cache = ForgivingCache(function)
    return loop
