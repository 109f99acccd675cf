"""Compiles Numba kernels, all in one way: on first use, with the GIL released, cached on disk.

A kernel allocates nothing, and is given all its arrays. Numba then counts no references, which
would cost more than many a loop. A kernel must also run as plain Python: see `stand_in`.
"""

import logging
import zlib
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from threading import get_ident
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.extending import overload, typeof_impl

from wakeline.dsp.stand_in import STAND_IN

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

_ANY_ORDER = {"reassoc", "contract", "nsz", "arcp"}
_SHARED = ("dsp/jit.py", "dsp/loops.py", "state/dead_lead.py")
"""What kernels are made of beside their own files, which are all that Numba's cache watches."""


def kernel(function: Function) -> Function:
    """Compile with exact IEEE arithmetic."""
    return _compiled(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums, so that loops vectorise. NaN still propagates."""
    return _compiled(function, fastmath=_ANY_ORDER)


def inner(function: Function) -> Function:
    """Compile as `vector_kernel` does, but only as a part of kernels, which takes half as long.

    If a kernel of another file calls it, its own file must be among `_SHARED`.
    """
    return inner_for(function)(function)


def inner_for(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """As `inner`, for a loop that Python would be slow at. Python calls `plain` in its place."""

    def compile_as(function: Function) -> Function:
        options = {"error_model": "numpy", "_nrt": False, "fastmath": _ANY_ORDER}
        overload(plain, jit_options=options, strict=False)(lambda *_, **__: function)
        return cast(Function, plain)

    return compile_as


class Kernel:
    """A compiled function, for which its own Python source may stand in."""

    def __init__(self, function: Callable[..., Any], compiled: Any) -> None:
        self.compiled, self._plain = compiled, function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        compiler = STAND_IN.compiler
        if compiler is None or compiler == get_ident() or self.compiled.signatures:
            return self.compiled(*arguments)
        with np.errstate(all="ignore"):
            return self._plain(*arguments)


typeof_impl.register(Kernel)(lambda called, _: typeof(called.compiled))  # one may call another


def _compiled(function: Function, fastmath: bool | set[str]) -> Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options |= {"no_cfunc_wrapper": True, "_nrt": False}
    function.__qualname__ += f"_{_digest()}"  # the cache's files are named after this
    try:
        compiled = njit(cache=True, **options)(function)
        _load_without_compiler(compiled)
    except RuntimeError:
        # Numba found no folder that it may write. The temporary folder is no way out: the cache
        # is made of pickles, and other users could put their own there.
        _say_uncached()
        compiled = njit(**options)(function)
    return cast(Function, Kernel(function, compiled))


@cache
def _digest() -> str:
    sources = ((Path(__file__).parents[1] / name).read_bytes() for name in _SHARED)
    return f"{zlib.crc32(b''.join(sources)):08x}"


def _load_without_compiler(compiled: Any) -> None:
    """Before it reads its cache, Numba imports its whole compiler, which takes a quarter second.

    A kernel that allocates nothing needs none of that (see numba/numba#9806). If the cache is not
    where this expects it, nothing is changed.
    """
    if load := getattr(getattr(compiled, "_cache", None), "load_overload", None):
        compiled._cache.load_overload = lambda types, context: load(types, _Unrefreshed(context))


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


@cache
def _say_uncached() -> None:
    log.warning(
        "No folder for compiled code can be written, so every start compiles it again. "
        "To start faster, set NUMBA_CACHE_DIR to a folder that you may write"
    )
