"""Where kernels' machine code is kept between runs: a file for each kernel and argument types.

Numba's own cache starts the whole compiler to load a kernel, which makes a short command half as
long again. It also ignores a read-only folder, and can mix up two signatures that two processes
save at once.
"""

import hashlib
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's files. If one is missing, unreadable or damaged, numba compiles again."""

    def __init__(self, name: str, folder: Path) -> None:
        self._name, self._folder = name, folder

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
