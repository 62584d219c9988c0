"""Whose number is it? An object's designator, its catalogue, and its number in the US one."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from wideberth.findings import Code, error
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.orbits.designator import parse_alpha_5

_DIGITS = re.compile(r"0*(\d{1,9})(?:\.0+)?", re.ASCII)
_LEOLABS = "LEOLABS"
_L_NUMBER = re.compile(r"L\d+", re.ASCII)
_UNNAMED = "UNKNOWN"
_NO_NAMES = frozenset(("", _UNNAMED, "UNK", "NONE", "NA", "TBD", "UNSPECIFIED", "DEFAULT"))
# The catalogue, its keepers past and present, and those who pass its numbers on.
_US_WORDS = (
    "SATCAT|SATELLITECATALOG(?:UE)?|NORAD|SPACETRACK(?:ORG)?|CELESTRAK|TRACSS|[CJ]SPOC|SSN|SCC|DOD"
    "|(?:18|19)(?:TH)?(?:SDS|SPCS)|(?:US)?(?:SPACECOM|STRATCOM|SPACEFORCE|SPACECOMMAND)"
    "|USSF|USAF|USA?|UNITEDSTATES|NASA|CARA|HAC"
)
_FILLERS = "THE|CATALOG(?:UE)?|CAT|SATELLITE|SPACE|OBJECTS?|PUBLIC|SP|GP|TLE|ID|NUMBER|NO"
_US_NAME = re.compile(rf"(?:{_FILLERS})*(?:{_US_WORDS})(?:{_US_WORDS}|{_FILLERS})*(?:V?\d+)?")
_LONGEST_NAME = 40


class Identity(NamedTuple):
    designator: str
    catalog: str | None  # that the designator belongs to, unless that is the US one
    catalog_number: int | None  # in the US catalogue


def read_identities(originator: str, objects: Sequence[Fields]) -> list[Identity]:
    designators = [fields.required_text("OBJECT_DESIGNATOR") for fields in objects]
    names = [_catalog(fields.text("CATALOG_NAME") or "") for fields in objects]
    if any(map(_L_NUMBER.fullmatch, designators)):
        names = _with_leolabs(originator, designators, names)
    return list(map(_identity, objects, designators, names))


@lru_cache(maxsize=256)
def _catalog(name: str) -> str | None:
    """Return a catalogue's name in capitals and digits, or None for the US one."""
    plain = "".join(filter(str.isalnum, normalize("NFKC", name).upper()))[:_LONGEST_NAME]
    if plain in _NO_NAMES:
        return _UNNAMED
    if _LEOLABS in plain:
        return _LEOLABS
    return None if _US_NAME.fullmatch(plain) else plain


def _with_leolabs(
    originator: str, designators: Sequence[str], names: Sequence[str | None]
) -> list[str | None]:
    """LeoLabs' L4321 looks like Alpha-5. The sender tells them apart, or the other object does."""
    is_sender = _catalog(originator) == _LEOLABS
    is_shown = _LEOLABS in names or any(
        _L_NUMBER.fullmatch(each) and _number(each) is None for each in designators
    )
    return [
        _LEOLABS
        if _L_NUMBER.fullmatch(designator) and (is_sender or (is_shown and name == _UNNAMED))
        else name
        for designator, name in zip(designators, names, strict=True)
    ]


def _identity(fields: Fields, designator: str, catalog: str | None) -> Identity:
    stated, own = _stated_number(fields), _number(designator)
    if catalog not in (None, _UNNAMED):
        return Identity(designator, catalog, stated)
    if stated is None or stated == own:
        return Identity(designator, None, own)
    if catalog or not designator.isdecimal():  # a second number shows that the first is private
        return Identity(designator, _UNNAMED, stated)
    text = (
        f"OBJECT_DESIGNATOR{fields.place} is {own} in the US catalogue, but NORAD_ID is {stated}."
    )
    fields.findings.append(error(Code.DESIGNATOR_CONFLICT, text))
    return Identity(designator, None, own)


def _stated_number(fields: Fields) -> int | None:
    """Senders write zero, a negative number or a word where the US catalogue has no entry."""
    stated = fields.text("US_CATALOG_NUMBER")
    if stated is None or stated.startswith("-") or stated.upper() in _NO_NAMES:
        return None
    if (number := _number(stated)) is None:
        fields.ignore("NORAD_ID", f"{stated[:40]!r} is not a catalogue number")
    return number or None


def _number(designator: str) -> int | None:
    digits = _DIGITS.fullmatch(designator)
    return int(digits[1]) if digits else parse_alpha_5(designator)
