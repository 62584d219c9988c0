"""The rows of CelesTrak's fixed-width space weather (SW-All.txt, SW-Last5Years.txt)."""

import re
from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.weather.table import AP, FLUX, KIND, MEAN, MONTHLY, Row

_BEGINNING = re.compile(r"^\s*BEGIN[ \t]+(OBSERVED|DAILY_PREDICTED|MONTHLY_\w+)", re.I | re.M)
_FLUX = re.compile(r"\d+\.\d")
# Cells never run together, so rows are split at blanks, and survive being typed or mailed.
_DAILY_WORDS, _MONTHLY_WORDS = (32, 33), (12, 13)  # a forecast has no flag of quality
_DAILY_AP = 22


def holds_weather(text: str) -> bool:
    return _BEGINNING.search(text[: 2**16]) is not None


def read_rows(lines: list[str]) -> Iterator[Row]:
    section = None
    for number, line in enumerate(lines, start=1):
        words = line.upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] in ("BEGIN", "END"):
            section = " ".join(words[1:]) if words[0] == "BEGIN" else None
        elif section == "MONTHLY_FIT":  # a curve for decades on, which is no forecast
            continue
        elif section or words[0].isdecimal():
            yield number, _cells(number, words, is_monthly="MONTHLY" in (section or ""))
    if section:
        raise InputError(ErrorCode.MALFORMED, f"is cut short: END {section:.40} is missing")


def _cells(number: int, words: list[str], *, is_monthly: bool) -> dict[str, str]:
    """A row ends in five fluxes: two adjusted means, the observed flux, and its two means."""
    has_ap = len(words) in _DAILY_WORDS
    is_whole = has_ap or (is_monthly and len(words) in _MONTHLY_WORDS)
    if not (is_whole and all(map(_FLUX.fullmatch, words[-5:]))):
        cause = f"line {number} is no whole row: it should end in five fluxes such as 150.0"
        raise InputError(ErrorCode.MALFORMED, cause)
    return {
        "DATE": "-".join(words[:3]),
        AP: words[_DAILY_AP] if has_ap else "",
        FLUX: words[-3],
        MEAN: words[-2],
        KIND: MONTHLY if is_monthly else "",
    }
