"""Messages from bytes, files and folders. The content decides the format, not the name."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import is_archive, is_companion, unpack
from wideberth.formats.cdm.conjunction import Conjunction, Refusal, position_note
from wideberth.formats.cdm.meaning.message import interpret
from wideberth.formats.cdm.record import Record
from wideberth.formats.cdm.syntax import csm, csv, embedded, json, kvn, xml
from wideberth.formats.cdm.syntax.csm_names import CsmNames
from wideberth.formats.cdm.syntax.empty import is_empty_answer
from wideberth.formats.cdm.syntax.lengths import within_lengths
from wideberth.formats.cdm.templates.batches import messages_in
from wideberth.formats.cdm.templates.library import Library
from wideberth.formats.text import decode, read_bytes, within_limit

MAX_MESSAGES = 100_000  # in one file or archive
_SMALL_FILE_BYTES = 2**16
_FEW, _FILES_READ = 30, itertools.count()  # a few messages are not worth compiling a scan for
_BUILT_IN_NAMES = CsmNames()
# The first character only says which syntax to try first: a title may stand above any of them.
_LIKELIEST = {"<": xml, "{": json, "[": json}


class _SmallFile(NamedTuple):
    data: bytes
    source: str


class _Parsed(NamedTuple):
    record: Record | InputError
    source: str
    number: int  # in its file, from 1


_Read: TypeAlias = _Parsed | Conjunction | Refusal
# A share of the reading that any process can finish, and that gives only a few messages.
Piece: TypeAlias = _SmallFile | _Read


def read_messages(
    data: bytes, source: str, csm_names: CsmNames | None = None
) -> Iterator[Conjunction | Refusal]:
    """Yield a conjunction or a refusal for each message, and never an exception.

    Only a feed's empty answer yields nothing.
    """
    return map(_outcome, _parse(data, source, csm_names))


def read_piece(
    piece: Piece, csm_names: CsmNames | None, *, whole: bool = True
) -> Iterator[Conjunction | Refusal]:
    """Finish reading. `whole` is as for `interpret`."""
    if isinstance(piece, _SmallFile):
        for parsed in _parse_file(piece.data, piece.source, csm_names):
            yield _outcome(parsed, whole)
    else:
        yield _outcome(piece, whole)


def record_of(conjunction: Conjunction) -> Record:
    sent = conjunction.sent
    return sent if isinstance(sent, Record) else _only_record(sent)


def reread(text: bytes, source: str) -> Conjunction:
    """Read what a conjunction kept of its own text. Raises InputError if it is now refused."""
    return _TEMPLATES.read(text, source) or interpret(_only_record(text), source)


def pieces_of(data: bytes, source: str, csm_names: CsmNames | None) -> Iterator[Piece]:
    """Yield a small file whole, and a large one or an archive message by message."""
    if len(data) <= _SMALL_FILE_BYTES and not is_archive(data):
        yield _SmallFile(data, source)
    else:
        yield from _parse(data, source, csm_names)


def pieces_at(path: Path, csm_names: CsmNames | None) -> Iterator[Piece]:
    pieces = _pieces_in_tree(path, frozenset(), csm_names)
    yield next(pieces, None) or _refusal(
        str(path), InputError(ErrorCode.UNKNOWN_FORMAT, "is a folder with no messages")
    )
    yield from pieces


def _parse(data: bytes, source: str, csm_names: CsmNames | None) -> Iterator[_Read]:
    count, files = 0, 0
    try:
        for name, content in unpack(within_limit(data), source):
            files += 1
            for parsed in _parse_file(content, name, csm_names):
                if (count := count + 1) > MAX_MESSAGES:
                    cause = f"holds more than {MAX_MESSAGES:,} messages; the rest is not read"
                    raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
                yield parsed
        if not files:
            raise InputError(ErrorCode.UNKNOWN_FORMAT, "is an archive with no messages")
    except InputError as problem:
        yield _refusal(source, problem)


def _parse_file(
    content: bytes | InputError, source: str, csm_names: CsmNames | None
) -> Iterator[_Read]:
    """Go by templates while the file is plain. If it stops being so, go on from there with care."""
    count = 0
    if isinstance(content, bytes) and next(_FILES_READ) + len(content) // _SMALL_FILE_BYTES >= _FEW:
        for text in messages_in(content):
            if not (conjunction := text and _one_message(text, source)):
                break
            count += 1
            yield conjunction
        else:
            return
    for parsed in _parse_carefully(content, source, csm_names):
        if not (isinstance(parsed, _Parsed) and parsed.number <= count):
            yield parsed


def _one_message(text: bytes, source: str) -> Conjunction | None:
    try:
        return reread(text, source)
    except InputError:
        return None


def _only_record(text: bytes) -> Record:
    found = [*itertools.islice(_parse_carefully(text, "", None), 2)]
    if len(found) == 1 and isinstance(found[0], _Parsed) and isinstance(found[0].record, Record):
        return found[0].record
    raise InputError(ErrorCode.MALFORMED, "is not one message")


_TEMPLATES = Library(_only_record)


def _parse_carefully(
    content: bytes | InputError, source: str, csm_names: CsmNames | None
) -> Iterator[_Parsed | Refusal]:
    count = 0
    try:
        if isinstance(content, InputError):
            raise content
        text = decode(content)
        records = _records(text, csm_names or _BUILT_IN_NAMES)
        for count, record in enumerate(map(within_lengths, records), start=1):
            yield _Parsed(record, source, count)
        if not (count or is_empty_answer(text) or csv.is_bare_heading(text)):
            cause = "holds no CDM in KVN, XML, JSON or CSV, and no CSM"
            raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    except InputError as problem:
        yield _refusal(source, problem)


def _records(text: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    if not text or text.isspace():
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is empty")
    if embedded.holds_messages(text):
        return _embedded_records(text, csm_names)
    return _plain_records(text, csm_names)


def _embedded_records(page: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    for text in embedded.read_texts(page):
        if isinstance(text, InputError):
            yield text
        elif records := list(_plain_records(text, csm_names)):
            yield from records
        else:
            yield InputError(ErrorCode.UNKNOWN_FORMAT, f"a record holds no CDM: {text[:60]!r}")
    if json.holds_flat_cdm(page):
        yield from json.read_records(page)


def _plain_records(text: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    for syntax in dict.fromkeys((_LIKELIEST.get(text[0], kvn), kvn, xml, json, csv)):
        if syntax.holds_cdm(text):
            yield from syntax.read_records(text)
            return
    if csm.holds_csm(text, csm_names):
        yield from csm.read_records(text, csm_names)


def _outcome(parsed: _Read, whole: bool = True) -> Conjunction | Refusal:
    if not isinstance(parsed, _Parsed):
        return parsed
    record, source, number = parsed
    try:
        if isinstance(record, InputError):
            raise record.within(source)
        return interpret(record, source, whole=whole)
    except InputError as problem:
        return Refusal(source, problem.code, problem.message + position_note(number), number)


def _refusal(source: str, problem: InputError) -> Refusal:
    return Refusal(source, problem.code, problem.within(source).message)


def _pieces_in_tree(
    path: Path, above: frozenset[Path], csm_names: CsmNames | None
) -> Iterator[Piece]:
    """`above` holds the folders on the way here, so that a link back to one is not followed."""
    try:
        if (data := _content(path)) is not None:
            yield from pieces_of(data, str(path), csm_names)
        elif (folder := path.resolve()) not in above:
            above |= {folder}
            for name in _names_in(path):
                yield from _pieces_in_tree(path / name, above, csm_names)
    except InputError as problem:
        yield _refusal(str(path), problem)


def _content(path: Path) -> bytes | None:
    """Return None for a folder. Most paths are files, so reading is tried first."""
    try:
        return read_bytes(path)
    except InputError:
        if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises where it may not look
            return None
        raise


def _names_in(folder: Path) -> list[str]:
    """List what may hold messages. A pipe or a socket is left out: reading it could hang."""
    try:
        with os.scandir(folder) as entries:
            return sorted(
                entry.name
                for entry in entries
                if not is_companion(entry.name)
                and (entry.is_symlink() or entry.is_file() or entry.is_dir())
            )
    except OSError as problem:
        cause = f"cannot be listed: {problem.strerror}"
        raise InputError(ErrorCode.UNREADABLE_FILE, cause) from None
