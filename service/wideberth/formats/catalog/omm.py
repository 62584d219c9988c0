"""Orbit mean-elements messages as KVN, XML or JSON."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator

from wideberth.errors import InputError
from wideberth.formats.catalog.row import Cell, Row, line_error, omm_keyword
from wideberth.formats.cdm.syntax.kvn import parse_line
from wideberth.formats.cdm.syntax.xml import Element, local_name, parse_messages
from wideberth.formats.text import clean_unescaped

_KVN = re.compile(r"^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION|NORAD_CAT_ID)[ \t]*=", re.I | re.MULTILINE)
_OMM_TAG = re.compile(r"<(/?)(?:[\w.-]{1,40}:)?omm(?:\s[^<>]*)?>")
_ITEM_TAG = re.compile(r"<(/?)item>")  # Space-Track's flat rows
_JSON = re.compile(r'"eccentricity"\s*:', re.IGNORECASE)
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_JSON_TOKEN = re.compile(rf'\{{(?:[^{{}}"]++|{_STRING})*+\}}|{_STRING}|[{{}}]')
_DECODER = json.JSONDecoder(object_pairs_hook=list, parse_float=str, parse_int=str)


def has_kvn(text: str) -> bool:
    return "=" in text and _KVN.search(text) is not None


def has_xml(text: str) -> bool:
    return "<" in text and ("</MEAN_MOTION>" in text or _OMM_TAG.search(text) is not None)


def has_json(text: str) -> bool:
    return '"' in text and _JSON.search(text) is not None


def read_kvn_rows(text: str) -> Iterator[Row | InputError]:
    """Yield each message. It ends at the next version line, or else at a repeated keyword."""
    cells: dict[str, Cell] = {}
    first_line = 1
    for line_number, line in enumerate(text.split("\n"), start=1):
        if entry := parse_line(line):
            key = entry[0]
            if not cells or key == "CCSDS_OMM_VERS" or key in cells:
                if cells:
                    yield Row(first_line, cells.values())
                first_line, cells = line_number, {}
            if omm_keyword(key) or key == "CCSDS_OMM_VERS":
                cells[key] = Cell(line_number, *entry)
    if cells:
        yield Row(first_line, cells.values())


def read_xml_rows(text: str) -> Iterator[Row | InputError]:
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)", lambda remark: "\n" * remark[0].count("\n"), text)
    find_tags = (_OMM_TAG if _OMM_TAG.search(text) else _ITEM_TAG).finditer
    line_at, tags = _line_finder(text), list(find_tags(text))
    if not tags:
        yield line_error(1, "the XML has elements, but no omm or item that holds them")
    # Errors give the line of a message's opening tag, or of its closing tag if that is all it has.
    first_tags = [tag for at, tag in enumerate(tags) if not tag[1] or at == 0 or tags[at - 1][1]]
    for tag, message in zip(first_tags, parse_messages(text, find_tags), strict=True):
        first_line = line_at(tag.start())
        if isinstance(message, InputError):
            yield line_error(first_line, f"the message here {message}", message.code)
            continue
        cells = [
            Cell(first_line + e.sourceline - 1, name, (e.text or "").strip(), e.get("units", ""))
            for e in message.iter()
            if omm_keyword(name := _xml_name(e))
        ]
        yield Row(first_line, cells)


def _xml_name(element: Element) -> str:
    name = local_name(element)
    return f"{name}_{element.get('parameter')}" if name == "USER_DEFINED" else name


def read_json_rows(text: str) -> Iterator[Row | InputError]:
    """Yield each innermost JSON object, so any wrapper is accepted and damage stays local."""
    line_at = _line_finder(text)
    start, end = None, 0
    for token in _JSON_TOKEN.finditer(text):
        if token[0][0] == "{":
            if start is not None and _JSON.search(text, start, token.start()):
                yield line_error(line_at(start), "the object here is not flat, or is not closed")
            start = token.start()
        if token[0][-1] == "}" and start is not None:
            yield from _read_json_object(text[start : token.end()], line_at(start))
            start, end = None, token.end()
        elif start is None and _JSON.match(text, token.start()):
            yield line_error(line_at(token.start()), "elements stand outside a flat JSON object")
    if start is not None or (text.lstrip().startswith("[") and "]" not in text[end:]):
        yield line_error(line_at(len(text.rstrip())), "the JSON is cut off")


def _read_json_object(text: str, line: int) -> Iterator[Row | InputError]:
    try:
        pairs = _DECODER.decode(text)
    except json.JSONDecodeError as problem:
        yield line_error(line + problem.lineno - 1, f"is not valid JSON: {problem.msg}")
    except RecursionError:
        yield line_error(line, "is JSON nested too deeply")
    else:
        cells = [
            (name, str(value)) for name, value in pairs if value is not None and omm_keyword(name)
        ]
        if cells:
            yield Row(
                line, (Cell(line, name, clean_unescaped(value).strip()) for name, value in cells)
            )


def _line_finder(text: str) -> Callable[[int], int]:
    """Return a function from an offset in the text to its line number."""
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    return lambda offset: bisect_right(starts, offset)
