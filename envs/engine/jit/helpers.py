"""Helpers that are compiled only as far as the kernels that inline them need.

numba optimises every function by itself, and gives it machine code and wrappers for calls from Python and C. A
helper that is inlined needs none of that, and leaving it out saves over a third of the first start.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _LinkedOnly(JITCodeLibrary):
    """Code that other code links in, and that is never handed to the machine by itself."""

    def _optimize_final_module(self) -> None:
        """The kernel is optimised as a whole, with this inlined."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = True
        self.state.library = _LinkedOnly(context.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        result.library.finalize()
        # Callers find a function's code under its entry point, which must be a built-in. Here it is only a key.
        result = result._replace(entry_point=object().__sizeof__)
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class Helper(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        bare = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, {}, options | bare, _HelperCompiler)
        self._options = options

    @cached_property
    def _for_python(self) -> Callable[..., Any]:
        return numba.njit(self.py_func, **self._options)

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        """Python, as in a test, calls a twin that is compiled in full."""
        return self._for_python(*arguments, **keywords)

    def __reduce__(self) -> Any:
        return self._for_python.__reduce__()
