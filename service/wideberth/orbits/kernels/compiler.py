"""How numerical kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from wideberth.orbits.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_compile = numba.njit(nogil=True, **_OPTIONS)
_compile_inner = numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, and keep the result on disk.

    A kernel releases the GIL, and divides by zero as NumPy does instead of raising.
    """
    compiled = _compile(function)
    compiled._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a part of a kernel into its callers. Python cannot call it, which halves its cost.

    It counts no references to arrays, which is slow in an inner loop, so it cannot make one.
    """
    return cast(Function, _compile_inner(function))


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call back once, if and when a kernel has to be compiled instead of loaded."""
    pending = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if pending and started.data["dispatcher"].__module__.startswith("wideberth"):
                pending.pop()()

        def on_end(self, ended: Any) -> None:
            """Nothing to say once it is done."""

    event.register("numba:compile", Listener())
