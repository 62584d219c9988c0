"""A satellite's fixes from a file."""

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.formats.text import check_size, decode, parse_number
from wideberth.orbits.fixes import Fixes
from wideberth.orbits.time import Epoch


def read_fixes(data: bytes, source: str, layout: FixesLayout = FixesLayout()) -> Fixes:  # noqa: B008
    """Read a file of fixes, or raise an InputError with its name, the line and the cause."""
    heading, *rows = [line.split(",") for line in decode(check_size(data)).split()] or [[]]
    if heading != ["time", "x_m", "y_m", "z_m"] or not rows:
        raise InputError(ErrorCode.UNKNOWN_FORMAT, "holds no fixes").within(source)
    try:
        tai_ns = np.array([Epoch.parse(row[0]).tai_ns for row in rows])
        positions_m = np.array([[parse_number(cell) for cell in row[1:]] for row in rows])
    except ValueError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, str(problem)).within(source) from None
    return Fixes(source, tai_ns, positions_m).in_order()
