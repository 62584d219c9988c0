"""Files inside zip, gzip and tar archives, unpacked one at a time and within limits."""

import gzip
import io
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, TypeAlias

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import MAX_FILE_BYTES

MAX_DEPTH = 4
MAX_MEMBERS = 100_000
MAX_UNPACKED_BYTES = 2**30

_GZIP, _ZIP, _ZIP_DIRECTORY_ENTRY = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PK\x01\x02"
_DAMAGE_ERRORS = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error),
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError),
)
# Files that are kept beside messages and are never messages: a fleet file, a script, notes.
_IGNORED_SUFFIXES = (".toml", ".py", ".pyc", ".md")

_Opener: TypeAlias = Callable[[], IO[bytes] | gzip.GzipFile | None]


@dataclass(slots=True)
class _Budget:
    """How much more may be unpacked from one file, over all the archives nested in it."""

    members: int
    unpacked_bytes: int


def is_ignored_name(name: str) -> bool:
    return name.startswith((".", "__MACOSX")) or name.endswith(_IGNORED_SUFFIXES)


def is_archive(data: bytes) -> bool:
    return _list_members(data) is not None


def unpack(data: bytes, source: str) -> Iterator[tuple[str, bytes | InputError]]:
    """Yield each member's name with its content or error. A non-archive yields itself."""
    return _unpack(data, source, 0, _Budget(MAX_MEMBERS, MAX_UNPACKED_BYTES))


def _unpack(
    data: bytes, source: str, depth: int, budget: _Budget
) -> Iterator[tuple[str, bytes | InputError]]:
    members = _list_members(data)
    if members is None:
        yield source, data
        return
    try:
        if depth == MAX_DEPTH:
            raise _limit_error(f"is packed more than {MAX_DEPTH} archives deep")
        for name, opener in members:
            member_source = f"{source}/{name}" if name else source
            budget.members -= 1
            content = _read_member(opener, budget)
            if budget.members < 0 or budget.unpacked_bytes < 0:
                break
            if isinstance(content, InputError):
                yield member_source, content
            elif not any(is_ignored_name(part) for part in name.split("/") if part.strip(".")):
                yield from _unpack(content, member_source, depth + 1, budget)
        if depth == 0:
            _require_within_budget(budget)
    except InputError as problem:
        yield source, problem
    except _DAMAGE_ERRORS as problem:
        yield source, _damage_error(problem)


def _list_members(data: bytes) -> Iterator[tuple[str, _Opener]] | None:
    """Return each member's name and a way to open it, or None if the data is no archive."""
    if data.startswith(_GZIP):
        return iter([("", partial(gzip.GzipFile, fileobj=io.BytesIO(data)))])
    if data.startswith(_ZIP):
        return _zip_members(data)
    return _tar_members(data) if data[257:263] in (b"ustar\0", b"ustar ") else None


def _zip_members(data: bytes) -> Iterator[tuple[str, _Opener]]:
    if data.count(_ZIP_DIRECTORY_ENTRY) > MAX_MEMBERS:  # before the listing is built in memory
        raise _limit_error(f"holds more than {MAX_MEMBERS:,} files")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            cause = "is a workbook or an office document; save it as CSV or plain text"
            raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.filename.endswith("/"):
                yield member.filename, partial(_open_zipped, archive, member)


def _open_zipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.flag_bits & 1:
        raise InputError(ErrorCode.UNREADABLE_FILE, "is encrypted; unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound the memory that the other methods take.
        raise InputError(ErrorCode.UNREADABLE_FILE, "is not packed by deflate; unpack it first")
    if member.file_size > MAX_FILE_BYTES:
        raise _too_large_error()
    return archive.open(member)


def _tar_members(data: bytes) -> Iterator[tuple[str, _Opener]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as archive:
        for member in archive:
            if member.isfile():
                yield member.name.removeprefix("./"), partial(archive.extractfile, member)


def _read_member(opener: _Opener, budget: _Budget) -> bytes | InputError:
    content = io.BytesIO()
    try:
        with opener() or io.BytesIO() as file:
            while budget.unpacked_bytes >= 0 and (chunk := file.read(2**20)):
                budget.unpacked_bytes -= content.write(chunk)
                if content.tell() > MAX_FILE_BYTES:
                    return _too_large_error()
    except InputError as problem:
        return problem
    except _DAMAGE_ERRORS as problem:
        return _damage_error(problem)
    return content.getvalue()


def _require_within_budget(budget: _Budget) -> None:
    if budget.members < 0:
        raise _limit_error(f"holds more than {MAX_MEMBERS:,} files; the rest is not read")
    if budget.unpacked_bytes < 0:
        raise _limit_error(f"unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; the rest is not read")


def _too_large_error() -> InputError:
    return _limit_error(f"unpacks to over {MAX_FILE_BYTES >> 20} MiB")


def _limit_error(cause: str) -> InputError:
    return InputError(ErrorCode.LIMIT_EXCEEDED, cause)


def _damage_error(problem: Exception) -> InputError:
    return InputError(ErrorCode.MALFORMED, f"is a damaged archive: {problem!s:.200}")
