"""Write a conjunction data message (CCSDS 508.0) as KVN, XML or Space-Track's flat JSON."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from lxml import etree

from wideberth.formats.cdm.comments import entry_from_comment
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.keywords import KEYWORDS, VERSION_KEY, CdmBlock
from wideberth.formats.cdm.record import CdmEntry, CdmFormat
from wideberth.formats.cdm.standard import StandardSection, as_comment, kvn_line, standard_sections
from wideberth.formats.cdm.syntax.xml import Element

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_KEY_WIDTH = 28
_ORDER = {name: place for place, name in enumerate(KEYWORDS)}
_BLOCKS = [block for block in CdmBlock if block is not CdmBlock.RELATIVE_STATE]
# Keys that flat JSON would misread, as an object's key, a comment, a unit or a fraction.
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
        return _json_text(sections)
    for section, block in zip(
        sections, (CdmBlock.RELATIVE, *[CdmBlock.PARAMETERS] * 2), strict=True
    ):
        section.comments[block] += map(as_comment, section.extras)
    return _xml_text(sections) if format is CdmFormat.XML else _kvn_text(sections)


def sent_text(conjunction: Conjunction) -> str:
    """Return a message's own text if that was kept, or else its keywords in their order."""
    if isinstance(sent := conjunction.sent, bytes):
        return sent.decode()
    return kvn_from_entries(CdmEntry(*row) for section in sent.sections for row in section)


def kvn_from_entries(entries: Iterable[CdmEntry]) -> str:
    """Write keywords in the order given."""
    lines = (
        f"COMMENT {entry.value}"
        if entry.key == "COMMENT"
        else kvn_line(entry.key.ljust(_KEY_WIDTH), entry)
        for entry in entries
    )
    return "".join(f"{_to_one_line(line)}\n" for line in lines)


def join_documents(documents: Iterable[str], format: CdmFormat) -> Iterator[str]:
    """Yield the pieces of one document that holds all the messages, taking one at a time."""
    rest = iter(documents)
    first_two = list(islice(rest, 2))
    if len(first_two) < 2 or format is CdmFormat.KVN:
        yield from chain(first_two, rest)
    elif format is CdmFormat.XML:
        yield f"{_DECLARATION}<ndm>\n"
        yield from (document.removeprefix(_DECLARATION) for document in chain(first_two, rest))
        yield "</ndm>\n"
    else:
        yield f"[{first_two[0].rstrip()}"
        yield from (f",\n{document.rstrip()}" for document in chain(first_two[1:], rest))
        yield "]\n"


def _nonempty_blocks(section: StandardSection) -> Iterator[tuple[CdmBlock, list[CdmEntry]]]:
    """Yield the blocks that hold anything. The relative state stands inside the relative data."""
    for block in _BLOCKS:
        entries = section.entries(block)
        if block is CdmBlock.RELATIVE:
            entries += section.entries(CdmBlock.RELATIVE_STATE)
        entries.sort(key=lambda entry: 0 if entry.key == "COMMENT" else 2 * _ORDER[entry.key] - 1)
        if entries:
            yield block, [entry._replace(value=_to_one_line(entry.value)) for entry in entries]


def _to_one_line(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text).strip()


def _kvn_text(sections: list[StandardSection]) -> str:
    return kvn_from_entries(
        each for section in sections for _, block in _nonempty_blocks(section) for each in block
    )


def _xml_text(sections: list[StandardSection]) -> str:
    header, *objects = sections
    root = etree.Element("cdm", id=VERSION_KEY, version=header.values[VERSION_KEY])
    blocks = dict(_nonempty_blocks(header))
    _add_block(root, CdmBlock.HEADER, blocks[CdmBlock.HEADER][1:])  # the version is an attribute
    body = etree.SubElement(root, "body")
    _add_block(body, CdmBlock.RELATIVE, blocks[CdmBlock.RELATIVE])
    for section in objects:
        segment, blocks = etree.SubElement(body, "segment"), dict(_nonempty_blocks(section))
        _add_block(segment, CdmBlock.METADATA, blocks.pop(CdmBlock.METADATA))
        data = etree.SubElement(segment, "data")
        for block, entries in blocks.items():
            _add_block(data, block, entries)
    return _DECLARATION + str(etree.tostring(root, encoding="unicode", pretty_print=True))


def _add_block(parent: Element, block: CdmBlock, entries: list[CdmEntry]) -> None:
    outer = etree.SubElement(parent, block.value)
    for inner, run in groupby(
        entries, lambda entry: KEYWORDS[entry.key].block if entry.key in _ORDER else block
    ):
        holder = outer if inner is block else etree.SubElement(outer, inner.value)
        for key, value, unit in run:
            etree.SubElement(holder, key, {"units": unit} if unit else {}).text = value


def _json_text(sections: list[StandardSection]) -> str:
    flat = {
        prefix + key: value
        for prefix, section in zip(("", "SAT1_", "SAT2_"), sections, strict=True)
        for key, value in _flatten_section(section).items()
    }
    return json.dumps(flat, indent=1) + "\n"


def _flatten_section(section: StandardSection) -> dict[str, str]:
    flat: dict[str, str] = {}
    remark_count = 0
    for entry in chain(*(entries for _, entries in _nonempty_blocks(section)), section.extras):
        if entry.key != "COMMENT" and (entry.key in flat or _NOT_FLAT.search(entry.key)):
            entry = CdmEntry("COMMENT", as_comment(entry))
        key = entry.key
        if key == "COMMENT":
            carried = entry_from_comment(entry.value)
            remark_count += carried is None
            key = _comment_key(carried.key) if carried else f"COMMENT_{remark_count}"
        flat[key] = entry.value
        if entry.unit:
            flat[f"{key}_UNIT"] = entry.unit
    return flat


def _comment_key(name: str) -> str:
    """Return the column that Space-Track or LeoLabs has for a comment that carries a value."""
    return f"COMMENT_{_COLUMNS.get(name, name)}"
