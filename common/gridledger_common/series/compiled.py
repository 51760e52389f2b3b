"""How kernels are compiled. Importing this loads the compiler, which takes about a second."""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Counting references to arrays can cost more than a loop's own work, and doubles the time to compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F, **options: Any) -> F:
    """A loop that checks every index. Its machine code is kept until its file, or a constant, changes."""
    # Numba compiles imported constants in, and would not notice a change. The name picks the cache's file.
    constants = [item for item in function.__globals__.items() if isinstance(item[1], int)]
    function.__qualname__ += f"_checked_{zlib.crc32(repr(constants).encode()):08x}"
    return cast(F, numba.njit(cache=True, nogil=True, boundscheck=True, **options)(function))


def kernel(function: F) -> F:
    """The same for a loop that makes no array: the caller gives those that it fills."""
    return compiled(function, **_OPTIONS)


def inner(function: F) -> F:
    """A function that only the kernels of its own file call. That is much quicker to compile."""
    return register_jitable(forceinline=True, boundscheck=True, **_OPTIONS)(function)
