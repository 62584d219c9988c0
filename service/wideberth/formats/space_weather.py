"""Space weather by day, from CelesTrak's CSV or its fixed-width text."""

import csv
import re
from collections.abc import Iterator
from datetime import date, timedelta

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.dates import DayOrder, day_order, iso_time
from wideberth.formats.text import decode, parse_number, split_lines
from wideberth.orbits.forces.space_weather import SpaceWeather, WeatherDay
from wideberth.orbits.time import Epoch

_MAX_LINES = 200_000  # every day since 1957 takes 26,000
_BLANKS = {"", "NAN", "NA", "N/A", "#N/A", "NULL", "NONE"}
_LONGEST_BRIDGE_DAYS = 62  # from the last daily forecast to the first monthly one

_DAILY_FLUX, _MEAN_FLUX = "F10.7_OBS", "F10.7_OBS_CENTER81"
_AP, _DATA_TYPE = "AP_AVG", "F10.7_DATA_TYPE"
_RANGES = {_DAILY_FLUX: (30, 2000), _MEAN_FLUX: (30, 400), _AP: (0, 400)}
_MONTHLY = "PRM"  # the data type of a monthly prediction
_REQUIRED_COLUMNS = ("DATE", _DAILY_FLUX, _MEAN_FLUX, _AP)

_Row = tuple[int, dict[str, str]]  # a line number, and the cells by column

_SECTION_START = re.compile(r"^\s*BEGIN[ \t]+(OBSERVED|DAILY_PREDICTED|MONTHLY_\w+)", re.I | re.M)
_FLUX_PATTERN = re.compile(r"\d+\.\d")
# Fixed-width cells never touch, so rows are split at blanks. A retyped or mailed row still reads.
_DAILY_WORDS, _MONTHLY_WORDS = (32, 33), (12, 13)  # a forecast has no quality flag
_DAILY_AP_WORD = 22


def read_space_weather(data: bytes, source: str) -> SpaceWeather:
    """Read observed, predicted and monthly rows, or raise an InputError with the line and cause."""
    try:
        text = decode(data)
        read_rows = _read_fixed_width_rows if _is_fixed_width(text) else _read_csv_rows
        return SpaceWeather(source, _weather_by_day(list(read_rows(split_lines(text, _MAX_LINES)))))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"{source}: is not a CSV table: {problem}") from None
    except InputError as error:
        raise error.within(source) from None


def _read_csv_rows(lines: list[str]) -> Iterator[_Row]:
    """Yield the rows of the CSV (SW-All.csv). Columns are found by name."""
    header_line, delimiter, columns = _find_csv_header(lines)
    # A short row must go past its last required cell, or that cell may have been cut off.
    min_cells = min(max(columns.index(name) for name in _REQUIRED_COLUMNS) + 2, len(columns))

    for number, line in enumerate(lines[header_line:], start=header_line + 1):
        cells = _split_csv_cells(line, delimiter)
        if not any(cells) or cells[0].startswith("#") or cells == columns:
            continue
        if len(cells) < min_cells or any(cells[len(columns) :]):
            message = f"line {number} has {len(cells)} cells and the header has {len(columns)}"
            raise InputError(ErrorCode.MALFORMED, message)
        yield number, dict(zip(columns, cells, strict=False))


def _find_csv_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Find the header below any title, and return its line number, delimiter and names."""
    for number, line in enumerate(lines[:100], start=1):
        for delimiter in ",;\t|":
            columns = _split_csv_cells(line, delimiter)
            if "DATE" in columns and any(name in columns for name in _RANGES):
                for name in _REQUIRED_COLUMNS:
                    if columns.count(name) != 1:
                        message = f"line {number}: there should be one column {name}"
                        raise InputError(ErrorCode.MISSING_FIELD, message)
                return number, delimiter, columns
    names = ", ".join(_REQUIRED_COLUMNS)
    message = f"is not CelesTrak's space weather: no BEGIN OBSERVED, nor columns {names}"
    raise InputError(ErrorCode.UNKNOWN_FORMAT, message)


def _split_csv_cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.upper()], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_fixed_width(text: str) -> bool:
    return _SECTION_START.search(text[: 2**16]) is not None


def _read_fixed_width_rows(lines: list[str]) -> Iterator[_Row]:
    """Yield the rows of the fixed-width text (SW-All.txt, SW-Last5Years.txt)."""
    section = None
    for number, line in enumerate(lines, start=1):
        words = line.upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] in ("BEGIN", "END"):
            section = " ".join(words[1:]) if words[0] == "BEGIN" else None
        elif section == "MONTHLY_FIT":  # a curve fitted decades ahead, not a forecast
            continue
        elif section or words[0].isdecimal():
            yield number, _fixed_width_cells(number, words, is_monthly="MONTHLY" in (section or ""))
    if section:
        raise InputError(ErrorCode.MALFORMED, f"is cut short: END {section:.40} is missing")


def _fixed_width_cells(number: int, words: list[str], *, is_monthly: bool) -> dict[str, str]:
    """A row ends in five fluxes: two adjusted means, the observed flux, and its two means."""
    has_ap = len(words) in _DAILY_WORDS
    is_whole = has_ap or (is_monthly and len(words) in _MONTHLY_WORDS)
    if not (is_whole and all(map(_FLUX_PATTERN.fullmatch, words[-5:]))):
        cause = f"line {number} is no whole row: it should end in five fluxes such as 150.0"
        raise InputError(ErrorCode.MALFORMED, cause)
    return {
        "DATE": "-".join(words[:3]),
        _AP: words[_DAILY_AP_WORD] if has_ap else "",
        _DAILY_FLUX: words[-3],
        _MEAN_FLUX: words[-2],
        _DATA_TYPE: _MONTHLY if is_monthly else "",
    }


def _weather_by_day(rows: list[_Row]) -> dict[date, WeatherDay]:
    order = day_order("\n".join(cells["DATE"] for _, cells in rows))
    daily: dict[date, WeatherDay] = {}
    monthly: dict[date, WeatherDay] = {}
    for number, cells in rows:
        try:
            day = _parse_date(cells["DATE"], order)
            flux, mean, ap = (_parse_index(cells, name) for name in (_DAILY_FLUX, _MEAN_FLUX, _AP))
        except ValueError as problem:
            raise InputError(ErrorCode.INVALID_VALUE, f"line {number}: {problem}") from None
        if flux is None or mean is None:
            continue
        weather = WeatherDay(flux, mean, ap)
        by_day = monthly if cells.get(_DATA_TYPE) == _MONTHLY else daily
        if by_day.setdefault(day, weather) != weather:
            message = f"line {number}: {day} is given twice with different values"
            raise InputError(ErrorCode.CONFLICTING_VALUES, message)
    if not daily and not monthly:
        raise InputError(ErrorCode.MISSING_FIELD, f"has no row with {_DAILY_FLUX} and {_MEAN_FLUX}")
    return _fill_months(monthly, max(daily, default=None)) | daily


def _fill_months(
    monthly: dict[date, WeatherDay], last_daily: date | None
) -> dict[date, WeatherDay]:
    """Give each day its month's forecast. The first forecast also fills back to `last_daily`."""
    days = {}
    for day, weather in monthly.items():
        month = (day.replace(day=1) + timedelta(days=n) for n in range(31))
        days.update({each: weather for each in month if each.month == day.month})
    if days and last_daily:
        first = min(days)
        if (gap := (first - last_daily).days) <= _LONGEST_BRIDGE_DAYS:
            days.update({first - timedelta(days=n): days[first] for n in range(1, gap)})
    return days


def _parse_date(text: str, order: DayOrder | None) -> date:
    try:
        return Epoch.parse(iso_time(text[:40], order)).to_datetime().date()
    except ValueError as problem:
        raise ValueError(f"DATE {problem}") from None


def _parse_index(cells: dict[str, str], name: str) -> float | None:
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
