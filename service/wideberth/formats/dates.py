"""Dates as spreadsheets and people write them, with the year last or the month by name."""

import re
from collections.abc import Iterable
from enum import Enum, auto

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_YEAR_LAST = r"(\d\d?)([-/.])(\d\d?)\2(\d{4})"
_CLOCK = r"(?:(?:,? +|T)(\d\d?)(:[\d:.,]+) ?([AP]M)?( ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d))?)?"
_LOCAL = re.compile(_YEAR_LAST + _CLOCK, re.IGNORECASE | re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)" + _CLOCK, re.IGNORECASE | re.ASCII)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?"
_NAMED = [
    re.compile(rf"{_WEEKDAY}{order},?[- /](?=\d{{4}})", re.IGNORECASE | re.ASCII)
    for order in (f"{_DAY}[- /]{_MONTH}", f"{_MONTH}[- /]{_DAY}")
]
# Only a whole cell counts: a spreadsheet leaves a date inside a remark as it was.
_CELL = re.compile(
    r"(?<![^\n,;\t|\"'])[ ]?(\d\d?)([-/.])(\d\d?)\2\d{4}(?=,? +\d\d?:|[\n,;\t|\"]|$)"
)


class DayOrder(Enum):
    DAY_FIRST = auto()
    MONTH_FIRST = auto()


class AmbiguousDateError(ValueError):
    def __init__(self, text: str) -> None:
        super().__init__(
            f"{text[:40]!r} could have the day or the month first, and no other date settles "
            "it; write YYYY-MM-DD"
        )


def day_order(text: str, start: int = 0, end: int | None = None) -> DayOrder | None:
    """Tell a table's order from its dates that read in only one way. None if they do not agree."""
    cells = _CELL.finditer(text, start, len(text) if end is None else end)
    return _agreed(_sure_order(int(cell[1]), cell[2], int(cell[3])) for cell in cells)


def iso_time(text: str, order: DayOrder | None = None) -> str:
    """Put a date's year first and its clock in 24 hours. Leave alone what is no such date."""
    text = _with_numbered_month(text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = found[1], int(found[3]), int(found[4])
    elif found := _LOCAL.fullmatch(text):
        year, (day, month) = found[4], _day_and_month(found, order)
    else:
        return text
    return f"{year}-{month:02}-{day:02}{_clock(*found.groups()[4:])}"


def _agreed(orders: Iterable[DayOrder | None]) -> DayOrder | None:
    seen = set(orders) - {None}
    return seen.pop() if len(seen) == 1 else None


def _sure_order(first: int, mark: str, second: int) -> DayOrder | None:
    if second > 12:
        return DayOrder.MONTH_FIRST
    return DayOrder.DAY_FIRST if first > 12 or mark == "." else None


def _day_and_month(found: re.Match[str], order: DayOrder | None) -> tuple[int, int]:
    first, second = int(found[1]), int(found[3])
    order = _sure_order(first, found[2], second) or order
    if order is None and first != second:
        raise AmbiguousDateError(found[0])
    return (first, second) if order is DayOrder.DAY_FIRST else (second, first)


def _with_numbered_month(text: str) -> str:
    for found in filter(None, (pattern.match(text) for pattern in _NAMED)):
        for number, name in enumerate(MONTHS, start=1):
            if name.startswith(found["month"].lower()):
                return f"{found['day']}.{number}.{text[found.end() :]}"
    return text


def _clock(hours: str | None, rest: str | None, half: str | None, zone: str | None) -> str:
    if hours is None or rest is None:
        return ""
    hour = int(hours)
    if half:  # an hour such as 13 AM becomes one that no clock has
        hour = hour % 12 + 12 * (half.upper() == "PM") if hour <= 12 else 99
    offset = (zone or "").strip() if zone and zone[-1].isdigit() else ""
    return f"T{hour:02}{rest.replace(',', '.')}{offset}"
