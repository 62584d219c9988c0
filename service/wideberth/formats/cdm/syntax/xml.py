"""The XML form of CCSDS messages, read with no entities, no DTD and no network."""

import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from lxml import etree

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.keywords import VERSION_KEY, CdmBlock
from wideberth.formats.cdm.record import Record, Row
from wideberth.formats.cdm.syntax.flat import flat_record

Element: TypeAlias = Any  # lxml ships no types
_TagFinder: TypeAlias = Callable[[str], Iterator[re.Match[str]]]

MAX_MESSAGE_CHARACTERS = 2**20  # a real message has about 15,000
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_CDM_NAME = re.compile(r"cdm[\s>]")
_CDM_TAG = re.compile(r"<(/?)(?:[\w.-]{1,40}:)?(cdm)(?:\s[^<>]*)?>")
# A flat record, as in Space-Track's JSON, ends at the first closing tag that follows another.
_FLAT_MARK = "</SAT1_OBJECT_DESIGNATOR>"
_FLAT_END = re.compile(r"(?:</[\w.:-]{1,80}|/)>\s*</([\w.:-]{1,80})>")
_PREFIX = re.compile(r"xmlns:([A-Za-z_][\w.-]{0,40})\s*=", re.ASCII)
_CONTAINERS = frozenset(name.upper() for name in (*CdmBlock, "cdm", "body", "data", "segment"))
_parsers = threading.local()  # an lxml parser serves one thread at a time

_PLACEHOLDER = "\ue000"  # a character for private use
_LONGEST_CACHED_CHARACTERS = 2**16
_PLAIN_VALUE = re.compile(r">([ -%'-;=?-~]++)</")  # printable ASCII but for &, < and >
# Inside these a bracket may not be a tag, and a character reference may spell a placeholder.
_OPAQUE = ("<!", "<?", "&#")


@dataclass(frozen=True, slots=True)
class _XmlLayout:
    """Markup that was parsed once, for all the messages that differ only in their values.

    A sender writes the same few arrangements of tags again and again, and parsing them takes most
    of the time. So the plain values are cut out, the parser reads the rest with a numbered
    placeholder for each, and later messages fill those in. Only the parser interprets markup.
    """

    sections: list[list[tuple[str, int, str]]]  # a key, the place of its value, and a unit
    fixed: list[str]  # values that are part of the markup, numbered after the placeholders

    @classmethod
    def of(cls, numbered: Record, markup: str) -> "_XmlLayout | None":
        """Build from the record of numbered placeholders. None if one is only part of a value."""
        values = [value for section in numbered.sections for _, value, _ in section]
        if any(_PLACEHOLDER in value[1:] for value in values):
            return None
        placeholders = [f"{_PLACEHOLDER}{number}" for number in range(markup.count(_PLACEHOLDER))]
        fixed = [value for value in values if not value.startswith(_PLACEHOLDER)]
        places = {value: place for place, value in enumerate(placeholders + fixed)}
        sections = [
            [(key, places[value], unit) for key, value, unit in section]
            for section in numbered.sections
        ]
        return cls(sections, fixed)

    def fill(self, plain_values: list[str]) -> Record:
        values = [*map(str.strip, plain_values), *self.fixed]
        return Record(
            [[(key, values[place], unit) for key, place, unit in rows] for rows in self.sections]
        )


def parse_xml(text: str) -> Element:
    """Return a document's root element, without its XML comments. Raises InputError."""
    _refuse_dtd(text)
    if declaration := _DECLARATION.match(text):  # its encoding no longer applies
        text = text[declaration.end() :]
    try:
        return etree.fromstring(text.encode(errors="replace"), _thread_parser())
    except etree.XMLSyntaxError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not well-formed XML: {problem.msg}") from None


def local_name(element: Element) -> str:
    """Return an element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def has_cdm(text: str) -> bool:
    return any(_cdm_tags(text)) or (_FLAT_MARK in text and "_CDM_VERS>" in text)


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each CDM in a text: alone, in a wrapper, or end to end."""
    flat = _FLAT_END.search(text, mark) if (mark := text.find(_FLAT_MARK)) >= 0 else None
    for message, prefixes in _split_messages(text, tag_finder(flat[1]) if flat else _cdm_tags):
        try:
            yield (
                _read_flat_record(_parse_message(message, prefixes))
                if flat
                else _read_record(message, prefixes)
            )
        except InputError as problem:
            yield problem


def tag_finder(name: str) -> _TagFinder:
    return re.compile(rf"<(/?){re.escape(name)}(?:\s[^<>]*)?>").finditer


def parse_messages(text: str, find_tags: _TagFinder) -> Iterator[Element | InputError]:
    """Yield each message's element. In a match of `find_tags`, group 1 is a closing slash.

    Each message is parsed on its own, so a damaged one spares the rest and memory stays small.
    """
    for message, prefixes in _split_messages(text, find_tags):
        try:
            yield _parse_message(message, prefixes)
        except InputError as problem:
            yield problem


def _split_messages(text: str, find_tags: _TagFinder) -> Iterator[tuple[str, frozenset[str]]]:
    """Yield the text of each message, with the namespace prefixes declared before it."""
    if "!" in text:  # one character is found far sooner than several
        _refuse_dtd(text)
        text = _XML_COMMENT.sub("", text)
    prefixes: frozenset[str] = frozenset()
    previous_end = 0
    for start, end in _message_spans(find_tags(text), len(text)):
        if declared := set(_PREFIX.findall(text, previous_end, start)) - prefixes:
            prefixes |= declared
        previous_end = end
        yield text[start:end], prefixes


def _refuse_dtd(text: str) -> None:
    if "<!DOCTYPE" in text:
        raise InputError(ErrorCode.MALFORMED, "has a DOCTYPE; DTDs and entities are not read")


def _thread_parser() -> Any:
    if not hasattr(_parsers, "parser"):
        _parsers.parser = etree.XMLParser(
            encoding="utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            remove_blank_text=True,
            remove_comments=True,
            remove_pis=True,
            collect_ids=False,
        )
    return _parsers.parser


def _cdm_tags(text: str) -> Iterator[re.Match[str]]:
    """Yield the cdm tags. Finding the name first is far quicker than trying every tag."""
    for name in _CDM_NAME.finditer(text):
        bracket = text.rfind("<", max(name.start() - 43, 0), name.start())
        tag = _CDM_TAG.match(text, bracket) if bracket >= 0 else None
        if tag and tag.start(2) == name.start():
            yield tag


def _message_spans(tags: Iterator[re.Match[str]], length: int) -> Iterator[tuple[int, int]]:
    """Yield where each message starts and ends. One with a tag missing runs to its neighbour."""
    start, previous_end = None, 0
    for tag in tags:
        if tag[1]:
            yield (previous_end if start is None else start), tag.end()
            start, previous_end = None, tag.end()
        else:
            if start is not None:
                yield start, tag.start()
            start = tag.start()
    if start is not None:
        yield start, length


def _parse_message(text: str, prefixes: frozenset[str]) -> Element:
    """Parse one message, declaring again the namespace prefixes that its wrapper declared."""
    if len(text) > MAX_MESSAGE_CHARACTERS:
        limit = f"{MAX_MESSAGE_CHARACTERS:,} characters"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"a message is longer than {limit}")
    if not prefixes:
        return parse_xml(text)
    declared = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in prefixes - {"xml"})
    return parse_xml(f"<ndm {declared}>{text}</ndm>")[0]


def _read_record(text: str, prefixes: frozenset[str]) -> Record:
    if (cut := cut_values(text)) and (layout := _learn_layout(cut[0], prefixes)):
        return layout.fill(cut[1])
    return _read_nested_record(_parse_message(text, prefixes))


@lru_cache(maxsize=256)
def _learn_layout(markup: str, prefixes: frozenset[str]) -> _XmlLayout | None:
    if (numbered := _number_placeholders(markup)) is None:
        return None
    try:
        return _XmlLayout.of(_read_nested_record(_parse_message(numbered, prefixes)), markup)
    except InputError:  # the message itself is parsed next, for an error that points into it
        return None


def _read_nested_record(message: Element) -> Record:
    section: list[Row] = [(VERSION_KEY, message.get("version", ""), "")]
    sections = [section]
    for element in message.iter():
        key = _key_from_tag(element.tag)
        if key == "SEGMENT":
            sections.append(section := [])
        elif key not in _CONTAINERS:
            if key == "USER_DEFINED":
                key = f"USER_DEFINED_{element.get('parameter', '').upper()}"
            value = element.text
            if value and not len(element):
                section.append((key, value.strip(), element.get("units", "")))
    return Record(sections)


def _read_flat_record(message: Element) -> Record:
    cells = [(_key_from_tag(child.tag), (child.text or "").strip()) for child in message]
    units = [(f"{_key_from_tag(child.tag)}_UNIT", child.get("units", "")) for child in message]
    return flat_record(cells + units)


@lru_cache(maxsize=1024)
def _key_from_tag(tag: str) -> str:
    return tag.rpartition("}")[2].upper()


def cut_values(text: str) -> tuple[str, list[str]] | None:
    """Return a message's markup and its plain values, or None if it cannot be cached."""
    if len(text) > _LONGEST_CACHED_CHARACTERS or _PLACEHOLDER in text:
        return None
    pieces = _PLAIN_VALUE.split(text)
    return _PLACEHOLDER.join(pieces[::2]), pieces[1::2]


def _number_placeholders(markup: str) -> str | None:
    """Return XML in which each value is its own number, or None if that could change the rest."""
    if any(opening in markup for opening in _OPAQUE):
        return None
    first, *others = markup.split(_PLACEHOLDER)
    return first + "".join(
        f">{_PLACEHOLDER}{number}</{piece}" for number, piece in enumerate(others)
    )
