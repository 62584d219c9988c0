"""How quantities are written on pages and charts. What is missing reads `unknown`."""

from datetime import UTC, datetime
from decimal import Decimal

__all__ = ["duration", "iso", "metres", "pc", "percent", "quantity", "speed", "utc", "words"]

SMALLEST_PC = 1e-30
_UNKNOWN = "unknown"


def pc(value: float | None) -> str:
    if value is None:
        return _UNKNOWN
    if value < SMALLEST_PC:
        return "below 1e-30"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+00", "")


def metres(value_m: float | None) -> str:
    return _UNKNOWN if value_m is None else quantity(value_m, "m")


def speed(value_m_s: float | None) -> str:
    return _UNKNOWN if value_m_s is None else quantity(value_m_s, "m/s")


def duration(seconds: float | None) -> str:
    if seconds is None:
        return _UNKNOWN
    if abs(seconds) < 600:
        return f"{seconds:.3g} s"
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    days, sign = hours // 24, "-" * (seconds < 0)
    if days >= 2:
        return f"{sign}{days} d {hours % 24} h"
    return f"{sign}{hours} h {minutes:02} min" if hours else f"{sign}{minutes} min"


def quantity(value: float, unit: str) -> str:
    """Write a value in its SI unit at every size, so that two on a page compare at a glance."""
    return f"{_format_number(value)} {unit}"


def percent(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def utc(time: str | datetime | None, seconds: bool = False) -> str:
    if time is None:
        return _UNKNOWN
    return f"{iso(time)[: 19 if seconds else 16].replace('T', ' ')} UTC"


def iso(time: str | datetime) -> str:
    if isinstance(time, str):
        return time
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def words(code: str) -> str:
    return code.replace("_", " ")


def printable(text: str) -> str:
    """Replace control characters, so that text from a file cannot send commands to a terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def _format_number(value: float) -> str:
    """Write three digits or more, and never an exponent, which is for a Pc."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{Decimal(f'{round(value, 7):z.3g}'):f}"
