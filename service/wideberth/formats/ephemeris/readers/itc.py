"""Read the US Space Force's Modified ITC ephemeris: EME2000, UTC and kilometres."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.stated.covariance import Ordering, matrices_si, stated_covariances
from wideberth.formats.ephemeris.stated.frames_and_times import Axes, parse_axes
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, orbit_warning
from wideberth.formats.ephemeris.stated.table import (
    NumberTable,
    ends_mid_number,
    line_error,
    numbered_lines,
)
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

_STAMP = re.compile(r"((?:19|20|21)\d\d)(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
FIRST_POINT = re.compile(rf"^[ \t]*{_STAMP.pattern}(?:[ \t]+\S+){{6}}[ \t]*$", re.MULTILINE)
_HEADER_TIME = r"{}:\s*(\d{{4}}-\d\d-\d\d[ T][\d:.]+)"


def read_itc(text: str, start: int) -> StatedOrbit:
    """Read a file whose first point is at offset `start`. The text before that is the header."""
    header = text[:start]
    states, terms = _read_tables(text, start)
    epochs = states.epochs(_parse_stamp)
    if ends_mid_number(text):
        raise line_error(text.count("\n") + 1, ErrorCode.MALFORMED, "it is cut short in a number")
    axes = [_covariance_axes(header)] * len(terms) if len(terms) else []
    covariances = stated_covariances(epochs, matrices_si(terms, Ordering.LOWER, [1e3] * 6), axes)
    trajectory = Trajectory(states.lines, epochs, 1e3 * states.values(), Frame.EME2000, covariances)
    notes = [*_warn_if_cut_short(header, epochs)]
    return StatedOrbit([trajectory], created=_header_time(header, "created"), notes=notes)


def _read_tables(text: str, start: int) -> tuple[NumberTable, NumberTable]:
    states, terms = NumberTable(6), NumberTable(21)
    for number, line in numbered_lines(text, start):
        words = line.split()
        if _STAMP.fullmatch(words[0]):
            terms.require_whole()
            states.begin(number, words[0], words[1:])
            continue
        if len(terms) < len(states):
            terms.begin(number, "")
        terms.extend(number, words)
    if 0 < len(terms) < len(states):
        raise InputError(ErrorCode.MALFORMED, "is cut short, or a point lacks its covariance")
    return states, terms


def _parse_stamp(stamp: str) -> Epoch:
    return Epoch.parse(_STAMP.sub(r"\1-\2T\3:\4:\5", stamp))


def _covariance_axes(header: str) -> Axes:
    lines = [line for line in header.split("\n") if line.strip()]
    try:
        return parse_axes(lines[-1] if lines else "a blank")
    except ValueError as problem:
        cause = f"the line above the first point must name the covariance's frame: {problem}"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause) from None


def _warn_if_cut_short(header: str, epochs: Sequence[Epoch]) -> Iterator[Finding]:
    """Warn if the points end before the header says. The header is free text, so only warn."""
    stop, last = _header_time(header, "ephemeris_stop"), max(epochs)
    if stop and stop - last > 1.0:
        yield orbit_warning(f"it ends at {last}, and its header says {stop}: it may be cut short")


def _header_time(header: str, label: str) -> Epoch | None:
    with suppress(ValueError):
        if match := re.search(_HEADER_TIME.format(label), header, re.IGNORECASE):
            return Epoch.parse(match[1])
    return None
