"""Sort a record's entries into the header and the two objects."""

from collections.abc import Sequence

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.cdm.comments import ASSUMED
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.meaning.attribution import attributed, object_name
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.cdm.record import Record, Row

_HEADER_KEYS = frozenset(name for name, key in KEYWORDS.items() if not key.block.per_object)
_SET_APART = _HEADER_KEYS | {"COMMENT", "OBJECT"}
_OBJECTS = ("OBJECT1", "OBJECT2")


def sort_sections(record: Record, findings: list[Finding]) -> tuple[Fields, Fields, Fields]:
    """Return the header, OBJECT1 and OBJECT2, with the data of their comments as keywords.

    A keyword of the whole message counts wherever it stands. The keyword HBR is an object's own,
    unless it stands in the header.
    """
    record = attributed(record)
    header: list[Row] = []
    objects: dict[str, list[Row]] = {}
    for key, value, unit in _sort(record.sections[0], header, findings)[1]:
        header.append(("COMBINED_HBR" if key == "HBR" else key, value, unit))
    for section in record.sections[1:]:
        name, entries = _sort(section, header, findings)
        if name not in _OBJECTS:
            cause = f"OBJECT is {name[:40]!r}, not OBJECT1 or OBJECT2"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
        if objects.setdefault(name, entries) is not entries:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"OBJECT = {name} is given twice")
    for name in _OBJECTS:
        if name not in objects:
            raise InputError(ErrorCode.MISSING_FIELD, f"OBJECT = {name} is missing")
    first, second = (Fields(objects[name], f" of {name}", findings) for name in _OBJECTS)
    return Fields(header, "", findings), first, second


def _sort(
    section: Sequence[Row], header: list[Row], findings: list[Finding]
) -> tuple[str, list[Row]]:
    """Add to the header what belongs there. Return the section's OBJECT and its other entries."""
    name, own = "", []
    for row in section:
        if (key := row[0]) not in _SET_APART:
            own.append(row)
        elif key in _HEADER_KEYS:
            header.append(row)
        elif key == "OBJECT":
            name = _object_name(row[1], name)
        elif (comment := row[1]).startswith(ASSUMED):
            guess = warning(Code.READING_ASSUMED, f"{comment[len(ASSUMED) :][:200]}.")
            findings += [] if guess in findings else [guess]
    return name, own


def _object_name(stated: str, earlier: str) -> str:
    name = object_name(stated)
    if earlier not in ("", name):
        cause = f"OBJECT is given twice, as {earlier[:40]} and as {name[:40]}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    return name
