"""How numerical kernels are compiled."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from wideberth.orbits.kernels.cache import KernelCache
from wideberth.orbits.kernels.parts import EntryCompiler, PartCompiler, forwarder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_as_part = numba.jit(no_cpython_wrapper=True, pipeline_class=PartCompiler, **_OPTIONS)
_as_inner = numba.jit(
    no_cpython_wrapper=True, pipeline_class=PartCompiler, forceinline=True, _nrt=False, **_OPTIONS
)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """To another kernel it is a part, unless it is compiled already."""

    _part: Any = None

    @property
    def _numba_type_(self) -> Any:
        if self.overloads and not self._part:
            return numba.types.Dispatcher(self)
        self._part = self._part or _as_part(self.py_func)
        return self._part._numba_type_

    def compile(self, signature: Any) -> Any:
        """The compiler makes millions of objects. Looking for cycles would take a tenth."""
        if self._part:
            self._compiler.py_func = forwarder(self.py_func, self._part)
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return _on_roomy_stack(super().compile, signature)
        finally:
            if was_collecting:
                gc.enable()


def _on_roomy_stack(work: Callable[[Any], Any], argument: Any) -> Any:
    """Python maps and unmaps 16 kB of its stack whenever a call crosses an edge.

    That takes a tenth of the deeply nested compiler's time. A huge frame has room behind it.
    """
    return work(argument)


_on_roomy_stack.__code__ = _on_roomy_stack.__code__.replace(co_stacksize=2**16)


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, and keep the result on disk.

    A kernel releases the GIL, and divides by zero as NumPy does instead of raising.
    """
    compiled = _Kernel(
        function, targetoptions={"nogil": True, **_OPTIONS}, pipeline_class=EntryCompiler
    )
    compiled._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. Python cannot call it.

    It counts no references to arrays, which is slow in an inner loop, so it cannot make one.
    """
    return cast(Function, _as_inner(function))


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
