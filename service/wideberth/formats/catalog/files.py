"""A catalogue of objects as CSV, TLE or OMM, told apart by content, and packed or not."""

from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import unpack
from wideberth.formats.catalog import csv, omm, tle
from wideberth.formats.catalog.row import Part
from wideberth.formats.text import decode, within_limit

MAX_LINES = 4_000_000  # the whole catalogue has under two million as indented XML
MAX_FAULTS = 100_000
_FORMATS = (
    ("XML", omm.holds_xml, omm.xml_rows),
    ("JSON", omm.holds_json, omm.json_rows),
    ("KVN", omm.holds_kvn, omm.kvn_rows),
    ("CSV", csv.holds_catalog, csv.read_rows),
    ("TLE", tle.holds_catalog, tle.read_rows),
)


def read_parts(data: bytes, source: str) -> Iterator[tuple[str, Part]]:
    """Yield a file's objects and faults, each with the name of the file or member that holds it.

    Raises InputError if the whole file is unusable. The caller adds the file's name.
    """
    name = None
    for name, content in unpack(within_limit(data), source):
        count = 0
        try:
            if isinstance(content, InputError):
                raise content
            for part in _parts(decode(content)):
                yield name, part
                if (count := count + isinstance(part, InputError)) == MAX_FAULTS:
                    cause = f"has {MAX_FAULTS:,} faults; the rest is not read"
                    raise InputError(ErrorCode.LIMIT_EXCEEDED, cause)
        except InputError as problem:
            if name == source:
                raise
            yield name, problem
    if name is None:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "is an archive with no catalogue")


def _parts(text: str) -> Iterator[Part]:
    if text.count("\n") > MAX_LINES:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has more than {MAX_LINES:,} lines")
    held = [(name, read) for name, holds, read in _FORMATS if holds(text)]
    if not held:
        cause = "is not a catalogue: it has no CSV heading with elements, no TLE and no OMM"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause if text.strip() else "is empty")
    (first, read), *others = held
    yield from read(text)
    for name, _ in others:
        yield InputError(
            ErrorCode.MALFORMED, f"is read as {first}, so the {name} in it is left out"
        )
