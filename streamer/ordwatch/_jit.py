"""The one way in which kernels are compiled."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ordwatch._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: bool | str) -> Function:
    # Kernels never allocate, so reference counting (_nrt) would only add atomic operations to
    # every call. No fast-math: NaN marks a missing sample, and sums must not be reordered.
    jit: Any = numba.njit
    dispatcher = jit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable, so compile at every start
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    return _compile(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a helper into each caller, so that constant arguments unroll its loops."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def expanded(function: Function) -> Function:
    """Paste a helper into its one caller.

    Numba optimises all that lies below a function again for each level above it, so a level less
    over the large loops saves seconds of compiling.
    """
    return _compile(function, inline="always")


def with_fixed_types(function: Function) -> Function:
    """Call a kernel without working out its arguments' types, which takes 10 us for named tuples.

    The types of the first call hold, so the caller must never pass others.
    """
    compiled: list[Any] = []

    def call(*arguments: Any) -> Any:
        if not compiled:
            compiled.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return compiled[0](*arguments)

    return cast(Function, call)


# An unsigned index needs no check for a negative value, which would keep a loop from vectorising.
unsigned: Callable[[int], int] = numba.uint64
