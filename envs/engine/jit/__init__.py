"""How kernels are compiled. An edit here that changes the machine code must raise `sources.RECIPE`."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from chargezoo.envs.engine.jit.cache import KernelCache
from chargezoo.envs.engine.jit.helpers import Helper

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the result in the cache.

    It counts no references, which makes a call cheap, so it cannot allocate or return arrays.

    Args:
        function: A function that numba can compile. It writes its results into arrays that it is given.
    """
    return _compile(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """Compile a function that allocates arrays, for work outside the step."""
    return _compile(function)


def inline(function: F) -> F:
    """Compile a helper into the kernels that call it.

    Args:
        function: A function that numba can compile, and that neither allocates nor returns an array.
    """
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, Helper(function, error_model="numpy", forceinline=True, _nrt=False))


def _compile(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    compiled._cache = KernelCache(function)
    return compiled
