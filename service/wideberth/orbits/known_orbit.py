"""The operator's own orbit: an ephemeris, or one state with the burns planned after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, info
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import Frame, both_blocks, to_eme2000
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.stated_covariances import FRAMES, NO_COVARIANCES, CovarianceTable
from wideberth.orbits.time import Epoch

_WIDEST_STEP_RAD = 0.7  # of a circular orbit: ten minutes in LEO
_ROUNDING_S = 1e-6
_SUPPORT_ROWS = 16  # more than interpolation reaches for


@dataclass(frozen=True, slots=True, eq=False)
class StatedBurn:
    epoch: Epoch  # of ignition
    duration_s: float  # zero for an impulse
    delta_v_m_s: Array  # zero if the file gives only the burn's time
    frame: Frame | LocalFrame

    def delta_v_rtn_m_s(self, state_eme2000: Array) -> Array:
        """Return the burn in the RTN axes of the state at which it is made."""
        turn = _turn_to_eme2000(self.frame, self.epoch, state_eme2000)[:3, :3]
        return rtn_axes(state_eme2000) @ turn @ self.delta_v_m_s


@dataclass(frozen=True, slots=True, eq=False)
class Segment:
    """States on one smooth arc. Those outside `start` to `stop` only support interpolation.

    They stay in the file's frame until asked for: most runs need one state in thousands.
    """

    start: Epoch
    stop: Epoch
    origin: Epoch
    offsets_s: Array
    states: Array
    frame: Frame = Frame.EME2000
    covariances: CovarianceTable = NO_COVARIANCES

    def states_at(self, origin: Epoch, offsets_s: Array) -> Array:
        states = interpolate(self.offsets_s, self.states, offsets_s + (origin - self.origin))
        if not self.frame.earth_fixed:
            return states @ to_eme2000(self.frame, origin).T
        for state, offset_s in zip(states, offsets_s, strict=True):
            state[:] = to_eme2000(self.frame, origin + offset_s) @ state
        return states

    def state_at(self, epoch: Epoch) -> Array:
        return np.array(self.states_at(epoch, np.zeros(1))[0])

    def nearest(self, epoch: Epoch) -> Epoch:
        return min(max(epoch, self.start), self.stop)

    def between(self, start: Epoch, stop: Epoch) -> "Segment":
        """Copy the rows that a span needs, so that the others can be freed."""
        start, stop = max(start, self.start), min(stop, self.stop)
        first, last = np.searchsorted(self.offsets_s, [start - self.origin, stop - self.origin])
        rows = np.arange(max(first - _SUPPORT_ROWS, 0), min(last + _SUPPORT_ROWS, len(self.states)))
        stated = self.covariances.around(start, stop)
        offsets_s, states = self.offsets_s[rows], self.states[rows]
        return Segment(start, stop, self.origin, offsets_s, states, self.frame, stated)

    def unbroken_parts(self) -> Iterator["Segment"]:
        """Split at steps too wide to interpolate, and trim each part's span to its states."""
        rates_rad_s = np.sqrt(EARTH_MU / np.linalg.norm(self.states[:, :3], axis=1) ** 3)
        steps_rad = np.diff(self.offsets_s) * np.maximum(rates_rad_s[:-1], rates_rad_s[1:])
        gaps = np.flatnonzero(steps_rad > _WIDEST_STEP_RAD) + 1
        parts = zip(np.split(self.offsets_s, gaps), np.split(self.states, gaps), strict=True)
        for offsets_s, states in parts:
            start = max(self.start, self.origin + offsets_s[0])
            stop = min(self.stop, self.origin + offsets_s[-1])
            if start <= stop:
                inside = self.covariances.between(start, stop)
                yield Segment(start, stop, self.origin, offsets_s, states, self.frame, inside)


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class KnownOrbit:
    """Everything comes out in EME2000. Where two segments meet or overlap, the later one holds."""

    source: str
    segments: tuple[Segment, ...]  # in order of their starts
    catalog_number: int | None = None
    burns: tuple[StatedBurn, ...] = ()  # in time order; the states do not include later ones
    created: Epoch | None = None  # if the file says
    name: str | None = None
    international_designator: str | None = None  # in the form 1998-067A
    serial_number: int | None = None  # a small OBJECT_ID, which need not be any catalogue's
    findings: tuple[Finding, ...] = ()  # what was assumed or set aside in reading it

    def other_object(self, catalog_number: int | None, designator: str | None) -> str | None:
        """Return whose orbit this is, if the file says that it is not that object's."""
        if catalog_number is not None and self.catalog_number not in (None, catalog_number):
            return str(self.catalog_number)
        if designator is not None and self.international_designator not in (None, designator):
            return self.international_designator
        return None

    def names(self, catalog_number: int, designator: str | None) -> bool:
        """Tell whether the file says that it is that object's."""
        has_designator = designator is not None and designator == self.international_designator
        return has_designator or self.catalog_number == catalog_number

    def findings_for(self, catalog_number: int) -> tuple[Finding, ...]:
        """Return what to tell of the file, where it stands for the satellite of that number."""
        if self.serial_number in (None, catalog_number):
            return self.findings
        text = (
            f"{self.source}: its object number, {self.serial_number}, is taken for a serial "
            "number of the tool that wrote it, not for a catalogue number."
        )
        return (*self.findings, info(Code.OWN_ORBIT_NOTE, text))

    @property
    def start(self) -> Epoch:
        return self.segments[0].start

    @property
    def stop(self) -> Epoch:
        return max(segment.stop for segment in self.segments)

    def between(self, start: Epoch, stop: Epoch) -> "KnownOrbit":
        """Return the part that lies in a span, or all of it if none does."""
        inside = [each for each in self.segments if each.start <= stop and start <= each.stop]
        parts = tuple(each.between(start, stop) for each in inside)
        return replace(self, segments=parts) if parts else self

    def without_covariances(self) -> "KnownOrbit":
        bare = (replace(each, covariances=NO_COVARIANCES) for each in self.segments)
        return replace(self, segments=tuple(bare))

    def covers(self, epoch: Epoch) -> bool:
        """Tell whether the instant is in a segment: there may be gaps between start and stop."""
        return any(segment.start <= epoch <= segment.stop for segment in self.segments)

    def states_at(self, origin: Epoch, offsets_s: Array) -> Array:
        """Return n x 6 interpolated states. An instant not covered is a CalculationError."""
        offsets_s = np.asarray(offsets_s, dtype=np.float64)
        states, pending = np.empty((len(offsets_s), 6)), np.ones(len(offsets_s), dtype=bool)
        for segment in reversed(self.segments):
            first_s, last_s = segment.start - origin, segment.stop - origin
            inside = pending & (abs(offsets_s - offsets_s.clip(first_s, last_s)) <= _ROUNDING_S)
            if inside.any():
                states[inside] = segment.states_at(origin, offsets_s[inside])
                pending &= ~inside
        if pending.any():
            raise CalculationError(f"{self.source} does not cover {origin + offsets_s[pending][0]}")
        return states

    def state_near(self, epoch: Epoch) -> tuple[Epoch, Array]:
        """Return the state at the instant if it is covered, else at the nearest one that is."""
        segment = min(reversed(self.segments), key=lambda one: abs(one.nearest(epoch) - epoch))
        nearest = segment.nearest(epoch)
        return nearest, segment.state_at(nearest)

    def times_outside_s(self, origin: Epoch, times_s: Array) -> Array:
        """Return how long after the nearest covered instant each time is: zero if it is covered."""
        spans_s = np.array([(part.start - origin, part.stop - origin) for part in self.segments])
        past_s = times_s - times_s.clip(spans_s[:, :1], spans_s[:, 1:])
        return np.asarray(past_s[abs(past_s).argmin(axis=0), np.arange(len(times_s))])

    def covariance_near(self, epoch: Epoch) -> tuple[Epoch, Array] | None:
        """Return the stated 6x6 covariance that is nearest in time, or None if there is none."""
        offsets_s, _, matrices = self.covariances_around(epoch, np.zeros(1))
        if not len(offsets_s):
            return None
        row = len(offsets_s) - 1 - int(abs(offsets_s[::-1]).argmin())
        return epoch + float(offsets_s[row]), matrices[row]

    def covariances_around(self, origin: Epoch, times_s: Array) -> tuple[Array, Array, Array]:
        """Return the times, states and matrices of the covariances next to any of some times.

        One that gives a position no variance counts as not stated.
        """
        epochs_ns, parts, places = _covariances_in_order(self)
        stated_s = (epochs_ns - origin.tai_ns) / 1e9
        later = np.searchsorted(stated_s, times_s, side="right")
        rows = np.unique(np.concatenate([later - 1, later]))
        rows = rows[(rows >= 0) & (rows < len(stated_s))]
        states, matrices = np.empty((len(rows), 6)), np.empty((len(rows), 6, 6))
        for part in np.unique(parts[rows]):
            segment, its = self.segments[part], parts[rows] == part
            states[its] = segment.states_at(origin, stated_s[rows[its]])
            matrices[its] = _in_eme2000(segment.covariances.take(places[rows[its]]), states[its])
        return stated_s[rows], states, matrices


def _in_eme2000(table: CovarianceTable, states: Array) -> Array:
    matrices = table.matrices
    for row in np.flatnonzero(table.frames != FRAMES.index(Frame.EME2000)):
        frame, state = FRAMES[table.frames[row]], states[row]
        turn = _turn_to_eme2000(frame, Epoch(int(table.tai_ns[row])), state)
        if table.rotating[row] and isinstance(frame, LocalFrame):
            turn = frame.adding_spin(state) @ turn
        if not matrices[row, 3:].any():
            turn[3:] = 0.0  # or the axes' spin would make up velocity terms
        matrices[row] = turn.dot(matrices[row]).dot(turn.T)
    return matrices


@lru_cache(maxsize=8)
def _covariances_in_order(orbit: KnownOrbit) -> NDArray[np.int64]:
    """Return three rows: the time of each covariance that holds, its segment, and its place."""
    found = np.empty((3, 0), np.int64)
    for number, part in enumerate(orbit.segments):
        is_overruled = (part.start.tai_ns < found[0]) & (found[0] <= part.stop.tai_ns)
        places = np.flatnonzero(part.covariances.has_position)
        own = part.covariances.tai_ns[places], np.full(len(places), number), places
        found = np.hstack([found[:, ~is_overruled], own])
    return found[:, np.argsort(found[0], kind="stable")]


def _turn_to_eme2000(frame: Frame | LocalFrame, epoch: Epoch, state_eme2000: Array) -> Array:
    """Return a 6x6 matrix. As in CCSDS messages, local axes count as momentarily still."""
    if isinstance(frame, Frame):
        return to_eme2000(frame, epoch)
    return both_blocks(frame.axes(state_eme2000).T)
