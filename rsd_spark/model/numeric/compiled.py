"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first call, and cache on disk where some folder is writable."""
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy", **options))
    except RuntimeError:  # Numba found no cache folder, as on a read-only executor
        return cast(Function, numba.njit(function, error_model="numpy", **options))


def borrowing_kernel(function: Function) -> Function:
    """A kernel that allocates nothing and so need not count references, which would double its time."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """For the small helpers of a hot loop, where a call would count references to each array."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


def borrowing_helper(function: Function) -> Function:
    """For kernels alone to call. It allocates nothing, and LLVM inlines it, which compiles sooner."""
    helper = register_jitable(_nrt=False, forceinline=True, error_model="numpy")
    return cast(Function, helper(function))
