"""Read the US Space Force's Modified ITC ephemeris: EME2000, UTC and kilometres."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.ephemeris.stated.axes import Axes, any_axes
from wideberth.formats.ephemeris.stated.covariance import Ordering, covariances_of, matrices_of
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, doubt
from wideberth.formats.ephemeris.stated.table import Table, at_line, ends_mid_number, numbered_lines
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

_STAMP = re.compile(r"((?:19|20|21)\d\d)(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
FIRST_POINT = re.compile(rf"^[ \t]*{_STAMP.pattern}(?:[ \t]+\S+){{6}}[ \t]*$", re.MULTILINE)
_DATED = r"{}:\s*(\d{{4}}-\d\d-\d\d[ T][\d:.]+)"


def read_itc(text: str, start: int) -> StatedOrbit:
    """Read a file whose first point is at an offset. What stands above is its header."""
    header = text[:start]
    states, terms = _tables(text, start)
    epochs = states.epochs(_epoch)
    if ends_mid_number(text):
        raise at_line(text.count("\n") + 1, ErrorCode.MALFORMED, "it is cut short in a number")
    axes = [_covariance_axes(header)] * len(terms) if len(terms) else []
    covariances = covariances_of(epochs, matrices_of(terms, Ordering.LOWER, [1e3] * 6), axes)
    trajectory = Trajectory(states.lines, epochs, 1e3 * states.values(), Frame.EME2000, covariances)
    notes = [*_shortfall(header, epochs)]
    return StatedOrbit([trajectory], created=_header_time(header, "created"), notes=notes)


def _tables(text: str, start: int) -> tuple[Table, Table]:
    states, terms = Table(6), Table(21)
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


def _epoch(stamp: str) -> Epoch:
    return Epoch.parse(_STAMP.sub(r"\1-\2T\3:\4:\5", stamp))


def _covariance_axes(header: str) -> Axes:
    lines = [line for line in header.split("\n") if line.strip()]
    try:
        return any_axes(lines[-1] if lines else "a blank")
    except ValueError as problem:
        cause = f"the line above the first point must name the covariance's frame: {problem}"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause) from None


def _shortfall(header: str, epochs: Sequence[Epoch]) -> Iterator[Finding]:
    """The header is free text, so it refuses no file."""
    stop, last = _header_time(header, "ephemeris_stop"), max(epochs)
    if stop and stop - last > 1.0:
        yield doubt(f"it ends at {last}, and its header says {stop}: it may be cut short")


def _header_time(header: str, label: str) -> Epoch | None:
    with suppress(ValueError):
        if found := re.search(_DATED.format(label), header, re.IGNORECASE):
            return Epoch.parse(found[1])
    return None
