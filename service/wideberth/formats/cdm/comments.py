"""Comments and senders' own keys that carry data, such as `Exclusion Volume Radius = 5.0 [m]`."""

import re
from functools import lru_cache
from typing import NamedTuple

from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Entry

ASSUMED = "Assumed on reading: "
_LONGEST_LABEL = 80
_SEPARATORS = re.compile(r"[\s_.-]+")
_WITHOUT_EQUALS = re.compile(r"([A-Za-z][\w .-]{1,60}?)(?: ?[:#] *| +)(\d[\d.]*(?: ?\[?\w+\]?)?)")
_OWNER = "(?:OBJECT|OBJ|SAT)[12]|PRIMARY|SECONDARY"
_LABEL = re.compile(rf"(?:USERDEFINED)?({_OWNER})?(.*?)({_OWNER})?", re.DOTALL)
_US_NUMBER = re.compile(
    r"(?:OBJECT)?(?:NORAD|SATCAT|SCC|SSN|USSPACECOM|US(?=CAT))(?:CAT|CATALOG|CATALOGUE)?"
    r"(?:ID|NO|NUM|NUMBER)?"
)


class Label(NamedTuple):
    key: str
    owner: str = ""  # OBJECT1 or OBJECT2, if the label names one
    may_be_own: bool = False  # a radius that is the combined one or an object's, by its place


def _plain(label: str) -> str:
    return _SEPARATORS.sub("", label).upper()


_CARRIED = {
    **{_plain(keyword.comment): name for name, keyword in KEYWORDS.items() if keyword.comment},
    **dict.fromkeys(("COMBINEDHBR", "COMBINEDHARDBODYRADIUS"), "COMBINED_HBR"),
    "OBJECTHBR": "OWN_HARD_BODY_RADIUS",
}


def assumption(text: str) -> Entry:
    """Note a reader's guess as a comment, so that it is stored and converted with the message."""
    return Entry("COMMENT", ASSUMED + text)


def carried_entry(comment: str) -> Entry | None:
    """Return what a comment states, under its keyword, or None if it is only a remark."""
    stated = split_comment(comment)
    if stated and (label := read_label(stated.key)):
        return stated._replace(key=label.key)
    return None


def split_comment(comment: str) -> Entry | None:
    """Take `label = value [unit]` apart. A lone number may follow a colon or a blank instead."""
    label, equals, rest = comment.partition("=")
    if not equals:
        if not (match := _WITHOUT_EQUALS.fullmatch(comment[: 2 * _LONGEST_LABEL])):
            return None
        label, rest = match.groups()
    value, _, unit = rest.partition("[")
    return Entry(label[:_LONGEST_LABEL], value.strip(), unit.partition("]")[0].strip())


@lru_cache(maxsize=1024)
def read_label(label: str) -> Label | None:
    """Return what a comment's label, or a key that the standard lacks, stands for."""
    match = _LABEL.fullmatch(_plain(label))
    assert match  # every part of the pattern is optional
    name, owner = match[2], match[1] or match[3] or ""
    owner = owner and ("OBJECT1" if owner.endswith(("1", "PRIMARY")) else "OBJECT2")
    if name in ("HBR", "HARDBODYRADIUS"):
        return Label("OWN_HARD_BODY_RADIUS", owner) if owner else Label("COMBINED_HBR", "", True)
    if _US_NUMBER.fullmatch(name):
        return Label("US_CATALOG_NUMBER", owner)
    key = "OWN_RADIUS" if owner and name == "RADIUS" else _CARRIED.get(name)
    return Label(key, owner) if key else None
