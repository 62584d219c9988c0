"""The flat records of Space-Track and TraCSS: `SAT1_X`, `SAT1_X_UNIT`, `SAT1_COMMENT_APOGEE`."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption_comment, entry_from_comment
from wideberth.formats.cdm.keywords import KEYWORDS, ValueType
from wideberth.formats.cdm.record import Record, Row

_NAME = re.compile(r"(?:SAT([12])_)?(.*?)(_UNITS?|_FRACTION)?", re.DOTALL)
_HAS_LABEL = re.compile(r"[A-Za-z][\w ()/.,-]{0,80}=")
_TIME_KEYS = frozenset(name for name, key in KEYWORDS.items() if key.kind is ValueType.TIME)
_SUMMARY_KEYS = frozenset(("MIN_RNG", "SAT_1_ID", "SAT_2_ID"))

_WHOLE_SECONDS = re.compile(r"(.*(:\d\d:\d\d))(?:\.0*)?( ?(?:Z|UTC|[+-]\d\d:?\d\d))?")
_DECIMAL = re.compile(r"(?:\d{1,9}[.,]?|\d{0,9}[.,]\d{1,20})(?:[eE][+-]?\d{1,2})?", re.ASCII)


def flat_record(cells: Iterable[tuple[str, str]]) -> Record:
    """Sort named values into sections, joining each to its unit and its fraction of a second."""
    values: list[tuple[int, str, str]] = []
    suffixed: dict[tuple[int, str, str], str] = {}
    for name, value in cells:
        if not value:
            continue
        section, key, suffix = split_name(name)
        if not suffix:
            values.append((section, key, value))
        elif (first := suffixed.setdefault((section, key, suffix), value)) != value:
            cause = f"{name} is given twice, as {first[:40]} and as {value[:40]}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    named = {(section, key): value for section, key, value in values}
    sections: list[list[Row]] = [[], [], []]
    for section, key, value in values:
        if key.startswith("COMMENT"):
            if not (key.endswith("_UNIT") and (section, key.removesuffix("_UNIT")) in named):
                sections[section] += _cell_rows(key, value, named.get((section, f"{key}_UNIT"), ""))
        elif key in _TIME_KEYS:
            fraction = suffixed.get((section, key, "FRACTION"), "")
            iso = named.get((section, f"{key}_ISO"), "")
            sections[section] += join_time_and_fraction(key, value, fraction, iso)
        else:
            sections[section] += _cell_rows(key, value, suffixed.get((section, key, "UNIT"), ""))
    _refuse_summary(sections)
    return Record([sections[0], *(_object_first(sections[n], n) for n in (1, 2) if sections[n])])


@lru_cache(maxsize=2048)
def split_name(name: str) -> tuple[int, str, str]:
    """Return a name's section (0 for the header), its keyword, and UNIT, FRACTION or nothing."""
    match = _NAME.fullmatch("_".join(name.upper().split()))
    assert match  # every part of the pattern is optional
    section, key, suffix = int(match[1] or 0), match[2], match[3] or ""
    if key not in KEYWORDS and (suffix == "_FRACTION" or key.startswith("COMMENT")):
        return section, key + suffix, ""
    return section, key, suffix.strip("_S")


def join_time_and_fraction(key: str, time: str, fraction: str, iso: str) -> Iterator[Row]:
    """Yield a time in whole seconds joined to its fraction, and a note on any guess.

    The fraction comes from the time's `_ISO` column, or else from `_FRACTION`, in milliseconds.
    """
    whole = _WHOLE_SECONDS.fullmatch(time)
    in_iso = whole and re.search(rf"{whole[2]}\.(\d+)", iso)
    digits = in_iso[1] if in_iso else _fraction_digits(fraction)
    if not (whole and digits):
        yield key, time, ""
        if fraction:
            yield f"{key}_FRACTION", fraction, ""
        if whole and fraction and key == "TCA":
            yield assumption_comment(f"TCA_FRACTION {fraction[:20]} is unusable, and is taken as 0")
        return
    yield key, f"{whole[1]}.{digits}{(whole[3] or '').strip().removesuffix('Z')}", ""
    if key == "TCA" and not in_iso and digits.strip("0") and _is_unclear(fraction, digits):
        yield assumption_comment(f"TCA_FRACTION {fraction[:9]} is taken as 0.{digits[:9]} s")


def _cell_rows(key: str, value: str, unit: str) -> list[Row]:
    if key == "COMMENT" or key.startswith("COMMENT_"):
        return [("COMMENT", _add_label(key, line.strip(), unit), "") for line in value.split("\n")]
    if "[" in value and key in KEYWORDS and KEYWORDS[key].kind is not ValueType.TEXT:
        value, _, inline = (part.strip(" ]") for part in value.partition("["))
        # Two labels make two entries, which must then agree.
        return [(key, value, label) for label in dict.fromkeys((inline, unit or inline))]
    return [(key, value, unit)]


def _add_label(key: str, comment: str, unit: str) -> str:
    """Give a comment's bare value a label from its column's name, and its unit."""
    label = key.removeprefix("COMMENT").strip("_")
    if not comment or not label or label.isdecimal():
        return comment
    if not (_HAS_LABEL.match(comment) or entry_from_comment(comment)):
        comment = f"{label} = {comment}"
    return f"{comment} [{unit}]" if unit and "[" not in comment else comment


def _object_first(section: list[Row], number: int) -> list[Row]:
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


def _fraction_digits(fraction: str) -> str | None:
    """Return the digits after the seconds' decimal point, for a fraction in milliseconds."""
    if fraction.isdecimal():
        return fraction.zfill(3)
    if not _DECIMAL.fullmatch(fraction):
        return None
    seconds = Decimal(fraction.replace(",", ".")) / 1000
    return f"{seconds:.20f}"[2:11].rstrip("0").ljust(3, "0") if seconds < 1 else None


def _is_unclear(fraction: str, digits: str) -> bool:
    """Whether the sender may not mean milliseconds: 92, or 0.92, could stand for 0.92 s."""
    return len(fraction) != 3 if fraction.isdecimal() else digits.startswith("000")
