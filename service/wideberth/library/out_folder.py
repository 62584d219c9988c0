"""A folder for output files. A file appears under its name only once it is complete."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from wideberth.errors import ErrorCode, InputError


@dataclass(frozen=True, slots=True)
class OutFolder:
    folder: Path

    @classmethod
    def at(cls, folder: Path) -> "OutFolder":
        """Make the folder, and find out before any work is done whether it takes files."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as problem:
            cause = f"{folder}: cannot write to this folder: {problem.strerror}"
            raise InputError(ErrorCode.INVALID_VALUE, cause) from None
        return cls(folder)

    def write(self, name: str, pieces: Iterable[str]) -> str:
        """Write a file and return its path. An uploader never sees a half-written file."""
        path = self.folder / name
        partial = path.with_name(f".{path.name}.partial")
        path.parent.mkdir(exist_ok=True)
        try:
            # A page may quote the name of a source file, which need not be text.
            with partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
                file.writelines(pieces)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        return str(path)
