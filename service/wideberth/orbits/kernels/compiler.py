"""The decorators that compile a function. Under NUMBA_DISABLE_JIT=1 it stays plain Python."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable
from platformdirs import user_cache_path

from wideberth.orbits.kernels.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_TESTED_NUMBA = "0.68."
# Neither cache tells code with bounds checks from code without, and vectors have no checks.
_IS_DEBUGGING = bool(numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK)
USES_NUMBA_INTERNALS: bool = numba.__version__.startswith(_TESTED_NUMBA) and not _IS_DEBUGGING


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the machine code on disk.

    A kernel releases the GIL, and divides by zero as NumPy does instead of raising.
    """
    jit = partial(numba.njit, function, nogil=True, error_model="numpy")
    if _IS_DEBUGGING:
        return cast(Function, jit())
    folder = cache_folder() / fingerprint(function.__module__)
    if USES_NUMBA_INTERNALS:
        from wideberth.orbits.kernels.cache import KernelCache

        compiled = jit()
        compiled._cache = KernelCache(function.__qualname__, folder)
    else:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        compiled = jit(cache=True)
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function into each kernel that calls it. A call from Python runs it uncompiled."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


def cache_folder() -> Path:
    """Return the folder that keeps kernels between runs. It lies outside the installation."""
    return Path(os.environ.get("WIDEBERTH_CACHE_DIR") or user_cache_path("wideberth")).absolute()


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call back once, when a kernel first has to be compiled instead of loaded."""
    pending = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if pending and started.data["dispatcher"].__module__.startswith("wideberth"):
                pending.pop()()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())
