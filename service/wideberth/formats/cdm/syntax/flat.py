"""The flat records of Space-Track and TraCSS: `SAT1_X`, `SAT1_X_UNIT`, `SAT1_COMMENT_APOGEE`."""

import re
from collections.abc import Iterable
from functools import lru_cache

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import carried_entry
from wideberth.formats.cdm.keywords import KEYWORDS, Kind
from wideberth.formats.cdm.record import Record, Row
from wideberth.formats.cdm.syntax.fractions import timed

_NAME = re.compile(r"(?:SAT([12])_)?(.*?)(_UNITS?|_FRACTION)?", re.DOTALL)
_HAS_LABEL = re.compile(r"[A-Za-z][\w ()/.,-]{0,80}=")
_TIME_KEYS = frozenset(name for name, key in KEYWORDS.items() if key.kind is Kind.TIME)
_SUMMARY_KEYS = frozenset(("MIN_RNG", "SAT_1_ID", "SAT_2_ID"))


def flat_record(cells: Iterable[tuple[str, str]]) -> Record:
    """Sort named values into sections, joining each to its unit and its fraction of a second."""
    values: list[tuple[int, str, str]] = []
    twins: dict[tuple[int, str, str], str] = {}
    for name, value in cells:
        if not value:
            continue
        section, key, twin = split_name(name)
        if not twin:
            values.append((section, key, value))
        elif (first := twins.setdefault((section, key, twin), value)) != value:
            cause = f"{name} is given twice, as {first[:40]} and as {value[:40]}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    named = {(section, key): value for section, key, value in values}
    sections: list[list[Row]] = [[], [], []]
    for section, key, value in values:
        if key.startswith("COMMENT"):
            if not (key.endswith("_UNIT") and (section, key.removesuffix("_UNIT")) in named):
                sections[section] += _entries(key, value, named.get((section, f"{key}_UNIT"), ""))
        elif key in _TIME_KEYS:
            fraction, iso = (
                twins.get((section, key, "FRACTION")),
                named.get((section, f"{key}_ISO")),
            )
            sections[section] += timed(key, value, fraction or "", iso or "")
        else:
            sections[section] += _entries(key, value, twins.get((section, key, "UNIT"), ""))
    _refuse_summary(sections)
    return Record([sections[0], *(_opened(sections[n], n) for n in (1, 2) if sections[n])])


@lru_cache(maxsize=2048)
def split_name(name: str) -> tuple[int, str, str]:
    """Return a name's section (0 for the header), its keyword, and UNIT, FRACTION or nothing."""
    match = _NAME.fullmatch("_".join(name.upper().split()))
    assert match  # every part of the pattern is optional
    section, key, twin = int(match[1] or 0), match[2], match[3] or ""
    if key not in KEYWORDS and (twin == "_FRACTION" or key.startswith("COMMENT")):
        return section, key + twin, ""
    return section, key, twin.strip("_S")


def _entries(key: str, value: str, unit: str) -> list[Row]:
    if key == "COMMENT" or key.startswith("COMMENT_"):
        return [("COMMENT", _labelled(key, line.strip(), unit), "") for line in value.split("\n")]
    if "[" in value and key in KEYWORDS and KEYWORDS[key].kind is not Kind.TEXT:
        value, _, inline = (part.strip(" ]") for part in value.partition("["))
        # Two labels make two entries, which must then agree.
        return [(key, value, label) for label in dict.fromkeys((inline, unit or inline))]
    return [(key, value, unit)]


def _labelled(key: str, comment: str, unit: str) -> str:
    """Give a bare value the label in its column's name, and the unit in its twin."""
    label = key.removeprefix("COMMENT").strip("_")
    if not comment or not label or label.isdecimal():
        return comment
    if not (_HAS_LABEL.match(comment) or carried_entry(comment)):
        comment = f"{label} = {comment}"
    return f"{comment} [{unit}]" if unit and "[" not in comment else comment


def _opened(section: list[Row], number: int) -> list[Row]:
    """Put the OBJECT entry first, as in the other formats."""
    names = [row for row in section if row[0] == "OBJECT"]
    others = [row for row in section if row[0] != "OBJECT"]
    return (names or [("OBJECT", f"OBJECT{number}", "")]) + others


def _refuse_summary(sections: list[list[Row]]) -> None:
    if any(key in _SUMMARY_KEYS for key, _, _ in sections[0]) and not any(
        key == "X" for key, _, _ in sections[1]
    ):
        raise InputError(
            ErrorCode.SUMMARY_ONLY,
            "is a Space-Track cdm_public summary, which has no states or covariances to assess; "
            "the full message is in the class cdm of expandedspacedata",
        )
