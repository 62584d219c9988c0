"""Any message that was read, laid out as the standard's blocks with nothing left behind."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from wideberth.formats.cdm.comments import carried_entry
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, VERSION_KEY, Block, names_in
from wideberth.formats.cdm.meaning.attribution import attributed
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.reader import record_of
from wideberth.formats.cdm.record import Entry, Record
from wideberth.formats.cdm.standard.values import (
    header_placeholders,
    object_placeholders,
    shared_frame,
    standardised,
    stated_values,
)

# A block that takes no comment, or that version 1.0 lacks, leaves its comments to its neighbour.
_COMMENT_BLOCKS = {
    Block.RELATIVE_STATE: Block.RELATIVE,
    Block.COVARIANCE_METADATA: Block.COVARIANCE,
}
_FORCE_TERMS = names_in(Block.COVARIANCE)[len(COVARIANCE_KEYS) :]
_FORCE_TERM_COUNTS = (24, 15, 7, 0)  # in a whole 9x9, 8x8, 7x7 or 6x6 triangle
_NO_VALUES = ("", "NAN", "-NAN", "NULL", "N/A")


@dataclass(slots=True)
class Section:
    """The header with the relative data, or one object."""

    values: dict[str, str]  # by keyword, in the standard's units
    comments: defaultdict[Block, list[str]] = field(default_factory=lambda: defaultdict(list))
    extras: list[Entry] = field(default_factory=list)  # keys that have no place in the table

    def entries(self, block: Block) -> list[Entry]:
        """Return a block's comments, then its keywords in the standard's order."""
        names = (name for name in names_in(block) if name in self.values)
        return [
            *(Entry("COMMENT", comment) for comment in self.comments[block]),
            *(Entry(name, self.values[name], KEYWORDS[name].unit) for name in names),
        ]


def standard_sections(conjunction: Conjunction) -> list[Section]:
    """Return the header, OBJECT1 and OBJECT2."""
    record = record_of(conjunction)
    header, *objects = (stated_values(fields) for fields in sort_sections(record, []))
    bodies, frame = (conjunction.object1, conjunction.object2), shared_frame(objects)
    sections = [Section(header)]
    for number, (values, body) in enumerate(zip(objects, bodies, strict=True), start=1):
        values = standardised(values, body, frame, conjunction.tca)
        sections.append(Section(values | {"OBJECT": f"OBJECT{number}"}))
    _keep_the_rest(attributed(record), sections)
    _fill(sections[0], header_placeholders(conjunction), Block.HEADER)
    for section, body in zip(sections[1:], bodies, strict=True):
        _fill(section, object_placeholders(body), Block.METADATA)
        _set_aside_other_covariances(section)
    for section in sections:
        _move_to_comments(section)
    newer = any(KEYWORDS[name].since == 2 for section in sections for name in section.values)
    header[VERSION_KEY] = "2.0" if newer else "1.0"
    return sections


def as_comment(entry: Entry) -> str:
    """Word a key as a comment, in such a way that no reader takes it for data."""
    comment = labelled(entry.key, entry)
    return f"Unused {comment}" if carried_entry(comment) else comment


def labelled(label: str, entry: Entry) -> str:
    return f"{label} = {entry.value}" + (f" [{entry.unit}]" if entry.unit else "")


def _keep_the_rest(record: Record, sections: list[Section]) -> None:
    """Add the remarks, each to the block that it precedes, and the keys that gave no value."""
    remarks: list[str] = []
    for own, entry in _placed(record, sections):
        if entry.key == "COMMENT":
            remarks += filter(None, [entry.value])
            continue
        is_combined = entry.key == "HBR" and own is sections[0]
        keyword = KEYWORDS.get("COMBINED_HBR" if is_combined else entry.key)
        if keyword is None:
            own.extras += [entry] if entry.value else []
            continue
        section = own if keyword.block.per_object else sections[0]
        if keyword.name not in section.values:
            if entry.key == "MANEUVERABLE":  # its N/A is a value
                section.values[entry.key] = "N/A"
            elif entry.value.upper() not in _NO_VALUES:
                remarks.append(labelled(f"Unusable {entry.key}", entry))
        if keyword.block.per_object == (section is not sections[0]):
            section.comments[_COMMENT_BLOCKS.get(keyword.block, keyword.block)] += remarks
            remarks = []
    sections[-1].comments[Block.COVARIANCE] += remarks


def _placed(record: Record, sections: list[Section]) -> Iterator[tuple[Section, Entry]]:
    """Pair each entry with its section. A message may give OBJECT2 first."""
    for entries in record.sections:
        name = next((value for key, value, _ in entries if key == "OBJECT"), "")
        section = sections[0 if entries is record.sections[0] else 1 + name.endswith("2")]
        yield from ((section, Entry(*row)) for row in entries)


def _fill(section: Section, placeholders: dict[str, str], block: Block) -> None:
    missing = {key: text for key, text in placeholders.items() if key not in section.values}
    section.values.update(missing)
    names = [key for key in missing if key not in COVARIANCE_KEYS]
    if terms := [key for key in missing if key in COVARIANCE_KEYS]:
        names.append(f"{terms[0]} to {terms[-1]}")
    if names:
        section.comments[block].append(f"Not in the source, and filled in: {', '.join(names)}")


def _set_aside_other_covariances(section: Section) -> None:
    """Keep only whole rows as keywords. The table lacks the terms of an alternative covariance."""
    values = section.values
    count = next(n for n in _FORCE_TERM_COUNTS if all(key in values for key in _FORCE_TERMS[:n]))
    for key in ("ALT_COV_TYPE", *_FORCE_TERMS[count:]):
        if key in values:
            entry = Entry(key, values.pop(key), KEYWORDS[key].unit)
            section.comments[Block.COVARIANCE].append(as_comment(entry))


def _move_to_comments(section: Section) -> None:
    """Write the values that senders carry in comments as the US Space Force and NASA do."""
    for name in list(section.values):
        keyword = KEYWORDS[name]
        if keyword.comment or keyword.since is None:
            entry = Entry(name, section.values.pop(name), keyword.unit)
            block = _COMMENT_BLOCKS.get(keyword.block, keyword.block)
            section.comments[block].append(labelled(keyword.comment or name, entry))
