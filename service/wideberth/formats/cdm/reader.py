"""Messages from bytes, files and folders. The content decides the format, not the name."""

import itertools
import os
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, TypeAlias

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import is_archive, is_ignored_name, unpack
from wideberth.formats.cdm.conjunction import Conjunction, Refusal, position_note
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.record import Record
from wideberth.formats.cdm.syntax import api_replies, csm, csv, json, kvn, xml
from wideberth.formats.cdm.syntax.csm import CsmNames
from wideberth.formats.cdm.templates.batches import split_messages
from wideberth.formats.cdm.templates.reader import TemplateReader
from wideberth.formats.text import (
    MAX_FIELD_CHARACTERS,
    check_size,
    decode,
    read_bytes,
    too_long_error,
)

MAX_MESSAGES = 100_000  # in one file or archive
MAX_REMARK_CHARACTERS = 20_000  # a comment, or the value of an unknown keyword
_ROW_VALUE = itemgetter(1)
_SMALL_FILE_BYTES = 2**16
_FILES_BEFORE_TEMPLATES = 30  # for fewer, compiling the templates' scan takes longer than it saves
_FILE_COUNTER = itertools.count()
_BUILT_IN_CSM_NAMES = CsmNames()
# The first character only says which syntax to try first: a title may stand above any of them.
_LIKELIEST_SYNTAX = {"<": xml, "{": json, "[": json}


class _SmallFile(NamedTuple):
    data: bytes
    source: str


class _ParsedMessage(NamedTuple):
    record: Record | InputError
    source: str
    number: int  # in its file, from 1


_ParseResult: TypeAlias = _ParsedMessage | Conjunction | Refusal
# A unit of work that any process can finish with `read_piece`. It gives only a few messages.
Piece: TypeAlias = _SmallFile | _ParseResult


def read_messages(
    data: bytes, source: str, csm_names: CsmNames | None = None
) -> Iterator[Conjunction | Refusal]:
    """Yield a conjunction or a refusal for each message. Bad input raises no exception.

    At least one is yielded, unless the data is a feed's reply that it has no messages.
    """
    return map(_interpret_or_refuse, _unpack_and_parse(data, source, csm_names))


def read_piece(
    piece: Piece, csm_names: CsmNames | None, *, whole: bool = True
) -> Iterator[Conjunction | Refusal]:
    """Yield the messages in a piece. `whole` is as for `interpret_record`."""
    if isinstance(piece, _SmallFile):
        for parsed in _parse_file(piece.data, piece.source, csm_names):
            yield _interpret_or_refuse(parsed, whole)
    else:
        yield _interpret_or_refuse(piece, whole)


def sent_record(conjunction: Conjunction) -> Record:
    """Return a conjunction's keywords as they were sent."""
    sent = conjunction.sent
    return sent if isinstance(sent, Record) else _parse_single_record(sent)


def reread_message(text: bytes, source: str) -> Conjunction:
    """Read the text of one message, as kept in `Conjunction.sent`. Raises InputError if refused."""
    return _TEMPLATES.read(text, source) or interpret_record(_parse_single_record(text), source)


def pieces_of(data: bytes, source: str, csm_names: CsmNames | None) -> Iterator[Piece]:
    """Yield a small file whole, and a large one or an archive message by message."""
    if len(data) <= _SMALL_FILE_BYTES and not is_archive(data):
        yield _SmallFile(data, source)
    else:
        yield from _unpack_and_parse(data, source, csm_names)


def pieces_at(path: Path, csm_names: CsmNames | None) -> Iterator[Piece]:
    """Yield the pieces of a file, or of every file in a folder and its sub-folders."""
    pieces = _pieces_in_tree(path, frozenset(), csm_names)
    yield next(pieces, None) or _file_refusal(
        str(path), InputError(ErrorCode.UNKNOWN_FORMAT, "is a folder with no messages")
    )
    yield from pieces


def _unpack_and_parse(
    data: bytes, source: str, csm_names: CsmNames | None
) -> Iterator[_ParseResult]:
    count, files = 0, 0
    try:
        for name, content in unpack(check_size(data), source):
            files += 1
            for parsed in _parse_file(content, name, csm_names):
                count += 1
                if count > MAX_MESSAGES:
                    cause = f"holds more than {MAX_MESSAGES:,} messages; the rest is not read"
                    raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
                yield parsed
        if not files:
            raise InputError(ErrorCode.UNKNOWN_FORMAT, "is an archive with no messages")
    except InputError as problem:
        yield _file_refusal(source, problem)


def _parse_file(
    content: bytes | InputError, source: str, csm_names: CsmNames | None
) -> Iterator[_ParseResult]:
    """Read message by message, by template where one fits. If that fails, parse the whole file.

    Templates are tried only once the process has read enough files, or for a large file.
    """
    count = 0
    if (
        isinstance(content, bytes)
        and next(_FILE_COUNTER) + len(content) // _SMALL_FILE_BYTES >= _FILES_BEFORE_TEMPLATES
    ):
        for text in split_messages(content):
            if not (conjunction := text and _try_single_message(text, source)):
                break
            count += 1
            yield conjunction
        else:
            return
    for parsed in _parse_without_template(content, source, csm_names):
        if not (isinstance(parsed, _ParsedMessage) and parsed.number <= count):
            yield parsed


def _try_single_message(text: bytes, source: str) -> Conjunction | None:
    try:
        return reread_message(text, source)
    except InputError:
        return None


def _parse_single_record(text: bytes) -> Record:
    parsed = [*itertools.islice(_parse_without_template(text, "", None), 2)]
    only = parsed[0] if len(parsed) == 1 else None
    if isinstance(only, _ParsedMessage) and isinstance(only.record, Record):
        return only.record
    raise InputError(ErrorCode.MALFORMED, "is not one message")


_TEMPLATES = TemplateReader(_parse_single_record)


def _parse_without_template(
    content: bytes | InputError, source: str, csm_names: CsmNames | None
) -> Iterator[_ParsedMessage | Refusal]:
    """Parse a file of any syntax without templates, naming each fault."""
    count = 0
    try:
        if isinstance(content, InputError):
            raise content
        text = decode(content)
        records = _read_records(text, csm_names or _BUILT_IN_CSM_NAMES)
        for count, record in enumerate(map(_check_field_lengths, records), start=1):
            yield _ParsedMessage(record, source, count)
        if not (count or api_replies.is_empty_answer(text) or csv.is_bare_heading(text)):
            cause = "holds no CDM in KVN, XML, JSON or CSV, and no CSM"
            raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    except InputError as problem:
        yield _file_refusal(source, problem)


def _read_records(text: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    if not text or text.isspace():
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is empty")
    if api_replies.has_embedded_messages(text):
        return _read_embedded_records(text, csm_names)
    return _read_plain_records(text, csm_names)


def _read_embedded_records(page: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    for text in api_replies.read_embedded_messages(page):
        if isinstance(text, InputError):
            yield text
        elif records := list(_read_plain_records(text, csm_names)):
            yield from records
        else:
            yield InputError(ErrorCode.UNKNOWN_FORMAT, f"a record holds no CDM: {text[:60]!r}")
    if json.has_flat_cdm(page):
        yield from json.read_records(page)


def _read_plain_records(text: str, csm_names: CsmNames) -> Iterator[Record | InputError]:
    for syntax in dict.fromkeys((_LIKELIEST_SYNTAX.get(text[0], kvn), kvn, xml, json, csv)):
        if syntax.has_cdm(text):
            yield from syntax.read_records(text)
            return
    if csm.has_csm(text, csm_names):
        yield from csm.read_records(text, csm_names)


def _interpret_or_refuse(parsed: _ParseResult, whole: bool = True) -> Conjunction | Refusal:
    if not isinstance(parsed, _ParsedMessage):
        return parsed
    record, source, number = parsed
    try:
        if isinstance(record, InputError):
            raise record.within(source)
        return interpret_record(record, source, whole=whole)
    except InputError as problem:
        return Refusal(source, problem.code, problem.message + position_note(number), number)


def _file_refusal(source: str, problem: InputError) -> Refusal:
    return Refusal(source, problem.code, problem.within(source).message)


def _pieces_in_tree(
    path: Path, ancestors: frozenset[Path], csm_names: CsmNames | None
) -> Iterator[Piece]:
    """`ancestors` holds the folders above, so that a link back to one is not followed."""
    try:
        if (data := _read_unless_folder(path)) is not None:
            yield from pieces_of(data, str(path), csm_names)
        elif (folder := path.resolve()) not in ancestors:
            ancestors |= {folder}
            for name in _list_folder(path):
                yield from _pieces_in_tree(path / name, ancestors, csm_names)
    except InputError as problem:
        yield _file_refusal(str(path), problem)


def _read_unless_folder(path: Path) -> bytes | None:
    """Return None for a folder. Most paths are files, so reading is tried first."""
    try:
        return read_bytes(path)
    except InputError:
        if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises where it may not look
            return None
        raise


def _list_folder(folder: Path) -> list[str]:
    """List what may hold messages. A pipe or a socket is left out: reading it could hang."""
    try:
        with os.scandir(folder) as entries:
            return sorted(
                entry.name
                for entry in entries
                if not is_ignored_name(entry.name)
                and (entry.is_symlink() or entry.is_file() or entry.is_dir())
            )
    except OSError as problem:
        cause = f"cannot be listed: {problem.strerror}"
        raise InputError(ErrorCode.UNREADABLE_FILE, cause) from None


def _check_field_lengths(record: Record | InputError) -> Record | InputError:
    """Return the record, or an error if a field is too long."""
    if isinstance(record, InputError):
        return record
    for number, section in enumerate(record.sections):
        if max(map(len, map(_ROW_VALUE, section)), default=0) <= MAX_FIELD_CHARACTERS:
            continue
        for key, value, _ in section:
            limit = MAX_FIELD_CHARACTERS if key in KEYWORDS else MAX_REMARK_CHARACTERS
            if len(value) > limit:
                return too_long_error(
                    f"{key:.60} of object {number}" if number else f"{key:.60}", limit
                )
    return record
