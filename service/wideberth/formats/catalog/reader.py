"""A catalogue of objects as CSV, TLE or OMM, told apart by content."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog import csv, omm, tle
from wideberth.formats.catalog.row import Row, at_line
from wideberth.formats.catalog.targets import Target
from wideberth.formats.text import decode, within_limit

_FORMATS = (
    ("XML", omm.holds_xml, omm.xml_rows),
    ("JSON", omm.holds_json, omm.json_rows),
    ("KVN", omm.holds_kvn, omm.kvn_rows),
    ("CSV", csv.holds_catalog, csv.read_rows),
    ("TLE", tle.holds_catalog, tle.read_rows),
)


@dataclass(slots=True)
class Catalog:
    """Every row of a file ends as a target, a refusal, or a note on a repeated object."""

    targets: dict[int, Target] = field(default_factory=dict)
    refused: list[InputError] = field(default_factory=list)
    repeats: list[str] = field(default_factory=list)


def read_catalog(data: bytes) -> Catalog:
    """Read what can be read. Raises InputError if the whole file is unusable.

    Of two element sets for one object, the later is kept. The caller adds the file's name.
    """
    catalog, lines = Catalog(), dict[int, int]()
    for row in _rows(decode(within_limit(data))):
        try:
            if isinstance(row, InputError):
                raise row
            _add(catalog, lines, row)
        except InputError as problem:
            catalog.refused.append(problem)
    return catalog


def _rows(text: str) -> Iterator[Row | InputError]:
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


def _add(catalog: Catalog, lines: dict[int, int], row: Row) -> None:
    target = row.target()
    number = target.catalog_number
    known = catalog.targets.get(number)
    if known is None or target.epoch > known.epoch:
        catalog.targets[number] = target
    if known is None:
        lines[number] = row.line
        return
    repeat = f"object {number} is also on line {lines[number]}"
    if target.epoch == known.epoch and replace(target, name=known.name) != known:
        cause = f"{repeat}, with other values at the same epoch; those are used"
        raise at_line(row.line, cause, ErrorCode.CONFLICTING_VALUES)
    if target.epoch > known.epoch:
        lines[number] = row.line
    used = catalog.targets[number].epoch.iso(0)
    catalog.repeats.append(f"line {row.line}: {repeat}; the elements of {used} are used")
