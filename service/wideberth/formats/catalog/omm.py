"""Orbit mean-elements messages as KVN, XML or JSON."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator

from wideberth.errors import InputError
from wideberth.formats.catalog.row import Cell, Row, at_line, keyword
from wideberth.formats.cdm.syntax.kvn import parse_line
from wideberth.formats.cdm.syntax.xml import Element, local_name, parse_messages
from wideberth.formats.text import plain

_KVN = re.compile(r"^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION|NORAD_CAT_ID)[ \t]*=", re.I | re.MULTILINE)
_OMM_TAG = re.compile(r"<(/?)(?:[\w.-]{1,40}:)?omm(?:\s[^<>]*)?>")
_ITEM_TAG = re.compile(r"<(/?)item>")  # Space-Track's flat rows
_JSON = re.compile(r'"eccentricity"\s*:', re.IGNORECASE)
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_JSON_TOKEN = re.compile(rf'\{{(?:[^{{}}"]++|{_STRING})*+\}}|{_STRING}|[{{}}]')
_DECODER = json.JSONDecoder(object_pairs_hook=list, parse_float=str, parse_int=str)


def holds_kvn(text: str) -> bool:
    return "=" in text and _KVN.search(text) is not None


def holds_xml(text: str) -> bool:
    return "<" in text and ("</MEAN_MOTION>" in text or _OMM_TAG.search(text) is not None)


def holds_json(text: str) -> bool:
    return '"' in text and _JSON.search(text) is not None


def kvn_rows(text: str) -> Iterator[Row | InputError]:
    """A message ends at the next version line or, where that is lost, at a repeated keyword."""
    cells: dict[str, Cell] = {}
    first = 1
    for number, line in enumerate(text.split("\n"), start=1):
        if entry := parse_line(line):
            key = entry[0]
            if not cells or key == "CCSDS_OMM_VERS" or key in cells:
                if cells:
                    yield Row(first, cells.values())
                first, cells = number, {}
            if keyword(key) or key == "CCSDS_OMM_VERS":
                cells[key] = Cell(number, *entry)
    if cells:
        yield Row(first, cells.values())


def xml_rows(text: str) -> Iterator[Row | InputError]:
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)", lambda remark: "\n" * remark[0].count("\n"), text)
    find_tags = (_OMM_TAG if _OMM_TAG.search(text) else _ITEM_TAG).finditer
    line_at, tags = _line_finder(text), list(find_tags(text))
    if not tags:
        yield at_line(1, "the XML has elements, but no omm or item that holds them")
    # A message begins at an opening tag, and one that has lost it is named by its closing tag.
    firsts = [tag for at, tag in enumerate(tags) if not tag[1] or at == 0 or tags[at - 1][1]]
    for tag, message in zip(firsts, parse_messages(text, find_tags), strict=True):
        first = line_at(tag.start())
        if isinstance(message, InputError):
            yield at_line(first, f"the message here {message}", message.code)
            continue
        cells = [
            Cell(first + e.sourceline - 1, name, (e.text or "").strip(), e.get("units", ""))
            for e in message.iter()
            if keyword(name := _xml_name(e))
        ]
        yield Row(first, cells)


def _xml_name(element: Element) -> str:
    name = local_name(element)
    return f"{name}_{element.get('parameter')}" if name == "USER_DEFINED" else name


def json_rows(text: str) -> Iterator[Row | InputError]:
    """Yield each innermost object, so that any wrapper will do and damage spares the rest."""
    line_at = _line_finder(text)
    start, end = None, 0
    for token in _JSON_TOKEN.finditer(text):
        if token[0][0] == "{":
            if start is not None and _JSON.search(text, start, token.start()):
                yield at_line(line_at(start), "the object here is not flat, or is not closed")
            start = token.start()
        if token[0][-1] == "}" and start is not None:
            yield from _json_row(text[start : token.end()], line_at(start))
            start, end = None, token.end()
        elif start is None and _JSON.match(text, token.start()):
            yield at_line(line_at(token.start()), "elements stand outside a flat JSON object")
    if start is not None or (text.lstrip().startswith("[") and "]" not in text[end:]):
        yield at_line(line_at(len(text.rstrip())), "the JSON is cut off")


def _json_row(text: str, line: int) -> Iterator[Row | InputError]:
    try:
        pairs = _DECODER.decode(text)
    except json.JSONDecodeError as problem:
        yield at_line(line + problem.lineno - 1, f"is not valid JSON: {problem.msg}")
    except RecursionError:
        yield at_line(line, "is JSON nested too deeply")
    else:
        given = [(name, str(value)) for name, value in pairs if value is not None and keyword(name)]
        if given:
            yield Row(line, (Cell(line, name, plain(value).strip()) for name, value in given))


def _line_finder(text: str) -> Callable[[int], int]:
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    return lambda place: bisect_right(starts, place)
