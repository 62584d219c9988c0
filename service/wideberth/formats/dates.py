"""Dates as spreadsheets and people write them, with the year last or the month by name."""

import re
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum, auto

from dateutil.parser import parser, parserinfo

_DATE_YEAR_LAST = r"(\d\d?)([-/.])(\d\d?)\2(\d{4})"
_CLOCK = r"(?:(?:,? +|T)(\d\d?)(:[\d:.,]+) ?([AP]M)?( ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d))?)?"
_YEAR_LAST = re.compile(_DATE_YEAR_LAST + _CLOCK, re.IGNORECASE | re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)" + _CLOCK, re.IGNORECASE | re.ASCII)
# dateutil would skip other words, and take what is then missing from today's date.
_WEEKDAY, _MONTH = (
    rf"(?:{'|'.join(names[0] for names in table)})[a-z]*"
    for table in (parserinfo.WEEKDAYS, parserinfo.MONTHS)
)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_DATE_WITH_MONTH_NAME = re.compile(
    rf"(?:{_WEEKDAY},? )?((?:{_DAY}[- /]{_MONTH}\.?|{_MONTH}\.?[- /]{_DAY}),?[- /][12]\d{{3}})",
    re.IGNORECASE | re.ASCII,
)
# Only a whole cell counts: a spreadsheet leaves a date inside a remark as it was.
_DATE_CELL = re.compile(
    r"(?<![^\n,;\t|\"'])[ ]?(\d\d?)([-/.])(\d\d?)\2\d{4}(?=,? +\d\d?:|[\n,;\t|\"]|$)"
)


class DayOrder(Enum):
    DAY_FIRST = auto()
    MONTH_FIRST = auto()


class _MonthNames(parserinfo):  # type: ignore[misc]
    """People cut a month's name off after any letter from the third."""

    MONTHS = [tuple(name[:n] for n in range(3, 10)) for *_, name in parserinfo.MONTHS]  # noqa: RUF012


_DATE_PARSER = parser(_MonthNames())


class AmbiguousDateError(ValueError):
    def __init__(self, text: str) -> None:
        super().__init__(
            f"{text[:40]!r} could have the day or the month first, and no other date settles "
            "it; write YYYY-MM-DD"
        )


def day_order(text: str, start: int = 0, end: int | None = None) -> DayOrder | None:
    """Infer a table's order from its unambiguous dates. None if it has none, or they disagree."""
    cells = _DATE_CELL.finditer(text, start, len(text) if end is None else end)
    return _find_common_order(_infer_order(int(cell[1]), cell[2], int(cell[3])) for cell in cells)


def iso_time(text: str, order: DayOrder | None = None) -> str:
    """Rewrite a time in ISO 8601, and return any other text unchanged.

    The seconds stay text, because a date library would lose nanoseconds and refuse a leap second.
    """
    text = _replace_month_name(text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = found[1], int(found[3]), int(found[4])
    elif found := _YEAR_LAST.fullmatch(text):
        year, (day, month) = found[4], _read_day_and_month(found, order)
    else:
        return text
    return f"{year}-{month:02}-{day:02}{_format_clock(*found.groups()[4:])}"


def _find_common_order(orders: Iterable[DayOrder | None]) -> DayOrder | None:
    seen = set(orders) - {None}
    return seen.pop() if len(seen) == 1 else None


def _infer_order(first: int, separator: str, second: int) -> DayOrder | None:
    if second > 12:
        return DayOrder.MONTH_FIRST
    return DayOrder.DAY_FIRST if first > 12 or separator == "." else None


def _read_day_and_month(found: re.Match[str], order: DayOrder | None) -> tuple[int, int]:
    first, second = int(found[1]), int(found[3])
    order = _infer_order(first, found[2], second) or order
    if order is None and first != second:
        raise AmbiguousDateError(found[0])
    return (first, second) if order is DayOrder.DAY_FIRST else (second, first)


def _replace_month_name(text: str) -> str:
    if found := _DATE_WITH_MONTH_NAME.match(text):
        with suppress(ValueError):
            return f"{_DATE_PARSER.parse(found[1]):%Y-%m-%d}{text[found.end() :]}"
    return text


def _format_clock(hours: str | None, rest: str | None, am_pm: str | None, zone: str | None) -> str:
    if hours is None or rest is None:
        return ""
    hour = int(hours)
    if am_pm:  # 13 AM becomes hour 99, which is refused
        hour = hour % 12 + 12 * (am_pm.upper() == "PM") if hour <= 12 else 99
    offset = (zone or "").strip() if zone and zone[-1].isdigit() else ""
    return f"T{hour:02}{rest.replace(',', '.')}{offset}"
