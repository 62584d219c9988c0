"""Comments that carry data, such as `Exclusion Volume Radius = 5.0 [m]`."""

import re
from functools import lru_cache

from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Entry

ASSUMED = "Assumed on reading: "
_SEPARATORS = re.compile(r"[\s_-]+")


def _plain(label: str) -> str:
    return _SEPARATORS.sub("", label).upper()


_CARRIED = {
    **{_plain(keyword.comment): name for name, keyword in KEYWORDS.items() if keyword.comment},
    **dict.fromkeys(("COMBINEDHBR", "HARDBODYRADIUS", "COMBINEDHARDBODYRADIUS"), "COMBINED_HBR"),
}


def assumption(text: str) -> Entry:
    """Note a reader's guess as a comment, so that it is stored and converted with the message."""
    return Entry("COMMENT", ASSUMED + text)


def carried_entry(comment: str) -> Entry | None:
    """Return what a comment states, under its keyword, or None if it is only a remark."""
    label, equals, rest = comment.partition("=")
    if not (equals and (key := _key_labelled(label[:80]))):
        return None
    value, _, unit = rest.partition("[")
    return Entry(key, value.strip(), unit.partition("]")[0].strip())


@lru_cache(maxsize=256)
def _key_labelled(label: str) -> str | None:
    return _CARRIED.get(_plain(label))
