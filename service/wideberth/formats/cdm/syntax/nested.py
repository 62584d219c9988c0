"""JSON that nests a message's parts, as brahe writes it or as the standard's XML is laid out."""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from wideberth.formats.cdm.keywords import KEYWORDS

Members: TypeAlias = tuple[tuple[str, Any], ...]  # a JSON object; an array is a list
_Cell: TypeAlias = tuple[str, Any]

MARK = re.compile(
    r'"(?:(?:object|sat)_?[12]|primary|secondary)"\s*:\s*\{|"(?:segments?|objects)"\s*:\s*\[',
    re.IGNORECASE,
)
_OBJECTS = {
    **dict.fromkeys(("OBJECT1", "SAT1", "PRIMARY"), "SAT1_"),
    **dict.fromkeys(("OBJECT2", "SAT2", "SECONDARY"), "SAT2_"),
}
_BOTH_OBJECTS = ("SEGMENT", "SEGMENTS", "OBJECTS")
_VALUES, _UNITS = ("VALUE", "TEXT"), ("UNIT", "UNITS")
_KEYWORDS = {name.replace("_", ""): name for name in KEYWORDS} | {"COMMENTS": "COMMENT"}


def is_nested(members: Members) -> bool:
    """Whether a JSON object has the two objects of a conjunction in it, or in its body."""
    return any(
        (
            isinstance(value, tuple)
            and (letters in _OBJECTS or (letters == "BODY" and is_nested(value)))
        )
        or (isinstance(value, list) and letters in _BOTH_OBJECTS and bool(value))
        for letters, value in ((_letters(name), value) for name, value in members)
    )


def flattened(members: Members, prefix: str = "", own: str = "") -> Iterator[_Cell]:
    """Yield the values under the names of the flat form, whatever blocks they stand in."""
    for name, value in members:
        letters = _letters(name)
        key = own + name if own else _KEYWORDS.get(letters, name)
        if isinstance(value, list):
            yield from _of_array(key, letters, value, prefix)
        elif not isinstance(value, tuple):
            yield prefix + key, ("YES" if value else "NO") if isinstance(value, bool) else value
        elif quantity := _quantity(prefix + key, value):
            yield from quantity
        else:
            inner = "USER_DEFINED_" if letters.startswith("USERDEFINED") else own
            yield from flattened(value, prefix or _OBJECTS.get(letters, ""), inner)


def _of_array(key: str, letters: str, items: list[Any], prefix: str) -> Iterator[_Cell]:
    if letters in _BOTH_OBJECTS and not prefix:
        for place, item in enumerate(items):
            if isinstance(item, tuple):  # a third then conflicts with the second
                yield from flattened(item, "SAT2_" if place else "SAT1_")
    elif items and all(map(_is_pair, items)):
        yield from flattened(tuple(map(tuple, items)), prefix)
    elif not any(isinstance(item, tuple | list) for item in items):
        yield prefix + key, items


def _is_pair(item: Any) -> bool:
    return isinstance(item, list) and len(item) == 2 and isinstance(item[0], str)


def _quantity(name: str, members: Members) -> list[_Cell]:
    """Read a value with its unit, such as {"#text": "141.7", "@units": "m"}."""
    parts = [(_letters(part), value) for part, value in members]
    if not any(part in _VALUES for part, _ in parts):
        return []
    names = dict.fromkeys(_VALUES, name) | dict.fromkeys(_UNITS, f"{name}_UNIT")
    return [(names[part], value) for part, value in parts if part in names]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name[:100])).upper()
