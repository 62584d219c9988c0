"""A time in whole seconds, joined to the fraction that a flat record sends apart from it."""

import re
from collections.abc import Iterator
from decimal import Decimal

from wideberth.formats.cdm.comments import assumption
from wideberth.formats.cdm.record import Row

_WHOLE_SECONDS = re.compile(r"(.*(:\d\d:\d\d))(?:\.0*)?( ?(?:Z|UTC|[+-]\d\d:?\d\d))?")
_DECIMAL = re.compile(r"(?:\d{1,9}[.,]?|\d{0,9}[.,]\d{1,20})(?:[eE][+-]?\d{1,2})?", re.ASCII)


def timed(key: str, time: str, fraction: str, iso: str) -> Iterator[Row]:
    """Take the fraction from the time's `_ISO` twin, or else from `_FRACTION`, in milliseconds."""
    whole = _WHOLE_SECONDS.fullmatch(time)
    in_iso = whole and re.search(rf"{whole[2]}\.(\d+)", iso)
    digits = in_iso[1] if in_iso else _digits(fraction)
    if not (whole and digits):
        yield key, time, ""
        if fraction:
            yield f"{key}_FRACTION", fraction, ""
        if whole and fraction and key == "TCA":
            yield assumption(f"TCA_FRACTION {fraction[:20]} is unusable, and is taken as 0")
        return
    yield key, f"{whole[1]}.{digits}{(whole[3] or '').strip().removesuffix('Z')}", ""
    if key == "TCA" and not in_iso and digits.strip("0") and _is_ambiguous(fraction, digits):
        yield assumption(f"TCA_FRACTION {fraction[:9]} is taken as 0.{digits[:9]} s")


def _digits(fraction: str) -> str | None:
    """Return what follows the point of the seconds."""
    if fraction.isdecimal():
        return fraction.zfill(3)
    if not _DECIMAL.fullmatch(fraction):
        return None
    seconds = Decimal(fraction.replace(",", ".")) / 1000
    return f"{seconds:.20f}"[2:11].rstrip("0").ljust(3, "0") if seconds < 1 else None


def _is_ambiguous(fraction: str, digits: str) -> bool:
    """92 might be the digits after the point, and 0.92 might be seconds."""
    return len(fraction) != 3 if fraction.isdecimal() else digits.startswith("000")
