"""A satellite's fixes from a table or an SP3 file, packed or not."""

from dataclasses import replace

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, warning
from wideberth.fleet.fixes_layout import ColumnRole, FixesLayout
from wideberth.formats.archives import unpack
from wideberth.formats.fixes import SP3_BEGINNING
from wideberth.formats.fixes.positions import convert_to_metres, find_frame, read_coordinates
from wideberth.formats.fixes.sp3 import read_sp3
from wideberth.formats.fixes.table import read_table
from wideberth.formats.fixes.times import read_times
from wideberth.formats.text import check_size, decode
from wideberth.orbits.fixes import Fixes, join_fixes
from wideberth.orbits.time import Epoch

MAX_FIXES = 2_000_000  # in one archive
_HEAD_CHARACTERS = 10_000
_AS_STATED = FixesLayout()
_ELSEWHERE_M = 1000.0  # two receivers on one satellite agree far better
_MOST_SHARED_TIMES = 0.25


def read_fixes(data: bytes, source: str, layout: FixesLayout = _AS_STATED) -> Fixes:
    """Read a file of fixes, or raise an InputError with its name, the line and the cause.

    The files of an archive are joined. One that is no table, or has no fix, is passed over with a
    finding, if another has fixes.
    """
    parts, passed_over = list[Fixes](), list[InputError]()
    for name, content in unpack(data, source):
        try:
            if isinstance(content, InputError):
                raise content
            parts.append(_read_text(decode(check_size(content)), name, layout))
        except InputError as error:
            if error.code not in (ErrorCode.UNKNOWN_FORMAT, ErrorCode.TOO_FEW_FIXES):
                raise error.within(name) from None
            passed_over.append(error.within(name))
        if sum(map(len, parts)) > MAX_FIXES:
            raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has over {MAX_FIXES:,} fixes").within(
                source
            )
    if not parts:
        empty = InputError(ErrorCode.UNKNOWN_FORMAT, "is an archive with no file").within(source)
        raise next(iter(passed_over), empty)
    fixes = parts[0] if len(parts) == 1 else replace(join_fixes(parts), source=source)
    _require_one_place_at_a_time(fixes)
    return replace(fixes, findings=(*fixes.findings, *_describe_passed_over(passed_over)))


def _read_text(text: str, source: str, layout: FixesLayout) -> Fixes:
    if SP3_BEGINNING.search(text, 0, _HEAD_CHARACTERS):
        sp3 = read_sp3(text, layout)
        return sp3.rows.to_fixes(source, sp3.tai_ns, sp3.positions_m, sp3.frame)
    table = read_table(text, layout)
    frame, coordinates = find_frame(table, layout), read_coordinates(table)
    tai_ns = read_times(table, layout)
    if ColumnRole.SATELLITE in table.cells:
        table.rows.choose_satellite(table.cells[ColumnRole.SATELLITE], layout.satellite_id)
    return table.rows.to_fixes(source, tai_ns, convert_to_metres(table, coordinates, layout), frame)


def _require_one_place_at_a_time(fixes: Fixes) -> None:
    """A few fixes at one time are for the fit to judge. Many show that the file is unsound."""
    apart_m = np.linalg.norm(np.diff(fixes.positions_m, axis=0), axis=1)
    clashes = np.flatnonzero((np.diff(fixes.tai_ns) == 0) & (apart_m > _ELSEWHERE_M))
    if len(clashes) > max(_MOST_SHARED_TIMES * len(fixes), 2):
        first = Epoch(int(fixes.tai_ns[clashes[0]]))
        cause = (
            f"{len(clashes):,} of its {len(fixes):,} fixes have the time of another, at another "
            f"place, first at {first}. Its times have been rounded, or it holds several satellites"
        )
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause).within(fixes.source)


def _describe_passed_over(errors: list[InputError]) -> list[Finding]:
    others = f", as are {len(errors) - 1:,} more files" if len(errors) > 1 else ""
    return [warning(Code.FIXES_NOTE, f"{each}. It is passed over{others}.") for each in errors[:1]]
