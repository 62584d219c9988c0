"""Whose orbit a file says it is."""

import re
from dataclasses import dataclass, replace

from wideberth.orbits.designator import parse_designator

_LONGEST_NAME = 100
# Catalogue numbers below this went to objects launched before 1978.
_LEAST_CATALOG_NUMBER = 10_000
_NUMBER = re.compile(r"[0-9]{1,9}")
_SCREENERS_NAME = re.compile(r"MEME_([0-9]{5,9})_([^_]*)_[0-9]{7}_", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Identity:
    name: str | None = None
    catalog_number: int | None = None
    international_designator: str | None = None
    serial_number: int | None = None

    @classmethod
    def of(cls, name: str | None, us_number: str | None, *identifiers: str | None) -> "Identity":
        """An identifier may be a designator, a catalogue number or the writing tool's own count."""
        given = [text for text in identifiers if text]
        digits = next(filter(_NUMBER.fullmatch, given), None)
        number = serial = None
        if us_number and _NUMBER.fullmatch(us_number) and int(us_number):
            number = int(us_number)
        elif digits and int(digits) and len(digits) >= len(str(_LEAST_CATALOG_NUMBER)):
            number = int(digits)  # also a small one, if padded as a catalogue's are
        elif digits:
            serial = int(digits)
        designator = next(filter(None, map(parse_designator, given)), None)
        known_as = name[:_LONGEST_NAME] if name and name.upper() != "UNKNOWN" else None
        return cls(known_as, number, designator, serial)

    def with_file_name(self, path: str) -> "Identity":
        """Fill in from a name in the US Space Force's form. Modified ITC has nothing else."""
        found = _SCREENERS_NAME.match(re.split(r"[/\\]", path)[-1])
        if not found:
            return self
        named = Identity.of(found[2], found[1])
        number = self.catalog_number or named.catalog_number
        return replace(self, name=self.name or named.name, catalog_number=number)
