"""Where kernels' machine code is kept between runs: a file for each kernel and argument types.

Numba's own cache does not serve. It misses a change to a callee in another file, reads no folder
that it cannot write to, and starts the whole compiler to load a kernel. It also numbers files in a
shared index, so two processes that save at once can file one signature's code under the other.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted
from platformdirs import user_cache_path

_SEAL_BYTES = hashlib.sha256().digest_size
_OWN_IMPORT = re.compile(r"^from (wideberth\.[\w.]+) import", re.MULTILINE)


def cache_folder() -> Path:
    """Return the folder that keeps kernels between runs. It lies outside the installation."""
    return Path(os.environ.get("WIDEBERTH_CACHE_DIR") or user_cache_path("wideberth")).absolute()


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's files. What is missing, unreadable or damaged is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__qualname__
        self._folder = cache_folder() / _fingerprint(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            sealed = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        seal, data = sealed[:_SEAL_BYTES], sealed[_SEAL_BYTES:]
        if seal != hashlib.sha256(data).digest():
            return None
        rtsys.initialize(context)  # the memory allocator, which is all that machine code needs
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        file, data = self._file(signature, result.codegen), dumps(result._reduce())
        draft = file.with_name(f"{uuid.uuid4()}.tmp")
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


@cache
def _fingerprint(module_name: str) -> str:
    """Hash a module's source with all that it imports from this package or from a kernel's module.

    Callees and constants are compiled in. Paths and dates play no part, so a moved installation
    keeps its machine code.
    """
    module = sys.modules[module_name]
    source = Path(str(module.__file__)).read_text(encoding="utf-8")
    callees = {value.__module__ for value in vars(module).values() if is_jitted(value)}
    digest = hashlib.sha256(source.encode())
    for name in sorted({*_OWN_IMPORT.findall(source), *callees} - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]
