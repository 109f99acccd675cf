"""How every Numba kernel is compiled: with the GIL released, cached on disk, on first use."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with exact IEEE arithmetic."""
    return njit(nogil=True, cache=True, error_model="numpy")(function)


def vector_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums, so that loops vectorise. NaN still propagates."""
    flags = {"reassoc", "contract", "nsz", "arcp"}
    return njit(nogil=True, cache=True, error_model="numpy", fastmath=flags)(function)
