"""How kernels are compiled. Importing this loads the compiler, which takes about a second."""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Counting references to arrays can cost more than a loop's own work, and doubles the time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F, **options: Any) -> F:
    """A function that Python calls. Its machine code is kept until its file, or a constant, changes."""
    # Numba compiles imported constants in, and would not notice a change. The name picks the cache's file.
    constants = [each for each in function.__globals__.items() if isinstance(each[1], int)]
    function.__qualname__ += f"_{zlib.crc32(repr(constants).encode()):08x}"
    return cast(F, numba.njit(cache=True, nogil=True, **options)(function))


def kernel(function: F) -> F:
    """It checks no index and no divisor, and makes no array: the caller gives those that it fills."""
    return compiled(function, **_OPTIONS)


def inner(function: F) -> F:
    """A function that only the kernels of its own file call. That is much quicker to compile."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def _word_at(typing_context: Any, content: Any, at: Any) -> tuple[Any, Callable[..., Any]]:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(content)(context, builder, arguments[0]).data
        word = context.get_value_type(numba.uint64).as_pointer()
        return builder.load(builder.bitcast(builder.gep(first, [arguments[1]]), word), align=1)

    return numba.uint64(content, numba.uint64), build


word_at: Any = intrinsic(_word_at)
"""In a kernel, the eight bytes from any place of an array of bytes, with the first as the lowest."""
trailing_zeros: Any = numbers.trailing_zeros
