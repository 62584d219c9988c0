"""A hash of all the source that a kernel's machine code can depend on."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"^ *(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@cache
def fingerprint(module_name: str) -> str:
    """Hash a module's source, and that of all that it imports from its package, directly or not.

    Numba compiles callees and constants in, so a change to any of them must give a new hash.
    Paths and dates play no part, so a moved installation keeps its machine code.
    """
    package = Path(str(sys.modules[module_name.partition(".")[0]].__file__)).parent
    first = Path(str(sys.modules[module_name].__file__))
    reached, pending = {first}, [first]
    while pending:
        imported = _read_module(pending.pop(), package)[1] - reached
        reached |= imported
        pending += imported
    hashes = sorted(_read_module(file, package)[0] for file in reached)
    return hashlib.sha256(b"".join([module_name.encode(), *hashes])).hexdigest()[:16]


@cache
def _read_module(file: Path, package: Path) -> tuple[bytes, frozenset[Path]]:
    """Return the hash of a module's source, and the files of the package that it imports."""
    source, imported = file.read_bytes(), list[Path]()
    for module, names in _IMPORT.findall(source.decode()):
        top, *parts = module.split(".")
        if top != package.name:
            continue
        if (path := package.joinpath(*parts)).is_dir():  # then a name may be a module too
            imported += (path / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names)))
        else:
            imported.append(path.with_suffix(".py"))
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, imported))
