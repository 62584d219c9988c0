"""A catalogue of objects as CSV, TLE or OMM, told apart by content, and packed or not."""

from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import unpack
from wideberth.formats.catalog import csv, omm, tle
from wideberth.formats.catalog.row import CatalogPart
from wideberth.formats.text import check_size, decode

MAX_LINES = 4_000_000  # the whole catalogue has under two million as indented XML
MAX_FAULTS = 100_000
_FORMATS = (
    ("XML", omm.has_xml, omm.read_xml_rows),
    ("JSON", omm.has_json, omm.read_json_rows),
    ("KVN", omm.has_kvn, omm.read_kvn_rows),
    ("CSV", csv.has_catalog, csv.read_rows),
    ("TLE", tle.has_catalog, tle.read_rows),
)


def read_parts(data: bytes, source: str) -> Iterator[tuple[str, CatalogPart]]:
    """Yield a file's objects and faults, each with the name of the file or member that holds it.

    Raises InputError if the whole file is unusable. The caller adds the file's name.
    """
    name = None
    for name, content in unpack(check_size(data), source):
        fault_count = 0
        try:
            if isinstance(content, InputError):
                raise content
            for part in _parts_of_text(decode(content)):
                yield name, part
                fault_count += isinstance(part, InputError)
                if fault_count == MAX_FAULTS:
                    cause = f"has {MAX_FAULTS:,} faults; the rest is not read"
                    raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
        except InputError as problem:
            if name == source:
                raise
            yield name, problem
    if name is None:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is an archive with no catalogue")


def has_catalog(text: str) -> bool:
    return any(has_format(text) for _, has_format, _ in _FORMATS)


def _parts_of_text(text: str) -> Iterator[CatalogPart]:
    if text.count("\n") > MAX_LINES:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has more than {MAX_LINES:,} lines")
    formats = [(name, read) for name, has_format, read in _FORMATS if has_format(text)]
    if not formats:
        cause = "is not a catalogue: it has no CSV heading with elements, no TLE and no OMM"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause if text.strip() else "is empty")
    (first, read), *others = formats
    yield from read(text)
    for name, _ in others:
        yield InputError(
            ErrorCode.MALFORMED, f"is read as {first}, so the {name} in it is left out"
        )
