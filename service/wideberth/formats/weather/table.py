"""The rows of CelesTrak's space-weather CSV (SW-All.csv). Columns are found by name."""

import csv
from collections.abc import Iterator

from wideberth.errors import ErrorCode, InputError

FLUX, MEAN, AP, KIND = "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG", "F10.7_DATA_TYPE"
RANGES = {FLUX: (30, 2000), MEAN: (30, 400), AP: (0, 400)}
MONTHLY = "PRM"
_NEEDED = ("DATE", FLUX, MEAN, AP)

Row = tuple[int, dict[str, str]]  # a line number, and the cells by column


def read_rows(lines: list[str]) -> Iterator[Row]:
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
            if "DATE" in columns and any(name in columns for name in RANGES):
                for name in _NEEDED:
                    if columns.count(name) != 1:
                        message = f"line {number}: there should be one column {name}"
                        raise InputError(ErrorCode.MISSING_FIELD, message)
                return number, delimiter, columns
    message = (
        f"is not CelesTrak's space weather: no BEGIN OBSERVED, nor columns {', '.join(_NEEDED)}"
    )
    raise InputError(ErrorCode.UNKNOWN_FORMAT, message)


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.upper()], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]
