"""How the kernel's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from optimiser.search.compiler.cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The kernel allocates nothing, so reference counting (NRT) would be pure overhead.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def inner(function: _Function) -> _Function:
    """Compile a function that only the kernel calls."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the result on disk."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual
