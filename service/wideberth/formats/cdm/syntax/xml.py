"""The XML form of CCSDS messages, read with no entities, no DTD and no network."""

import re
import threading
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from lxml import etree

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.keywords import VERSION_KEY, Block
from wideberth.formats.cdm.record import Record, Row
from wideberth.formats.cdm.syntax.flat import flat_record
from wideberth.formats.cdm.syntax.xml_layout import Layout, cut_values, with_numbered_blanks

Element: TypeAlias = Any  # lxml ships no types
_TagFinder: TypeAlias = Callable[[str], Iterator[re.Match[str]]]

MAX_MESSAGE_CHARACTERS = 2**20  # a real message has about 15,000
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_REMARK = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_CDM_NAME = re.compile(r"cdm[\s>]")
_CDM_TAG = re.compile(r"<(/?)(?:[\w.-]{1,40}:)?(cdm)(?:\s[^<>]*)?>")
# A flat record, as in Space-Track's JSON, ends at the first closing tag that follows another.
_FLAT_MARK = "</SAT1_OBJECT_DESIGNATOR>"
_FLAT_END = re.compile(r"(?:</[\w.:-]{1,80}|/)>\s*</([\w.:-]{1,80})>")
_PREFIX = re.compile(r"xmlns:([A-Za-z_][\w.-]{0,40})\s*=", re.ASCII)
_CONTAINERS = frozenset(name.upper() for name in (*Block, "cdm", "body", "data", "segment"))
_parsers = threading.local()  # an lxml parser serves one thread at a time


def parse_xml(text: str) -> Element:
    """Return a document's root element, without its XML comments. Raises InputError."""
    _refuse_dtd(text)
    if declaration := _DECLARATION.match(text):  # the text is decoded, whatever this says
        text = text[declaration.end() :]
    try:
        return etree.fromstring(text.encode(errors="replace"), _parser())
    except etree.XMLSyntaxError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not well-formed XML: {problem.msg}") from None


def local_name(element: Element) -> str:
    """Return an element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def holds_cdm(text: str) -> bool:
    return any(_cdm_tags(text)) or (_FLAT_MARK in text and "_CDM_VERS>" in text)


def read_records(text: str) -> Iterator[Record | InputError]:
    """Yield each CDM in a text: alone, in a wrapper, or end to end."""
    flat = _FLAT_END.search(text, mark) if (mark := text.find(_FLAT_MARK)) >= 0 else None
    for message, prefixes in _messages(text, tags_named(flat[1]) if flat else _cdm_tags):
        try:
            yield _flat_record(_parse(message, prefixes)) if flat else _record(message, prefixes)
        except InputError as problem:
            yield problem


def tags_named(name: str) -> _TagFinder:
    return re.compile(rf"<(/?){re.escape(name)}(?:\s[^<>]*)?>").finditer


def parse_messages(text: str, find_tags: _TagFinder) -> Iterator[Element | InputError]:
    """Yield the elements between the tags found, whose first group is a closing tag's stroke.

    Each is parsed on its own, so a damaged one spares the rest and memory stays small.
    """
    for message, prefixes in _messages(text, find_tags):
        try:
            yield _parse(message, prefixes)
        except InputError as problem:
            yield problem


def _messages(text: str, find_tags: _TagFinder) -> Iterator[tuple[str, frozenset[str]]]:
    """Yield the text of each message, with the namespace prefixes declared before it."""
    if "!" in text:  # one character is found far sooner than several
        _refuse_dtd(text)
        text = _REMARK.sub("", text)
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


def _parser() -> Any:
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
    """Look for the name and step back to its bracket: far quicker than trying every tag."""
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


def _parse(text: str, prefixes: frozenset[str]) -> Element:
    """Parse one message, declaring again the namespace prefixes that its wrapper declared."""
    if len(text) > MAX_MESSAGE_CHARACTERS:
        limit = f"{MAX_MESSAGE_CHARACTERS:,} characters"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"a message is longer than {limit}")
    if not prefixes:
        return parse_xml(text)
    declared = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in prefixes - {"xml"})
    return parse_xml(f"<ndm {declared}>{text}</ndm>")[0]


def _record(text: str, prefixes: frozenset[str]) -> Record:
    if (cut := cut_values(text)) and (layout := _layout(cut[0], prefixes)):
        return layout.filled(cut[1])
    return _nested_record(_parse(text, prefixes))


@lru_cache(maxsize=256)
def _layout(markup: str, prefixes: frozenset[str]) -> Layout | None:
    if (numbered := with_numbered_blanks(markup)) is None:
        return None
    try:
        return Layout.of(_nested_record(_parse(numbered, prefixes)), markup)
    except InputError:  # the message itself is parsed next, for an error that points into it
        return None


def _nested_record(message: Element) -> Record:
    section: list[Row] = [(VERSION_KEY, message.get("version", ""), "")]
    sections = [section]
    for element in message.iter():
        key = _key(element.tag)
        if key == "SEGMENT":
            sections.append(section := [])
        elif key not in _CONTAINERS:
            if key == "USER_DEFINED":
                key = f"USER_DEFINED_{element.get('parameter', '').upper()}"
            value = element.text
            if value and not len(element):
                section.append((key, value.strip(), element.get("units", "")))
    return Record(sections)


def _flat_record(message: Element) -> Record:
    cells = [(_key(child.tag), (child.text or "").strip()) for child in message]
    units = [(f"{_key(child.tag)}_UNIT", child.get("units", "")) for child in message]
    return flat_record(cells + units)


@lru_cache(maxsize=1024)
def _key(tag: str) -> str:
    return tag.rpartition("}")[2].upper()
