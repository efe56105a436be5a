"""Compiling with numba, into a cache that cannot go stale."""

import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba

from ecocomp._sources import source_files

# Nothing of ours is called from C, and the wrapper for that takes a tenth of the compiling.
_NJIT = partial(numba.njit, no_cfunc_wrapper=True)


def jit(compiler: Callable[..., Any] = _NJIT, **options: Any) -> Callable[[Any], Any]:
    """A decorator like `numba.njit(cache=True, **options)`, whose function may call other files'.

    numba checks only a function's own file, and would silently keep an old copy of a callee. It
    files its cache by the function's name, so that name gets a checksum of all that is imported.
    """

    def decorate(function: Any) -> Any:
        function.__qualname__ += _checksum(function.__module__)
        try:
            return compiler(cache=True, **options)(function)
        except RuntimeError:  # neither the installation nor the home folder can be written
            return compiler(**options)(function)

    return decorate


@cache
def _checksum(module: str) -> str:
    return f"_{zlib.crc32(b''.join(path.read_bytes() for path in source_files({module}))):x}"
