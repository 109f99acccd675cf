"""Compiles Numba kernels, all in one way: on first use, with the GIL released, cached on disk."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

_ANY_ORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile with exact IEEE arithmetic."""
    return _compiled(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums, so that loops vectorise. NaN still propagates."""
    return _compiled(function, fastmath=_ANY_ORDER)


def inner(function: Function) -> Function:
    """Compile as `vector_kernel` does, but only as a part of kernels, which takes half as long.

    Numba's cache watches only a kernel's own file. After changing such a function in another
    file, delete the `__pycache__` folders, or the kernels keep the old one.
    """
    return register_jitable(error_model="numpy", _nrt=False, fastmath=_ANY_ORDER)(function)


def _compiled(function: Function, fastmath: bool | set[str]) -> Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options |= {"no_cfunc_wrapper": True, "_nrt": False}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        # Numba found no folder that it may write. The temporary folder is no way out: the cache
        # is made of pickles, and other users could put their own there.
        _say_uncached()
        return njit(**options)(function)


@cache
def _say_uncached() -> None:
    log.warning(
        "No folder for compiled code can be written, so every start compiles it again. "
        "To start faster, set NUMBA_CACHE_DIR to a folder that you may write"
    )
