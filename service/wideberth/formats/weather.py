"""CelesTrak's space-weather table (SW-All.csv, SW-Last5Years.csv). Columns are found by name."""

import csv
import re
from collections.abc import Iterator
from datetime import date, timedelta

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import decode, parse_number
from wideberth.orbits.forces.space_weather import SpaceWeather, WeatherDay
from wideberth.orbits.time import Epoch

_FLUX, _MEAN, _AP, _KIND = "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG", "F10.7_DATA_TYPE"
_NEEDED = ("DATE", _FLUX, _MEAN, _AP)
_RANGES = {_FLUX: (30, 2000), _MEAN: (30, 400), _AP: (0, 400)}
_MONTHLY = "PRM"
_BLANKS = {"", "NAN", "NA", "N/A", "#N/A", "NULL", "NONE"}
_LONGEST_BRIDGE_DAYS = 62  # from the last daily forecast to the first monthly one
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})(?: 0?0:00(?::00)?)?", re.ASCII)

_Row = tuple[int, dict[str, str]]  # a line number, and the cells by column


def read_space_weather(data: bytes, source: str) -> SpaceWeather:
    """Read observed, predicted and monthly rows, or raise an InputError with the line and cause."""
    try:
        return SpaceWeather(source, _days(list(_rows(decode(data).split("\n")))))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"{source}: is not a CSV table: {problem}") from None
    except InputError as error:
        raise error.within(source) from None


def _rows(lines: list[str]) -> Iterator[_Row]:
    header_line, delimiter, columns = _header(lines)
    # A row that ends in a needed cell before the last column may have been cut inside it.
    least = min(max(columns.index(name) for name in _NEEDED) + 2, len(columns))

    for number, line in enumerate(lines[header_line:], start=header_line + 1):
        cells = _cells(line, delimiter)
        if not any(cells) or cells[0].startswith("#") or cells == columns:
            continue
        if len(cells) < least or any(cells[len(columns) :]):
            message = f"line {number} has {len(cells)} cells and the header has {len(columns)}"
            raise InputError(ErrorCode.MALFORMED, message)
        yield number, dict(zip(columns, cells, strict=False))


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Find the header below any title, and return its line number, delimiter and names."""
    for number, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            columns = _cells(line, delimiter)
            if "DATE" in columns and any(name in columns for name in _RANGES):
                for name in _NEEDED:
                    if columns.count(name) != 1:
                        message = f"line {number}: there should be one column {name}"
                        raise InputError(ErrorCode.MISSING_FIELD, message)
                return number, delimiter, columns
    message = f"is not CelesTrak's space-weather CSV: no header names {', '.join(_NEEDED)}"
    raise InputError(ErrorCode.UNKNOWN_FORMAT, message)


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.upper()], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _days(rows: list[_Row]) -> dict[date, WeatherDay]:
    day_first = _day_comes_first([cells["DATE"] for _, cells in rows])
    daily: dict[date, WeatherDay] = {}
    monthly: dict[date, WeatherDay] = {}
    for number, cells in rows:
        try:
            day = _date(cells["DATE"], day_first)
            flux, mean, ap = (_number(cells, name) for name in (_FLUX, _MEAN, _AP))
        except ValueError as problem:
            raise InputError(ErrorCode.INVALID_VALUE, f"line {number}: {problem}") from None
        if flux is None or mean is None:
            continue
        weather = WeatherDay(flux, mean, ap)
        if (monthly if cells.get(_KIND) == _MONTHLY else daily).setdefault(day, weather) != weather:
            message = f"line {number}: {day} is given twice with different values"
            raise InputError(ErrorCode.CONFLICTING_VALUES, message)
    if not daily and not monthly:
        raise InputError(ErrorCode.MISSING_FIELD, f"has no row with {_FLUX} and {_MEAN}")
    return _spread(monthly, max(daily, default=None)) | daily


def _spread(monthly: dict[date, WeatherDay], last_daily: date | None) -> dict[date, WeatherDay]:
    """Give each day its month's forecast. The first also serves back to the last daily row."""
    days = {}
    for day, weather in monthly.items():
        month = (day.replace(day=1) + timedelta(days=n) for n in range(31))
        days.update({one: weather for one in month if one.month == day.month})
    if days and last_daily:
        first = min(days)
        if (gap := (first - last_daily).days) <= _LONGEST_BRIDGE_DAYS:
            days.update({first - timedelta(days=n): days[first] for n in range(1, gap)})
    return days


def _day_comes_first(texts: list[str]) -> bool | None:
    """Tell the order of a spreadsheet's dates from any that can be read only one way."""
    matches = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in matches)
    month_first = any(int(match[3]) > 12 for match in matches)
    return None if day_first == month_first else day_first


def _date(text: str, day_first: bool | None) -> date:
    if match := _YEAR_LAST.fullmatch(text):
        if day_first is None:
            raise ValueError(f"DATE {text!r} could have day or month first; write YYYY-MM-DD")
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        text = f"{match[4]}-{month}-{day}"
    try:
        return Epoch.parse(text).to_datetime().date()
    except ValueError:
        raise ValueError(f"DATE {text[:40]!r} is not a date like 2026-03-24") from None


def _number(cells: dict[str, str], name: str) -> float | None:
    if cells[name] in _BLANKS:
        return None
    try:
        value = parse_number(cells[name].replace(",", "."))  # no index reaches the thousands
    except ValueError as problem:
        raise ValueError(f"{name}: {problem}") from None
    least, most = _RANGES[name]
    if not least <= value <= most:
        raise ValueError(f"{name}: {value:g} is not from {least} to {most}")
    return value
