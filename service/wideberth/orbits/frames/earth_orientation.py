"""Polar motion and UT1, from the IERS table that `astropy-iers-data` carries, or a newer one."""

import math
from functools import cache
from pathlib import Path

from astropy_iers_data import IERS_A_FILE

from wideberth.errors import ErrorCode, InputError
from wideberth.model import value
from wideberth.orbits.time import Epoch, tt_minus_utc_s

_ARCSECOND_RAD = math.pi / 648_000
# The columns of the IERS "finals" format. The flag before UT1 is I if measured, P if predicted.
_MJD, _POLE_X, _POLE_Y, _UT1_KIND, _UT1 = (
    slice(*columns) for columns in ((7, 15), (18, 27), (37, 46), (57, 58), (58, 68))
)
_PLAUSIBLE_MJD = (41_317, 88_069)  # 1972 to 2100
_LARGEST_DAILY_STEP = (0.05 * _ARCSECOND_RAD, 0.05 * _ARCSECOND_RAD, 0.05)  # ten times any seen

_Values = tuple[float, float, float]


@value()
class EarthOrientation:
    """Polar motion and UT1 at one instant."""

    pole_x_rad: float
    pole_y_rad: float
    ut1_minus_tt_s: float  # unlike UT1 − UTC, this does not jump at a leap second
    held: bool  # the instant is outside the table, so its first or last day was used


class OrientationTable:
    """An IERS table of consecutive days. Rows are parsed on demand: a run needs only a few."""

    def __init__(self, rows: list[bytes]) -> None:
        self.rows = rows
        self.first_mjd = int(float(rows[0][_MJD]))
        self.values = cache(lambda index: _parse_row(rows[index]))

    @property
    def last_measured_mjd(self) -> int:
        days = reversed(range(len(self.rows)))
        return self.first_mjd + next((n for n in days if self.rows[n][_UT1_KIND] == b"I"), -1)

    def covers(self, utc_mjd: float) -> bool:
        return 0 <= utc_mjd - self.first_mjd <= len(self.rows) - 1

    def at(self, epoch: Epoch) -> EarthOrientation:
        """Interpolate, holding the first or last row beyond either end."""
        position = epoch.utc_mjd - self.first_mjd
        clamped = min(max(position, 0.0), len(self.rows) - 1.0)
        index = min(int(clamped), len(self.rows) - 2)
        (x, y, ut1), after, fraction = self.values(index), self.values(index + 1), clamped - index
        x = x + fraction * (after[0] - x)
        y = y + fraction * (after[1] - y)
        ut1 = ut1 + fraction * (after[2] - ut1)
        return EarthOrientation(x, y, ut1, held=clamped != position)


_adopted_table: OrientationTable | None = None


def earth_orientation(epoch: Epoch) -> EarthOrientation:
    return table_in_use().at(epoch)


def table_in_use() -> OrientationTable:
    return _adopted_table or _shipped_table()


def use_table(table: OrientationTable | None) -> None:
    """Make this process use a table, unless the shipped table is newer or None is given.

    Days before the start of a short table still come from the shipped table.
    """
    global _adopted_table
    shipped = _shipped_table()
    if table is None or table.last_measured_mjd < shipped.last_measured_mjd:
        _adopted_table = None
    elif shipped.covers(table.first_mjd - 1):
        _adopted_table = OrientationTable(
            shipped.rows[: table.first_mjd - shipped.first_mjd] + table.rows
        )
    else:
        _adopted_table = table


def read_orientation_table(data: bytes, source: str) -> OrientationTable:
    """Read finals2000A.all, .data or .daily, or raise an InputError with the line and cause."""
    rows = _rows_with_values(data)
    if len(rows) < 2:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, f"{source}: is not an IERS finals table")
    for index, row in enumerate(rows):
        try:
            _check_row(row)
            if index:
                _check_step(rows[index - 1], row)
        except ValueError as problem:
            cause = f"{source}: line {index + 1} of the IERS finals table: {problem}"
            raise InputError(ErrorCode.INVALID_VALUE, cause) from None
    return OrientationTable(rows)


def _check_row(row: bytes) -> None:
    if len(row) < _UT1.stop or row[_UT1_KIND] not in (b"I", b"P"):
        raise ValueError("it is cut short, or its columns are out of place")
    if not _PLAUSIBLE_MJD[0] <= float(row[_MJD]) <= _PLAUSIBLE_MJD[1]:
        raise ValueError("the MJD is not from 1972 to 2100")
    if not all(abs(float(row[column])) < 1 for column in (_POLE_X, _POLE_Y, _UT1)):
        raise ValueError("the pole must be within 1 arcsecond, and UT1-UTC within 1 s")


def _check_step(before: bytes, row: bytes) -> None:
    if float(row[_MJD]) != float(before[_MJD]) + 1:
        raise ValueError("it is not for the day after the line before")
    steps = zip(_parse_row(before), _parse_row(row), _LARGEST_DAILY_STEP, strict=True)
    if any(abs(new - old) > largest for old, new, largest in steps):
        raise ValueError("a value jumps, by damage or by a leap second that is not known here")


@cache
def _shipped_table() -> OrientationTable:
    return OrientationTable(_rows_with_values(Path(IERS_A_FILE).read_bytes()))


def _rows_with_values(data: bytes) -> list[bytes]:
    rows = data.splitlines()
    while rows and not rows[-1][_UT1].strip():
        rows.pop()
    return rows


def _parse_row(row: bytes) -> _Values:
    return (
        float(row[_POLE_X]) * _ARCSECOND_RAD,
        float(row[_POLE_Y]) * _ARCSECOND_RAD,
        float(row[_UT1]) - tt_minus_utc_s(float(row[_MJD])),
    )
