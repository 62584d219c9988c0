"""Sort a record's entries, and the values in its comments, into the header and the two objects."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.cdm.comments import (
    ASSUMPTION_PREFIX,
    CommentLabel,
    read_label,
    split_comment,
)
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.cdm.record import CdmEntry, Record, Row

_HEADER_KEYS = frozenset(name for name, key in KEYWORDS.items() if not key.block.per_object)
_NOT_OBJECT_DATA = _HEADER_KEYS | {"COMMENT", "OBJECT"}
_OBJECTS = ("OBJECT1", "OBJECT2")

_HEADER, _FIRST, _SECOND = range(3)


class _CarriedValue(NamedTuple):
    """A value in a comment or under a non-standard key, and where in the record it stands."""

    section: int
    place: int
    label: CommentLabel
    sent: CdmEntry  # under the sender's label
    is_comment: bool


def sort_sections(record: Record, findings: list[Finding]) -> tuple[Fields, Fields, Fields]:
    """Return the header, OBJECT1 and OBJECT2, with the data of their comments as keywords.

    A header keyword counts wherever it stands. HBR is the combined radius in the header, and an
    object's own radius in its section.
    """
    record = resolve_carried_values(record)
    header: list[Row] = []
    objects: dict[str, list[Row]] = {}
    for key, value, unit in _sort_section(record.sections[0], header, findings)[1]:
        header.append(("COMBINED_HBR" if key == "HBR" else key, value, unit))
    for section in record.sections[1:]:
        name, entries = _sort_section(section, header, findings)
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


def resolve_carried_values(record: Record) -> Record:
    """Turn values in comments and non-standard keys into keywords, in their object's section.

    If it is unclear which object a value is about, it stays a remark or an unknown key.
    """
    all_carried = list(_find_carried_values(record))
    if not all_carried or len(record.sections) != 3:
        return record
    sections, moved = [list(section) for section in record.sections], []
    for carried in all_carried:
        key, owner = _resolve_key_and_section(carried, all_carried, record)
        row = key, carried.sent.value, carried.sent.unit
        if owner is not None and owner != carried.section:
            moved.append((owner, row))
            row = "COMMENT", "", ""
        elif owner is None:
            if not carried.is_comment:
                continue
            row = "COMMENT", f"Unused {sections[carried.section][carried.place][1]}", ""
        sections[carried.section][carried.place] = row
    for owner, row in moved:
        sections[owner].append(row)
    return Record(sections)


def _sort_section(
    section: Sequence[Row], header: list[Row], findings: list[Finding]
) -> tuple[str, list[Row]]:
    """Add to the header what belongs there. Return the section's OBJECT and its other entries."""
    name, own_rows = "", []
    for row in section:
        if (key := row[0]) not in _NOT_OBJECT_DATA:
            own_rows.append(row)
        elif key in _HEADER_KEYS:
            header.append(row)
        elif key == "OBJECT":
            name = _read_object_name(row[1], name)
        elif (comment := row[1]).startswith(ASSUMPTION_PREFIX):
            finding = warning(Code.READING_ASSUMED, f"{comment[len(ASSUMPTION_PREFIX) :][:200]}.")
            if finding not in findings:
                findings.append(finding)
    return name, own_rows


def _read_object_name(stated: str, earlier: str) -> str:
    name = _plain_object_name(stated)
    if earlier not in ("", name):
        cause = f"OBJECT is given twice, as {earlier[:40]} and as {name[:40]}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    return name


def _plain_object_name(stated: str) -> str:
    return stated.upper().replace(" ", "").replace("_", "")


def _find_carried_values(record: Record) -> Iterator[_CarriedValue]:
    for index, section in enumerate(record.sections):
        for place in [place for place, row in enumerate(section) if row[0] not in KEYWORDS]:
            is_comment = (row := section[place])[0] == "COMMENT"
            sent = split_comment(row[1]) if is_comment else CdmEntry(*row)
            if sent and (label := read_label(sent.key)):
                yield _CarriedValue(index, place, label, sent, is_comment)


def _resolve_key_and_section(
    carried: _CarriedValue, all_carried: Sequence[_CarriedValue], record: Record
) -> tuple[str, int | None]:
    """Return a value's keyword, and the section that it belongs in, or None if that is unclear."""
    label = carried.label
    if label.owner:
        return label.key, _find_section(label.owner, record)
    if not (label.may_be_per_object or KEYWORDS[label.key].block.per_object):
        return label.key, carried.section
    owner = _infer_section(carried, [each for each in all_carried if each.label == label], record)
    if not label.may_be_per_object:
        return label.key, owner
    if owner is None:
        return label.key, carried.section if carried.is_comment else None
    return "OWN_HARD_BODY_RADIUS", owner


def _infer_section(
    carried: _CarriedValue, same_label: Sequence[_CarriedValue], record: Record
) -> int | None:
    """Infer a value's object from where it stands, and where else the same label stands."""
    sections = {each.section for each in same_label}
    if sections == {_HEADER, _FIRST} and all(_ends_section(each, record) for each in same_label):
        return carried.section + 1  # each stands above its object's OBJECT line
    if carried.section == _HEADER:
        return None
    if sections >= {_FIRST, _SECOND}:
        return carried.section
    # The standard puts user-defined keys after both objects, and some senders their last remarks.
    if carried.section == _SECOND and carried.sent.key.upper().startswith("USER_DEFINED"):
        return None
    if carried.label.may_be_per_object:
        is_nasa_style = carried.sent.key.strip().upper() == "HBR"  # always the combined radius
        ends_message = carried.section == _SECOND and _ends_section(carried, record)
        if is_nasa_style or ends_message or _HEADER in sections:
            return None
    return carried.section


def _ends_section(carried: _CarriedValue, record: Record) -> bool:
    return all(row[0] == "COMMENT" for row in record.sections[carried.section][carried.place :])


def _find_section(name: str, record: Record) -> int | None:
    def has_name(rows: Sequence[Row]) -> bool:
        return any(key == "OBJECT" and _plain_object_name(value) == name for key, value, _ in rows)

    return next((index for index in (_FIRST, _SECOND) if has_name(record.sections[index])), None)
