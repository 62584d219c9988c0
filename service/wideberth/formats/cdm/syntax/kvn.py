"""The keyword = value notation (KVN) of CCSDS messages."""

import re
from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption_comment, entry_from_comment
from wideberth.formats.cdm.keywords import KEYWORDS, VERSION_KEY, ValueType
from wideberth.formats.cdm.record import Record, Row

MAX_ENTRIES = 10_000  # in one section; a real one has about a hundred
_CHUNK_CHARACTERS = 2**16
_KEY = re.compile(r"[A-Z][A-Z0-9_]{0,999}")
_COMMENT = re.compile(r"\s*COMMENT\b\s*=?(.*)", re.IGNORECASE)
_CDM_MARK = re.compile(rf"^[ \t]*(?:{VERSION_KEY}|TCA|MISS_DISTANCE)[ \t]*=", re.I | re.MULTILINE)
# Where files with no final line end were joined, a message starts in mid-line.
_RUN_ON = re.compile(rf"{VERSION_KEY}(?<=[]\d ]{VERSION_KEY})(?<!COMMENT {VERSION_KEY})(?= *=)")
_EXPONENT = re.compile(r"\d[EeDd][-+]?\d\d+$")
_NOT_A_MANTISSA = re.compile(r"-?0\.0+[1-9]\d*")  # no number in E notation starts so
_KNOWN_KEYS = {name: name for name in KEYWORDS}  # identical strings compare fastest
_TEXT_KEYS = frozenset(name for name, keyword in KEYWORDS.items() if keyword.kind is ValueType.TEXT)
_CRITICAL_KEYS = frozenset(name for name, keyword in KEYWORDS.items() if keyword.critical)
_OPENERS = frozenset((VERSION_KEY, "CREATION_DATE", "OBJECT"))


def parse_line(line: str) -> Row | None:
    """Read a `KEY = value [unit]` or COMMENT line. Any other line gives None."""
    label, equals, value = line.partition("=")
    key = _KNOWN_KEYS.get(label.strip()) if equals else None
    if key is None:
        if comment := _COMMENT.match(line):
            return "COMMENT", comment[1].strip(), ""
        key = label.strip().upper()
        if not (equals and _KEY.fullmatch(key)):
            return None
    if "[" not in value or key in _TEXT_KEYS:  # brackets in a name are no unit
        return key, value.strip(), ""
    value, _, unit = value.partition("[")
    return key, value.strip(), unit.strip(" \t]\r\n")


def has_cdm(text: str) -> bool:
    return _CDM_MARK.search(text) is not None


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each CDM in a text. Lines that are not KVN, such as a mail's header, are dropped."""
    section: list[Row] = []
    sections = [section]
    is_batch = text.find(VERSION_KEY, 1) > 0
    for lines in _line_chunks(_RUN_ON.sub(f"\n{VERSION_KEY}", text) if is_batch else text):
        for row in filter(None, map(parse_line, lines)):
            if (key := row[0]) in _OPENERS:
                if key == "OBJECT":
                    sections.append(section := [])
                elif _is_message_start(key, sections):
                    yield _make_record(sections)
                    sections = [section := []]
            section.append(row)
        del section[MAX_ENTRIES + 1 :], sections[3:-1]  # such a message is refused whatever follows
    if _ends_mid_number(text, sections):
        yield InputError(ErrorCode.MALFORMED, f"the file is cut off in {section[-1][0]}")
    else:
        _note_if_radius_cut(text, sections)
        yield _make_record(sections)


def _line_chunks(text: str) -> Iterator[list[str]]:
    """Split a little at a time, so that a large batch is not held twice."""
    start = 0
    while (end := text.find("\n", start + _CHUNK_CHARACTERS)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def _is_message_start(key: str, sections: list[list[Row]]) -> bool:
    if key != VERSION_KEY:
        return len(sections) > 2  # the next message has lost its first line
    return len(sections) > 1 or any(earlier == VERSION_KEY for earlier, _, _ in sections[0])


def _ends_mid_number(text: str, sections: list[list[Row]]) -> bool:
    """Whether the file seems cut off inside a number that Pc depends on.

    The signs are that it lacks a unit, following lines or an exponent that similar values have.
    """
    section = sections[-1]
    if len(section) < 2 or len(sections) < 2:
        return False
    (_, _, unit_before), (last, digits, unit) = section[-2:]
    if unit or not text.endswith(digits) or last not in _CRITICAL_KEYS:
        return False
    other, own = ([key for key, _, _ in rows if key in _CRITICAL_KEYS] for rows in sections[-2:])
    exponents = [bool(_EXPONENT.search(value)) for _, value, _ in section[-6:]]
    lost_lines = last in other[:-1] and len(other) > len(own)
    lost_exponent = exponents == [True] * 5 + [False] and not _NOT_A_MANTISSA.fullmatch(digits)
    return bool(unit_before) or lost_lines or lost_exponent


def _note_if_radius_cut(text: str, sections: list[list[Row]]) -> None:
    """Note that a radius in a last comment, with no unit or line end, may have lost a digit."""
    for key, comment, _ in sections[-1][-1:]:
        radius = (
            entry_from_comment(comment) if key == "COMMENT" and text.endswith(comment) else None
        )
        if radius and radius.key in _CRITICAL_KEYS and comment[-1] in "0123456789.":
            note = f"The file stops in {radius.key}, and {radius.value[:40]} is taken to be whole"
            sections[0].insert(1, assumption_comment(note))


def _make_record(sections: list[list[Row]]) -> Record | InputError:
    if max(map(len, sections)) > MAX_ENTRIES:
        return InputError(ErrorCode.LIMIT_EXCEEDED, f"a section has over {MAX_ENTRIES} lines")
    # A comment just above an OBJECT line is about that object. But if the last object ends in
    # comments, this sender puts them after each object, and they stay where they are.
    if not _closing_object_comments(sections[-1]):
        for index in reversed(range(1, len(sections))):
            for place in _closing_object_comments(sections[index - 1]):
                sections[index].insert(1, sections[index - 1].pop(place))
    return Record(sections)


def _closing_object_comments(section: list[Row]) -> list[int]:
    """Find, last first, the comments at a section's end that carry data about an object."""
    places = []
    for place in reversed(range(len(section))):
        key, comment, _ = section[place]
        if key != "COMMENT":
            break
        carried = entry_from_comment(comment)
        if carried and KEYWORDS[carried.key].block.per_object:
            places.append(place)
    return places
