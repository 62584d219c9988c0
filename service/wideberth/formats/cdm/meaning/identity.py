"""Which object a section is about: its designator, its catalogue, and its US catalogue number."""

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
# Names for the US catalogue: its own, its keepers' past and present, and its redistributors'.
_US_WORDS = (
    "SATCAT|SATELLITECATALOG(?:UE)?|NORAD|SPACETRACK(?:ORG)?|CELESTRAK|TRACSS|[CJ]SPOC|SSN|SCC|DOD"
    "|(?:18|19)(?:TH)?(?:SDS|SPCS)|(?:US)?(?:SPACECOM|STRATCOM|SPACEFORCE|SPACECOMMAND)"
    "|USSF|USAF|USA?|UNITEDSTATES|NASA|CARA|HAC"
)
_FILLERS = "THE|CATALOG(?:UE)?|CAT|SATELLITE|SPACE|OBJECTS?|PUBLIC|SP|GP|TLE|ID|NUMBER|NO"
_US_NAME = re.compile(rf"(?:{_FILLERS})*(?:{_US_WORDS})(?:{_US_WORDS}|{_FILLERS})*(?:V?\d+)?")
_LONGEST_NAME = 40


class ObjectIdentity(NamedTuple):
    designator: str
    catalog: str | None  # the catalogue that the designator belongs to; None for the US one
    catalog_number: int | None  # in the US catalogue


def read_identities(originator: str, objects: Sequence[Fields]) -> list[ObjectIdentity]:
    designators = [fields.required_text("OBJECT_DESIGNATOR") for fields in objects]
    catalogs = [_normalize_catalog_name(fields.text("CATALOG_NAME") or "") for fields in objects]
    if any(map(_L_NUMBER.fullmatch, designators)):
        catalogs = _mark_leolabs_catalog(originator, designators, catalogs)
    return list(map(_read_identity, objects, designators, catalogs))


@lru_cache(maxsize=256)
def _normalize_catalog_name(name: str) -> str | None:
    """Return a catalogue's name in capitals and digits, or None for the US one."""
    plain = "".join(filter(str.isalnum, normalize("NFKC", name).upper()))[:_LONGEST_NAME]
    if plain in _NO_NAMES:
        return _UNNAMED
    if _LEOLABS in plain:
        return _LEOLABS
    return None if _US_NAME.fullmatch(plain) else plain


def _mark_leolabs_catalog(
    originator: str, designators: Sequence[str], catalogs: Sequence[str | None]
) -> list[str | None]:
    """Return the catalogues, with LeoLabs for each designator that is one of its numbers.

    A number like L4321 could also be Alpha-5. It is LeoLabs' if LeoLabs sent the message, or if its
    catalogue is unnamed and either object is plainly LeoLabs'.
    """
    is_sender = _normalize_catalog_name(originator) == _LEOLABS
    has_leolabs_object = _LEOLABS in catalogs or any(
        _L_NUMBER.fullmatch(each) and _parse_us_number(each) is None for each in designators
    )
    return [
        _LEOLABS
        if _L_NUMBER.fullmatch(designator)
        and (is_sender or (has_leolabs_object and catalog == _UNNAMED))
        else catalog
        for designator, catalog in zip(designators, catalogs, strict=True)
    ]


def _read_identity(fields: Fields, designator: str, catalog: str | None) -> ObjectIdentity:
    norad_id, number = _read_norad_id(fields), _parse_us_number(designator)
    if catalog not in (None, _UNNAMED):
        return ObjectIdentity(designator, catalog, norad_id)
    if norad_id is None or norad_id == number:
        return ObjectIdentity(designator, None, number)
    if catalog or not designator.isdecimal():  # so the designator is not a US number
        return ObjectIdentity(designator, _UNNAMED, norad_id)
    text = f"OBJECT_DESIGNATOR{fields.place} is {number} in the US catalogue"
    text += f", but NORAD_ID is {norad_id}."
    fields.findings.append(error(Code.DESIGNATOR_CONFLICT, text))
    return ObjectIdentity(designator, None, number)


def _read_norad_id(fields: Fields) -> int | None:
    """Return NORAD_ID, or None. Zero, a negative number or a word means no US entry."""
    stated = fields.text("US_CATALOG_NUMBER")
    if stated is None or stated.startswith("-") or stated.upper() in _NO_NAMES:
        return None
    if (number := _parse_us_number(stated)) is None:
        fields.ignore("NORAD_ID", f"{stated[:40]!r} is not a catalogue number")
    return number or None


def _parse_us_number(designator: str) -> int | None:
    digits = _DIGITS.fullmatch(designator)
    return int(digits[1]) if digits else parse_alpha_5(designator)
