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

_GZIP, _ZIP, _ZIP_LISTING = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PK\x01\x02"
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error),
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError),
)
# What lies beside messages and is never one: a fleet file, a script, notes.
_COMPANION_SUFFIXES = (".toml", ".py", ".pyc", ".md")

_Opener: TypeAlias = Callable[[], IO[bytes] | gzip.GzipFile | None]


@dataclass(slots=True)
class _Allowance:
    """What is left for one file, over all the archives inside it."""

    members: int
    unpacked_bytes: int


def is_companion(name: str) -> bool:
    return name.startswith((".", "__MACOSX")) or name.endswith(_COMPANION_SUFFIXES)


def is_archive(data: bytes) -> bool:
    return _members(data) is not None


def unpack(data: bytes, source: str) -> Iterator[tuple[str, bytes | InputError]]:
    """Yield each plain file's name with its content or its fault. A plain file yields itself."""
    return _unpack(data, source, 0, _Allowance(MAX_MEMBERS, MAX_UNPACKED_BYTES))


def _unpack(
    data: bytes, source: str, depth: int, left: _Allowance
) -> Iterator[tuple[str, bytes | InputError]]:
    members = _members(data)
    if members is None:
        yield source, data
        return
    try:
        if depth == MAX_DEPTH:
            raise _too_much(f"is packed more than {MAX_DEPTH} archives deep")
        for name, opener in members:
            inner = f"{source}/{name}" if name else source
            left.members -= 1
            content = _content(opener, left)
            if left.members < 0 or left.unpacked_bytes < 0:
                break
            if isinstance(content, InputError):
                yield inner, content
            elif not any(is_companion(part) for part in name.split("/") if part.strip(".")):
                yield from _unpack(content, inner, depth + 1, left)
        if depth == 0:
            _require_within(left)
    except InputError as problem:
        yield source, problem
    except _DAMAGE as problem:
        yield source, _damaged(problem)


def _members(data: bytes) -> Iterator[tuple[str, _Opener]] | None:
    if data.startswith(_GZIP):
        return iter([("", partial(gzip.GzipFile, fileobj=io.BytesIO(data)))])
    if data.startswith(_ZIP):
        return _zip_members(data)
    return _tar_members(data) if data[257:263] in (b"ustar\0", b"ustar ") else None


def _zip_members(data: bytes) -> Iterator[tuple[str, _Opener]]:
    if data.count(_ZIP_LISTING) > MAX_MEMBERS:  # before the listing is built in memory
        raise _too_much(f"holds more than {MAX_MEMBERS:,} files")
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
        raise _too_large()
    return archive.open(member)


def _tar_members(data: bytes) -> Iterator[tuple[str, _Opener]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as archive:
        for member in archive:
            if member.isfile():
                yield member.name.removeprefix("./"), partial(archive.extractfile, member)


def _content(opener: _Opener, left: _Allowance) -> bytes | InputError:
    content = io.BytesIO()
    try:
        with opener() or io.BytesIO() as file:
            while left.unpacked_bytes >= 0 and (chunk := file.read(2**20)):
                left.unpacked_bytes -= content.write(chunk)
                if content.tell() > MAX_FILE_BYTES:
                    return _too_large()
    except InputError as problem:
        return problem
    except _DAMAGE as problem:
        return _damaged(problem)
    return content.getvalue()


def _require_within(left: _Allowance) -> None:
    if left.members < 0:
        raise _too_much(f"holds more than {MAX_MEMBERS:,} files; the rest is not read")
    if left.unpacked_bytes < 0:
        raise _too_much(f"unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; the rest is not read")


def _too_large() -> InputError:
    return _too_much(f"unpacks to over {MAX_FILE_BYTES >> 20} MiB")


def _too_much(cause: str) -> InputError:
    return InputError(ErrorCode.LIMIT_EXCEEDED, cause)


def _damaged(problem: Exception) -> InputError:
    return InputError(ErrorCode.MALFORMED, f"is a damaged archive: {problem!s:.200}")
