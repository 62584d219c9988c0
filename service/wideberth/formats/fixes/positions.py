"""The positions in a table of fixes: their unit, their frame, and which rows have none."""

import math
import re

import numpy as np
from erfa import WGS84, gd2gc

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import ColumnRole, FixesLayout, ask_for
from wideberth.formats.fixes.headings import (
    ANY_INERTIAL,
    CARTESIAN,
    GEODETIC,
    frames_in,
    split_words,
)
from wideberth.formats.fixes.rows import Rows
from wideberth.formats.fixes.table import Table
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.frames.rotations import DatedFrame, Frame

_METRES = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048}
# Where the middle fix of an Earth orbit can be. No range spans a factor of 1,000, so at most one
# of m and km fits.
_RADII_M, _HEIGHTS_M = (EARTH_RADIUS_M + 50e3, 4e8), (100e3, 99e6)
_FARTHEST_M = 2e9
_DOUBTFUL_STEP_M, _USELESS_STEP_M = 10.0, 1000.0
_ENOUGH_VALUES = 10  # to tell rounding from chance
_NO_FIX = re.compile(r"0+|false|f|no?|none|nofix|invalid|notvalid|bad|void|v|lost|nok|off|2d(fix)?")
_NO_FIX_TYPE = re.compile(rf"{_NO_FIX.pattern}|[12]")  # as u-blox receivers and gpsd count them


def read_coordinates(table: Table) -> Array:
    """Return the three columns as they stand, and leave out the rows that have no fix."""
    rows, roles = table.rows, CARTESIAN if ColumnRole.X in table.cells else GEODETIC
    if ColumnRole.VALID in table.cells:
        _leave_out_flagged(table)
    numbers = np.column_stack([table.read_numbers(role) for role in roles])
    has_fix = (abs(numbers) < 1e100).all(axis=1) & numbers.any(axis=1)
    rows.leave_out(~np.asarray(has_fix), LeftOut.NO_FIX)
    rows.require_some("every position is blank or zero")
    return np.where(rows.kept[:, None], numbers, 0.0)


def convert_to_metres(table: Table, numbers: Array, layout: FixesLayout) -> Array:
    """Return x, y and z from the numbers of `read_coordinates`."""
    if ColumnRole.X in table.cells:
        sizes = np.linalg.norm(numbers, axis=1)
        positions_m = numbers * _find_length_unit_m(table, CARTESIAN, sizes, layout.unit)
        _check_rounding(table.rows, positions_m, "its positions")
    else:
        positions_m = _from_geodetic(table, numbers, layout.unit)
    leave_out_impossible(table.rows, positions_m)
    return positions_m


def leave_out_impossible(rows: Rows, positions_m: Array) -> None:
    radii_m = np.linalg.norm(positions_m, axis=1)
    rows.leave_out(radii_m < _RADII_M[0], LeftOut.NO_FIX)
    rows.leave_out(radii_m > _FARTHEST_M, LeftOut.WILD)
    rows.require_some("no position is that of an Earth orbit")


def find_frame(table: Table, layout: FixesLayout) -> Frame | DatedFrame:
    """Return the frame that the user or the table states, or else the Earth-fixed one."""
    given = layout.named_frame()
    if ColumnRole.X not in table.cells:
        return Frame.ITRF  # `frame` is that of x, y and z
    stated = frames_in(word for role in CARTESIAN for word in table.headings[role].words)
    where = f"the heading {table.name(ColumnRole.X)}"
    if given is None and not stated:
        lines = table.remarks.split("\n")
        stated = frames_in(word for line in lines for word in split_words(line))
        where = "a remark or a label"
    names = " and ".join(sorted(stated))
    if given is None and (len(stated) > 1 or ANY_INERTIAL in stated):
        cause = f"{where} says {names}, which is not one frame: EME2000 and TEME are 40 km apart"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, f"{cause}; {ask_for('frame', 'EME2000')}")
    if len(stated) != 1:
        return given or Frame.ITRF
    own = Frame.EME2000 if names == ANY_INERTIAL else FixesLayout(frame=names).named_frame()
    assert own is not None
    if given is None and own is not Frame.ITRF:
        table.rows.note(f"its positions are read in {names}, as {where} says")
    if given and is_earth_fixed(given) != is_earth_fixed(own):
        cause = f"frame is {layout.frame}, and {where} says {names}; change one of them"
        raise InputError(ErrorCode.WRONG_FRAME, cause)
    if given and given != own and names != ANY_INERTIAL:
        table.rows.warn(f"its positions are read in {layout.frame}, though {where} says {names}")
    return given or own


def is_earth_fixed(frame: Frame | DatedFrame) -> bool:
    return isinstance(frame, Frame) and frame.is_earth_fixed


def _leave_out_flagged(table: Table) -> None:
    """A flag that is blank or not understood leaves the row in, for the fit to judge."""
    cells, heading = table.cells[ColumnRole.VALID], "".join(table.headings[ColumnRole.VALID].words)
    no_fix = _NO_FIX_TYPE if heading.endswith(("type", "mode")) else _NO_FIX
    flags = {c for c in set(cells) if no_fix.fullmatch(re.sub(r"[.,]0+$|[\W_]", "", c).lower())}
    first = table.rows.first
    table.rows.leave_out(np.array([cell in flags for cell in cells]), LeftOut.NO_FIX)
    advice = f"If that is no flag of validity, {ask_for('columns', 'valid=none')}"
    table.rows.require_some(
        f"every row is flagged, as in {table.quote(ColumnRole.VALID, first)}. {advice}"
    )


def _find_length_unit_m(
    table: Table, roles: tuple[ColumnRole, ...], sizes: Array, given: str | None
) -> float:
    """Return the unit that is stated, or else the only one of m and km that gives an orbit."""
    is_height = len(roles) == 1
    (low_m, high_m), what = (_HEIGHTS_M, "heights") if is_height else (_RADII_M, "positions")
    # A receiver with no fix may repeat one place on the ground, in most of the rows.
    size = float(np.median(np.unique(sizes[table.rows.kept])))
    possible = [unit for unit in ("m", "km", "cm") if low_m <= size * _METRES[unit] <= high_m]
    stated = {table.headings[role].unit or "" for role in roles} & _METRES.keys()
    if given is None and len(stated) > 1:
        cause = f"x, y and z have different units: {', '.join(map(table.name, roles))}"
        raise InputError(ErrorCode.DOUBTFUL_UNIT, cause)
    unit = given or next(iter(stated), None)
    if unit and low_m <= size * _METRES[unit] <= high_m:
        if stated - {unit}:
            table.rows.warn(f"its {what} are read in {unit}, whatever {table.name(roles[0])} says")
        return _METRES[unit]
    if unit is None and possible[:1] in (["m"], ["km"]):
        table.rows.note(f"it states no unit, and its {what} are an orbit's only in {possible[0]}")
        return _METRES[possible[0]]
    origin = "above the ground" if is_height else "from the Earth's centre"
    cause = f"its {what} are about {size:,.0f} {unit or 'm or km'} {origin}, which is no orbit"
    advice = "check that these are the right columns"
    if possible:
        advice = f"they are probably in {possible[0]}; {ask_for('unit', possible[0])}"
    raise InputError(ErrorCode.DOUBTFUL_UNIT, f"{cause}; {advice}")


def _from_geodetic(table: Table, numbers: Array, height_unit: str | None) -> Array:
    rows, angles_deg = table.rows, numbers[:, :2].copy()
    units = [table.headings[role].unit for role in GEODETIC[:2]]
    angles_deg[:, np.array(units) == "rad"] *= 180 / math.pi
    if not any(units) and (abs(angles_deg[rows.kept]) <= (math.pi / 2, math.tau)).all():
        cause = "its latitudes and longitudes are small enough to be radians"
        raise InputError(ErrorCode.DOUBTFUL_UNIT, f"{cause}; put deg or rad in their headings")
    rows.leave_out_unreadable(
        np.asarray((abs(angles_deg) > (90, 360)).any(axis=1)),
        lambda row: (
            f"{table.quote(ColumnRole.LATITUDE, row)} and "
            f"{table.quote(ColumnRole.LONGITUDE, row)}, "
            f"which is no place in {'radians' if 'rad' in units else 'degrees'}"
        ),
    )
    heights_m = numbers[:, 2] * _find_length_unit_m(table, GEODETIC[2:], numbers[:, 2], height_unit)
    _check_rounding(rows, angles_deg * 1e5, "its latitudes and longitudes")  # roughly in metres
    _check_rounding(rows, heights_m[:, None], "its heights")
    latitudes_rad, longitudes_rad = np.radians(angles_deg).T
    return np.asarray(gd2gc(WGS84, longitudes_rad, latitudes_rad, heights_m))


def _check_rounding(rows: Rows, values_m: Array, what: str) -> None:
    """A spreadsheet saves the digits that it shows, which may be as few as in 3.10E+06."""
    values_m = np.unique(values_m[rows.kept])
    if len(values_m) < _ENOUGH_VALUES:
        return
    for step_m in (_USELESS_STEP_M, 100.0, _DOUBTFUL_STEP_M):
        steps = values_m / step_m
        if np.mean(abs(steps - steps.round()) < 1e-6) > 0.6:
            cause = f"{what} are rounded to {step_m:,.0f} m"
            if step_m < _USELESS_STEP_M:
                rows.warn(f"{cause}, and are taken as they stand")
                return
            advice = "export them again with every digit, or import the columns as text"
            raise InputError(ErrorCode.INVALID_VALUE, f"{cause} or worse; {advice}")
