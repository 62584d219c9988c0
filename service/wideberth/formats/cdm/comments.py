"""Comments and senders' own keys that carry data, such as `Exclusion Volume Radius = 5.0 [m]`."""

import re
from functools import lru_cache
from typing import NamedTuple

from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import CdmEntry

ASSUMPTION_PREFIX = "Assumed on reading: "
_LONGEST_LABEL = 80
_SEPARATORS = re.compile(r"[\s_.-]+")
_WITHOUT_EQUALS = re.compile(r"([A-Za-z][\w .-]{1,60}?)(?: ?[:#] *| +)(\d[\d.]*(?: ?\[?\w+\]?)?)")
_OWNER = "(?:OBJECT|OBJ|SAT)[12]|PRIMARY|SECONDARY"
_LABEL = re.compile(rf"(?:USERDEFINED)?({_OWNER})?(.*?)({_OWNER})?", re.DOTALL)
_US_NUMBER = re.compile(
    r"(?:OBJECT)?(?:NORAD|SATCAT|SCC|SSN|USSPACECOM|US(?=CAT))(?:CAT|CATALOG|CATALOGUE)?"
    r"(?:ID|NO|NUM|NUMBER)?"
)


class CommentLabel(NamedTuple):
    """What a comment's label stands for: a keyword, and perhaps the object that it is about."""

    key: str
    owner: str = ""  # OBJECT1 or OBJECT2, if the label names one
    may_be_per_object: bool = False  # a bare HBR: where it stands says if it is the combined one


def _normalize(label: str) -> str:
    return _SEPARATORS.sub("", label).upper()


_KEYS_BY_LABEL = {
    **{_normalize(keyword.comment): name for name, keyword in KEYWORDS.items() if keyword.comment},
    **dict.fromkeys(("COMBINEDHBR", "COMBINEDHARDBODYRADIUS"), "COMBINED_HBR"),
    "OBJECTHBR": "OWN_HARD_BODY_RADIUS",
}


def assumption_comment(text: str) -> CdmEntry:
    """Return a reader's guess as a comment, so that it is stored and converted with the rest."""
    return CdmEntry("COMMENT", ASSUMPTION_PREFIX + text)


def entry_from_comment(comment: str) -> CdmEntry | None:
    """Return the value that a comment carries, under its keyword, or None for a mere remark."""
    stated = split_comment(comment)
    if stated and (label := read_label(stated.key)):
        return stated._replace(key=label.key)
    return None


def split_comment(comment: str) -> CdmEntry | None:
    """Take `label = value [unit]` apart. A lone number may follow a colon or a blank instead."""
    label, equals, rest = comment.partition("=")
    if not equals:
        if not (match := _WITHOUT_EQUALS.fullmatch(comment[: 2 * _LONGEST_LABEL])):
            return None
        label, rest = match.groups()
    value, _, unit = rest.partition("[")
    return CdmEntry(label[:_LONGEST_LABEL], value.strip(), unit.partition("]")[0].strip())


@lru_cache(maxsize=1024)
def read_label(label: str) -> CommentLabel | None:
    """Return the keyword that a comment's label or a non-standard key stands for, if any."""
    match = _LABEL.fullmatch(_normalize(label))
    assert match  # every part of the pattern is optional
    name, owner = match[2], match[1] or match[3] or ""
    owner = owner and ("OBJECT1" if owner.endswith(("1", "PRIMARY")) else "OBJECT2")
    if name in ("HBR", "HARDBODYRADIUS"):
        if owner:
            return CommentLabel("OWN_HARD_BODY_RADIUS", owner)
        return CommentLabel("COMBINED_HBR", may_be_per_object=True)
    if _US_NUMBER.fullmatch(name):
        return CommentLabel("US_CATALOG_NUMBER", owner)
    key = "OWN_RADIUS" if owner and name == "RADIUS" else _KEYS_BY_LABEL.get(name)
    return CommentLabel(key, owner) if key else None
