"""Where kernels' machine code is kept between runs: a file for each kernel and argument types.

Numba's own cache starts the whole compiler to load a kernel, which makes a short command half as
long again. It also misses a change to a callee in another file, ignores a read-only folder, and can
mix up two signatures that two processes save at once.
"""

import hashlib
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

_SEAL_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(r"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's files. If one is missing, unreadable or damaged, numba compiles again."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._name = function.__qualname__
        self._folder = folder / _fingerprint(function.__module__)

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
    """Hash a module's source, and that of all that it imports from its package, directly or not.

    Numba compiles callees and constants in, so a change to any of them must give a new folder.
    Paths and dates play no part, so a moved installation keeps its machine code.
    """
    reached, pending = {module_name}, [module_name]
    while pending:
        imported = _read_module(pending.pop())[1] - reached
        reached |= imported
        pending += imported
    return hashlib.sha256(b"".join(_read_module(n)[0] for n in sorted(reached))).hexdigest()[:16]


@cache
def _read_module(name: str) -> tuple[bytes, frozenset[str]]:
    """Return the hash of a module's source, and the modules of its package that it imports."""
    source, package = Path(str(sys.modules[name].__file__)).read_bytes(), name.partition(".")[0]
    imported = set()
    for parent, names in _IMPORT.findall(source.decode()):
        if parent.partition(".")[0] == package:  # any of the names may be a module too
            imported |= {parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))}
    return hashlib.sha256(source).digest(), frozenset(imported & sys.modules.keys())
