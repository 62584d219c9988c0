"""An object's identifiers: its international (COSPAR) designator, and its Alpha-5 number."""

import re

# 1998-067A as CCSDS writes it, 1998067A, and 98067A as in a two-line element set.
_SPELLING = re.compile(r"(\d{4}|\d{2})[-\u2010-\u2015\u2212 ]?(\d{3}) ?([A-Z]{1,3})", re.ASCII)
_FIRST_LAUNCH_YEAR = 1957
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # stand for 10 to 33
_ALPHA_5 = re.compile(f"[{_LETTERS}][0-9]{{4}}")


def parse_alpha_5(text: str) -> int | None:
    """Return 100001 for A0001, or None if the text is not in that form."""
    if not _ALPHA_5.fullmatch(text):
        return None
    return (10 + _LETTERS.index(text[0])) * 10_000 + int(text[1:])


def parse_designator(text: str | None) -> str | None:
    """Return the form 1998-067A, or None if the text is no designator, such as UNKNOWN."""
    if not (match := _SPELLING.fullmatch((text or "").strip().upper())):
        return None
    year, launch, piece = int(match[1]), match[2], match[3]
    if len(match[1]) == 2:
        year += 1900 if year >= _FIRST_LAUNCH_YEAR % 100 else 2000
    if year < _FIRST_LAUNCH_YEAR or launch == "000":
        return None
    return f"{year}-{launch}{piece}"
