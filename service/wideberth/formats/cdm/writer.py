"""Write a conjunction data message (CCSDS 508.0) as KVN, XML or Space-Track's flat JSON."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from lxml import etree

from wideberth.formats.cdm.comments import carried_entry
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.keywords import KEYWORDS, VERSION_KEY, Block
from wideberth.formats.cdm.record import CdmFormat, Entry
from wideberth.formats.cdm.standard.blocks import Section, as_comment, labelled, standard_sections
from wideberth.formats.cdm.syntax.xml import Element

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_KEY_WIDTH = 28
_ORDER = {name: place for place, name in enumerate(KEYWORDS)}
_BLOCKS = [block for block in Block if block is not Block.RELATIVE_STATE]
# In the flat form such a key would be read as part of another, or as another object's.
_NOT_FLAT = re.compile(r"^(SAT|COMMENT)|_(UNIT|FRACTION)$")
_COLUMNS = {
    "DENSITY_FORECAST_UNCERTAINTY": "DCP_DENSITY_FORECAST_UNCERTAINTY",
    "US_CATALOG_NUMBER": "NORAD_ID",
    "OWN_HARD_BODY_RADIUS": "OBJECT_HARD_BODY_RADIUS",
    "OWN_RADIUS": "OBJECT_RADIUS",
}


def cdm_text(conjunction: Conjunction, format: CdmFormat) -> str:
    """Return a whole document that holds one message."""
    sections = standard_sections(conjunction)
    if format is CdmFormat.JSON:
        return _json(sections)
    for section, block in zip(sections, (Block.RELATIVE, *[Block.PARAMETERS] * 2), strict=True):
        section.comments[block] += map(as_comment, section.extras)
    return _xml(sections) if format is CdmFormat.XML else _kvn(sections)


def sent_text(conjunction: Conjunction) -> str:
    """Return a message's own text if that was kept, or else its keywords in their order."""
    if isinstance(sent := conjunction.sent, bytes):
        return sent.decode()
    return kvn_of(Entry(*row) for section in sent.sections for row in section)


def kvn_of(entries: Iterable[Entry]) -> str:
    """Write keywords in the order given."""
    lines = (
        f"COMMENT {entry.value}"
        if entry.key == "COMMENT"
        else labelled(entry.key.ljust(_KEY_WIDTH), entry)
        for entry in entries
    )
    return "".join(f"{_one_line(line)}\n" for line in lines)


def joined(documents: Iterable[str], format: CdmFormat) -> Iterator[str]:
    """Yield the pieces of one document that holds all the messages, taking one at a time."""
    rest = iter(documents)
    first = list(islice(rest, 2))
    if len(first) < 2 or format is CdmFormat.KVN:
        yield from chain(first, rest)
    elif format is CdmFormat.XML:
        yield f"{_DECLARATION}<ndm>\n"
        yield from (document.removeprefix(_DECLARATION) for document in chain(first, rest))
        yield "</ndm>\n"
    else:
        yield f"[{first[0].rstrip()}"
        yield from (f",\n{document.rstrip()}" for document in chain(first[1:], rest))
        yield "]\n"


def _blocks(section: Section) -> Iterator[tuple[Block, list[Entry]]]:
    """Yield the blocks that hold anything. The relative state stands inside the relative data."""
    for block in _BLOCKS:
        entries = section.entries(block)
        if block is Block.RELATIVE:
            entries += section.entries(Block.RELATIVE_STATE)
        entries.sort(key=lambda entry: 0 if entry.key == "COMMENT" else 2 * _ORDER[entry.key] - 1)
        if entries:
            yield block, [entry._replace(value=_one_line(entry.value)) for entry in entries]


def _one_line(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text).strip()


def _kvn(sections: list[Section]) -> str:
    return kvn_of(each for section in sections for _, block in _blocks(section) for each in block)


def _xml(sections: list[Section]) -> str:
    header, *objects = sections
    root = etree.Element("cdm", id=VERSION_KEY, version=header.values[VERSION_KEY])
    blocks = dict(_blocks(header))
    _add_block(root, Block.HEADER, blocks[Block.HEADER][1:])  # the version is an attribute
    body = etree.SubElement(root, "body")
    _add_block(body, Block.RELATIVE, blocks[Block.RELATIVE])
    for section in objects:
        segment, blocks = etree.SubElement(body, "segment"), dict(_blocks(section))
        _add_block(segment, Block.METADATA, blocks.pop(Block.METADATA))
        data = etree.SubElement(segment, "data")
        for block, entries in blocks.items():
            _add_block(data, block, entries)
    return _DECLARATION + str(etree.tostring(root, encoding="unicode", pretty_print=True))


def _add_block(parent: Element, block: Block, entries: list[Entry]) -> None:
    outer = etree.SubElement(parent, block.value)
    for inner, run in groupby(
        entries, lambda e: KEYWORDS[e.key].block if e.key in _ORDER else block
    ):
        holder = outer if inner is block else etree.SubElement(outer, inner.value)
        for key, value, unit in run:
            etree.SubElement(holder, key, {"units": unit} if unit else {}).text = value


def _json(sections: list[Section]) -> str:
    flat = {
        prefix + key: value
        for prefix, section in zip(("", "SAT1_", "SAT2_"), sections, strict=True)
        for key, value in _flat(section).items()
    }
    return json.dumps(flat, indent=1) + "\n"


def _flat(section: Section) -> dict[str, str]:
    flat: dict[str, str] = {}
    remarks = 0
    for entry in chain(*(entries for _, entries in _blocks(section)), section.extras):
        if entry.key != "COMMENT" and (entry.key in flat or _NOT_FLAT.search(entry.key)):
            entry = Entry("COMMENT", as_comment(entry))
        key = entry.key
        if key == "COMMENT":
            carried = carried_entry(entry.value)
            remarks += carried is None
            key = _comment_key(carried.key) if carried else f"COMMENT_{remarks}"
        flat[key] = entry.value
        if entry.unit:
            flat[f"{key}_UNIT"] = entry.unit
    return flat


def _comment_key(name: str) -> str:
    """Return the column that Space-Track or LeoLabs has for a comment that carries a value."""
    return f"COMMENT_{_COLUMNS.get(name, name)}"
