"""The international (COSPAR) designator, which names an object in every catalogue."""

import re

# 1998-067A as CCSDS writes it, 1998067A, and 98067A as in a two-line element set.
_SPELLING = re.compile(r"(\d{4}|\d{2})[-\u2010-\u2015\u2212 ]?(\d{3}) ?([A-Z]{1,3})", re.ASCII)
_FIRST_LAUNCH_YEAR = 1957


def parse_designator(text: str | None) -> str | None:
    """Return the form 1998-067A, or None for what is no designator, such as UNKNOWN."""
    if not (match := _SPELLING.fullmatch((text or "").strip().upper())):
        return None
    year, launch, piece = int(match[1]), match[2], match[3]
    if len(match[1]) == 2:
        year += 1900 if year >= _FIRST_LAUNCH_YEAR % 100 else 2000
    if year < _FIRST_LAUNCH_YEAR or launch == "000":
        return None
    return f"{year}-{launch}{piece}"
