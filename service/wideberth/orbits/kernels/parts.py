"""Compiling a function only as far as its callers need, to shorten the first run's wait.

Numba gives every function a way in from Python, optimises it with all that it calls, and turns it
into machine code. Its caller then does the last two again. A part is only simplified, and gets its
machine code inside the kernels that Python calls.
"""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from wideberth.orbits.kernels.counts import count_plainly

_ENVIRONMENT = "_ZN08NumbaEnv"  # the global through which numba's code finds Python's objects
# They serve what no kernel has: closures, `with`, unrolled tuples, and fused array expressions.
_NEEDLESS_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.InlineInlinables,
    untyped_passes.LiteralUnroll,
    typed_passes.NopythonRewrites,
)


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It is optimised once, as a whole. Numba would do that three times."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)
        count_plainly(self._final_module)


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in (each for each in module.functions if not each.is_declaration):
            passes, builder = self._codegen._function_pass_manager()
            passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Each of its functions has been simplified as it was added."""

    def _finalize_final_module(self) -> None:
        """Load only the globals that numba writes to."""
        names = (each.name for each in self._final_module.global_variables)
        lines = [f'@"{name}" = common global ptr null' for name in names if _ENVIRONMENT in name]
        self._codegen._add_module(binding.parse_assembly("\n".join(lines)))
        self._codegen._engine.finalize_object()
        self._finalized = True


class _Compiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [each for each in manager.passes if each[0] not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]


class EntryCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _EntryLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class PartCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _PartLibrary(target.codegen(), "part"), *rest)


def forwarder(function: Callable[..., Any], part: Any) -> Callable[..., Any]:
    """Return a way in to a part, so that its function is not compiled a second time."""
    names = ", ".join(inspect.signature(function).parameters)
    scope = {"__name__": function.__module__, "part": part}
    forward: Callable[..., Any] = eval(f"lambda {names}: part({names})", scope)
    forward.__qualname__ = f"{function.__qualname__}_entry"  # machine code is known by this name
    return forward
