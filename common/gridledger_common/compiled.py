"""How kernels are compiled. Importing this loads the compiler, which takes about a second."""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Counting references to arrays can cost more than a loop's own work, so a kernel makes no array.
_OPTIONS: dict[str, Any] = {"boundscheck": True, "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A compiled loop that Python calls. It checks every index, and fills arrays that the caller gives.

    Its machine code is kept until its file, or a constant, changes.
    """
    # Numba compiles imported constants in, and would not notice a change. The name picks the cache's file.
    constants = [item for item in function.__globals__.items() if isinstance(item[1], int)]
    function.__qualname__ += f"_{zlib.crc32(repr((constants, _OPTIONS)).encode()):08x}"
    return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """A function that only the kernels of its own file call. That is much quicker to compile."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def compiled(function: F) -> F:
    return cast(F, numba.njit(cache=True, nogil=True, boundscheck=True)(function))
