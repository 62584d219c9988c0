"""Space weather by day, from CelesTrak's CSV or its fixed-width text."""

import csv
from datetime import date, timedelta

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.dates import DayOrder, day_order, iso_time
from wideberth.formats.text import decode, parse_number, split_lines
from wideberth.formats.weather import fixed_width, table
from wideberth.formats.weather.table import AP, FLUX, KIND, MEAN, MONTHLY, RANGES, Row
from wideberth.orbits.forces.space_weather import SpaceWeather, WeatherDay
from wideberth.orbits.time import Epoch

_MOST_LINES = 200_000  # every day since 1957 takes 26,000
_BLANKS = {"", "NAN", "NA", "N/A", "#N/A", "NULL", "NONE"}
_LONGEST_BRIDGE_DAYS = 62  # from the last daily forecast to the first monthly one


def read_space_weather(data: bytes, source: str) -> SpaceWeather:
    """Read observed, predicted and monthly rows, or raise an InputError with the line and cause."""
    try:
        text = decode(data)
        layout = fixed_width if fixed_width.holds_weather(text) else table
        return SpaceWeather(source, _days(list(layout.read_rows(split_lines(text, _MOST_LINES)))))
    except csv.Error as problem:
        raise InputError(ErrorCode.MALFORMED, f"{source}: is not a CSV table: {problem}") from None
    except InputError as error:
        raise error.within(source) from None


def _days(rows: list[Row]) -> dict[date, WeatherDay]:
    order = day_order("\n".join(cells["DATE"] for _, cells in rows))
    daily: dict[date, WeatherDay] = {}
    monthly: dict[date, WeatherDay] = {}
    for number, cells in rows:
        try:
            day = _date(cells["DATE"], order)
            flux, mean, ap = (_number(cells, name) for name in (FLUX, MEAN, AP))
        except ValueError as problem:
            raise InputError(ErrorCode.INVALID_VALUE, f"line {number}: {problem}") from None
        if flux is None or mean is None:
            continue
        weather = WeatherDay(flux, mean, ap)
        if (monthly if cells.get(KIND) == MONTHLY else daily).setdefault(day, weather) != weather:
            message = f"line {number}: {day} is given twice with different values"
            raise InputError(ErrorCode.CONFLICTING_VALUES, message)
    if not daily and not monthly:
        raise InputError(ErrorCode.MISSING_FIELD, f"has no row with {FLUX} and {MEAN}")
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


def _date(text: str, order: DayOrder | None) -> date:
    try:
        return Epoch.parse(iso_time(text[:40], order)).to_datetime().date()
    except ValueError as problem:
        raise ValueError(f"DATE {problem}") from None


def _number(cells: dict[str, str], name: str) -> float | None:
    if cells[name] in _BLANKS:
        return None
    try:
        value = parse_number(cells[name].replace(",", "."))  # no index reaches the thousands
    except ValueError as problem:
        raise ValueError(f"{name}: {problem}") from None
    least, most = RANGES[name]
    if not least <= value <= most:
        raise ValueError(f"{name}: {value:g} is not from {least} to {most}")
    return value
