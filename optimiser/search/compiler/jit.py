"""How the kernels' functions are compiled."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from optimiser.search.compiler.background import compiler
from optimiser.search.compiler.cache import Kernels

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The kernels allocate nothing, so reference counting (NRT) would be pure overhead.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

# What this process has compiled or loaded.
kernels_in_use: Kernels = {}


class _KernelCache(NullCache):  # type: ignore[misc]
    """Stands in for numba's own cache, which trusts whatever it finds and makes very long paths."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        key = f"{self._name}{signature}"
        if key not in compiler.kernels:
            return None
        # Unlike numba's, this does not refresh the context: finished code needs none of those slow imports.
        kernels_in_use[key] = compiler.kernels[key]
        return CompileResult._rebuild(context, *pickle.loads(compiler.kernels[key]))

    def save_overload(self, signature: Any, result: Any) -> None:
        kernels_in_use[f"{self._name}{signature}"] = dumps(result._reduce())


def inner(function: _Function) -> _Function:
    """Compile a function that only a kernel calls."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls. `search.precompile` must call it, so that it is kept on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _KernelCache(function)
    return cast(_Function, dispatcher)
