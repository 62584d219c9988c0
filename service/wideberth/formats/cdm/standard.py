"""Any message that was read, laid out in the standard's blocks, units and frames for the writer.

Nothing is dropped: what has no place in the standard becomes a comment or an extra key.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wideberth.formats.cdm.comments import entry_from_comment
from wideberth.formats.cdm.conjunction import Conjunction, ObjectType, SpaceObject
from wideberth.formats.cdm.keywords import (
    COVARIANCE_KEYS,
    KEYWORDS,
    STATE_KEYS,
    VERSION_KEY,
    CdmBlock,
    Keyword,
    ValueType,
    names_in,
)
from wideberth.formats.cdm.meaning.fields import NULL_TEXTS, Fields
from wideberth.formats.cdm.meaning.sections import resolve_carried_values, sort_sections
from wideberth.formats.cdm.reader import sent_record
from wideberth.formats.cdm.record import CdmEntry, Record
from wideberth.formats.units import si_factor
from wideberth.orbits.frames.rotations import Frame, to_eme2000
from wideberth.orbits.time import Epoch

# Where the comments go of a block that takes none, or that version 1.0 lacks.
_COMMENT_BLOCKS = {
    CdmBlock.RELATIVE_STATE: CdmBlock.RELATIVE,
    CdmBlock.COVARIANCE_METADATA: CdmBlock.COVARIANCE,
}
_FORCE_TERMS = names_in(CdmBlock.COVARIANCE)[len(COVARIANCE_KEYS) :]
_FORCE_TERM_COUNTS = (24, 15, 7, 0)  # in a whole 9x9, 8x8, 7x7 or 6x6 triangle

_STANDARD_FRAMES = (Frame.EME2000, Frame.GCRF, Frame.ITRF)
_UPPER_CASE_KEYS = frozenset(
    (
        *("SCREEN_VOLUME_FRAME", "SCREEN_VOLUME_SHAPE", "COVARIANCE_METHOD", "MANEUVERABLE"),
        *("ORBIT_CENTER", "SOLAR_RAD_PRESSURE", "EARTH_TIDES", "INTRACK_THRUST", "OBJECT_TYPE"),
    )
)


@dataclass(slots=True)
class StandardSection:
    """The header with the relative data, or one object."""

    values: dict[str, str]  # by keyword, in the standard's units
    comments: defaultdict[CdmBlock, list[str]] = field(default_factory=lambda: defaultdict(list))
    extras: list[CdmEntry] = field(default_factory=list)  # keys that KEYWORDS lacks

    def entries(self, block: CdmBlock) -> list[CdmEntry]:
        """Return a block's comments, then its keywords in the standard's order."""
        names = (name for name in names_in(block) if name in self.values)
        return [
            *(CdmEntry("COMMENT", comment) for comment in self.comments[block]),
            *(CdmEntry(name, self.values[name], KEYWORDS[name].unit) for name in names),
        ]


def standard_sections(conjunction: Conjunction) -> list[StandardSection]:
    """Return the header, OBJECT1 and OBJECT2."""
    record = sent_record(conjunction)
    header, *objects = (_stated_values(fields) for fields in sort_sections(record, []))
    both_objects, frame = (conjunction.object1, conjunction.object2), _shared_frame(objects)
    sections = [StandardSection(header)]
    for number, (values, space_object) in enumerate(
        zip(objects, both_objects, strict=True), start=1
    ):
        values = _standardize_object(values, space_object, frame, conjunction.tca)
        sections.append(StandardSection(values | {"OBJECT": f"OBJECT{number}"}))
    _add_remarks_and_extras(resolve_carried_values(record), sections)
    _fill_missing(sections[0], _header_placeholders(conjunction), CdmBlock.HEADER)
    for section, space_object in zip(sections[1:], both_objects, strict=True):
        _fill_missing(section, _object_placeholders(space_object), CdmBlock.METADATA)
        _set_aside_other_covariances(section)
    for section in sections:
        _move_to_comments(section)
    is_version_2 = any(KEYWORDS[name].since == 2 for section in sections for name in section.values)
    header[VERSION_KEY] = "2.0" if is_version_2 else "1.0"
    return sections


def as_comment(entry: CdmEntry) -> str:
    """Word a key as a comment, in such a way that no reader takes it for data."""
    comment = kvn_line(entry.key, entry)
    return f"Unused {comment}" if entry_from_comment(comment) else comment


def kvn_line(label: str, entry: CdmEntry) -> str:
    return f"{label} = {entry.value}" + (f" [{entry.unit}]" if entry.unit else "")


def _add_remarks_and_extras(record: Record, sections: list[StandardSection]) -> None:
    """Add each remark to the block that it precedes, and keep unknown and unusable entries."""
    remarks: list[str] = []
    for entry_section, entry in _pair_with_sections(record, sections):
        if entry.key == "COMMENT":
            remarks += filter(None, [entry.value])
            continue
        is_combined = entry.key == "HBR" and entry_section is sections[0]
        keyword = KEYWORDS.get("COMBINED_HBR" if is_combined else entry.key)
        if keyword is None:
            entry_section.extras += [entry] if entry.value else []
            continue
        section = entry_section if keyword.block.per_object else sections[0]
        if keyword.name not in section.values:
            if entry.key == "MANEUVERABLE":  # for this keyword N/A is a real value
                section.values[entry.key] = "N/A"
            elif entry.value.upper() not in NULL_TEXTS:
                remarks.append(kvn_line(f"Unusable {entry.key}", entry))
        if keyword.block.per_object == (section is not sections[0]):
            section.comments[_COMMENT_BLOCKS.get(keyword.block, keyword.block)] += remarks
            remarks = []
    sections[-1].comments[CdmBlock.COVARIANCE] += remarks


def _pair_with_sections(
    record: Record, sections: list[StandardSection]
) -> Iterator[tuple[StandardSection, CdmEntry]]:
    """Pair each entry with its section. A message may give OBJECT2 first."""
    for entries in record.sections:
        name = next((value for key, value, _ in entries if key == "OBJECT"), "")
        section = sections[0 if entries is record.sections[0] else 1 + name.endswith("2")]
        yield from ((section, CdmEntry(*row)) for row in entries)


def _fill_missing(section: StandardSection, placeholders: dict[str, str], block: CdmBlock) -> None:
    missing = {key: text for key, text in placeholders.items() if key not in section.values}
    section.values.update(missing)
    names = [key for key in missing if key not in COVARIANCE_KEYS]
    if terms := [key for key in missing if key in COVARIANCE_KEYS]:
        names.append(f"{terms[0]} to {terms[-1]}")
    if names:
        section.comments[block].append(f"Not in the source, and filled in: {', '.join(names)}")


def _set_aside_other_covariances(section: StandardSection) -> None:
    """Move incomplete rows of force terms, and any alternative covariance, into comments.

    KEYWORDS lacks most terms of an alternative covariance.
    """
    values = section.values
    count = next(n for n in _FORCE_TERM_COUNTS if all(key in values for key in _FORCE_TERMS[:n]))
    for key in ("ALT_COV_TYPE", *_FORCE_TERMS[count:]):
        if key in values:
            entry = CdmEntry(key, values.pop(key), KEYWORDS[key].unit)
            section.comments[CdmBlock.COVARIANCE].append(as_comment(entry))


def _move_to_comments(section: StandardSection) -> None:
    """Write the values that senders carry in comments as the US Space Force and NASA do."""
    for name in list(section.values):
        keyword = KEYWORDS[name]
        if keyword.comment or keyword.since is None:
            entry = CdmEntry(name, section.values.pop(name), keyword.unit)
            block = _COMMENT_BLOCKS.get(keyword.block, keyword.block)
            section.comments[block].append(kvn_line(keyword.comment or name, entry))


def _stated_values(fields: Fields) -> dict[str, str]:
    """Return the text of each known keyword that has a readable value."""
    stated = (keyword for name, keyword in KEYWORDS.items() if fields.text(name))
    return {keyword.name: text for keyword in stated if (text := _format_value(fields, keyword))}


def _header_placeholders(conjunction: Conjunction) -> dict[str, str]:
    """Return values for mandatory header keywords that a message may lack.

    A message with no creation date is replayed as of its TCA, so that date changes no result.
    """
    first, second = conjunction.object1.state_eme2000, conjunction.object2.state_eme2000
    return {
        "CREATION_DATE": _format_time(conjunction.tca),
        "ORIGINATOR": "UNKNOWN",
        "MESSAGE_ID": "UNKNOWN",
        "MISS_DISTANCE": _format_number(math.dist(first[:3], second[:3]), "m"),
    }


def _object_placeholders(space_object: SpaceObject) -> dict[str, str]:
    """Return values for an object's mandatory keywords, which read back as if absent.

    Senders also write zeros for a covariance that they lack.
    """
    return {
        "CATALOG_NAME": "UNKNOWN",
        "OBJECT_NAME": space_object.name,
        "INTERNATIONAL_DESIGNATOR": "UNKNOWN",
        "EPHEMERIS_NAME": "NONE",
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "N/A",
        **dict.fromkeys(COVARIANCE_KEYS, "0.0"),
    }


def _shared_frame(objects: list[dict[str, str]]) -> Frame:
    """Choose the standard's frame that is nearest to the sender's. Both objects must share it."""
    frames = [Frame.named(values["REF_FRAME"]) for values in objects]
    if frames[0] is frames[1] and frames[0] in _STANDARD_FRAMES:
        return frames[0]
    return Frame.ITRF if all(frame and frame.is_earth_fixed for frame in frames) else Frame.EME2000


def _standardize_object(
    values: dict[str, str], space_object: SpaceObject, frame: Frame, tca: Epoch
) -> dict[str, str]:
    """Return an object's values with its state in a frame, and its type in the standard's words."""
    values = dict(values)
    if Frame.named(values["REF_FRAME"]) is not frame:
        state = np.linalg.solve(to_eme2000(frame, tca), space_object.state_eme2000).tolist()
        for key, value in zip(STATE_KEYS, state, strict=True):
            values[key] = _format_number(value, KEYWORDS[key].unit)
    if (
        values.get("OBJECT_TYPE", "OTHER") != "OTHER"
        or space_object.object_type is not ObjectType.UNKNOWN
    ):
        values["OBJECT_TYPE"] = space_object.object_type.value
    return values | {"REF_FRAME": frame.value}


def _format_value(fields: Fields, keyword: Keyword) -> str | None:
    name, unit = keyword.name, keyword.unit
    if keyword.kind is ValueType.TEXT:
        text = fields.required_text(name)
        return text.upper() if name in _UPPER_CASE_KEYS else text
    if keyword.kind is ValueType.TIME:
        time = fields.time(name)
        return _format_time(time) if time else None
    if keyword.kind is ValueType.VECTOR:
        return " ".join(_format_number(component, unit) for component in fields.vector(name) or ())
    number = fields.number(name)
    if number is None:
        return None
    if keyword.kind is ValueType.INTEGER:
        return str(int(number)) if number.is_integer() else None
    return _format_number(number, unit)


def _format_time(epoch: Epoch) -> str:
    return epoch.calendar(9).removesuffix("000").removesuffix("000")


def _format_number(value_si: float, unit: str) -> str:
    """Return the shortest decimal that reads back as the same number, or else the nearest."""
    factor = si_factor("", unit) or 1.0
    nearest = value_si / factor
    neighbours = (math.nextafter(nearest, limit) for limit in (-math.inf, math.inf))
    exact = [repr(value) for value in (nearest, *neighbours) if value * factor == value_si]
    text = min(exact, key=len, default=repr(nearest))
    return text if "." in text else text.replace("e", ".0e")
