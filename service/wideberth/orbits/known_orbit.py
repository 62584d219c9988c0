"""The operator's own orbit: an ephemeris, or one state with the burns planned after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.rotations import Frame, both_blocks, to_eme2000
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.time import Epoch

_WIDEST_STEP_RAD = 0.7  # of a circular orbit: ten minutes in LEO
_ROUNDING_S = 1e-6


class LocalFrame(StrEnum):
    """Axes that go with the satellite."""

    RTN = "RTN"  # radial, transverse, orbit normal
    TNW = "TNW"  # along the velocity, inward, orbit normal

    def axes(self, state_eme2000: Array) -> Array:
        """Return the unit vectors in EME2000, as rows."""
        rtn = rtn_axes(state_eme2000)
        if self is LocalFrame.RTN:
            return rtn
        along = state_eme2000[3:] / np.linalg.norm(state_eme2000[3:])
        return np.array([along, np.cross(rtn[2], along), rtn[2]])


@dataclass(frozen=True, slots=True, eq=False)
class StatedBurn:
    epoch: Epoch  # of ignition
    duration_s: float  # zero for an impulse
    delta_v_m_s: Array
    frame: Frame | LocalFrame

    def delta_v_rtn_m_s(self, state_eme2000: Array) -> Array:
        """Return the burn in the RTN axes of the state at which it is made."""
        turn = _turn_to_eme2000(self.frame, self.epoch, state_eme2000)[:3, :3]
        return rtn_axes(state_eme2000) @ turn @ self.delta_v_m_s


@dataclass(frozen=True, slots=True, eq=False)
class StatedCovariance:
    epoch: Epoch
    matrix: Array  # 6x6
    frame: Frame | LocalFrame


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
    covariances: tuple[StatedCovariance, ...] = ()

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

    def unbroken_parts(self) -> Iterator["Segment"]:
        """Split at steps too wide to interpolate, and trim each part's span to its states."""
        rates_rad_s = np.sqrt(EARTH_MU / np.linalg.norm(self.states[:, :3], axis=1) ** 3)
        steps_rad = np.diff(self.offsets_s) * np.maximum(rates_rad_s[:-1], rates_rad_s[1:])
        gaps = np.flatnonzero(steps_rad > _WIDEST_STEP_RAD) + 1
        parts = zip(np.split(self.offsets_s, gaps), np.split(self.states, gaps), strict=True)
        for offsets_s, states in parts:
            start = max(self.start, self.origin + offsets_s[0])
            stop = min(self.stop, self.origin + offsets_s[-1])
            inside = tuple(one for one in self.covariances if start <= one.epoch <= stop)
            if start <= stop:
                span = replace(self, start=start, stop=stop, covariances=inside)
                yield replace(span, offsets_s=offsets_s, states=states)


@dataclass(frozen=True, slots=True, eq=False)
class KnownOrbit:
    """Everything comes out in EME2000. Where two segments meet or overlap, the later one holds."""

    source: str
    segments: tuple[Segment, ...]  # in order of their starts
    catalog_number: int | None = None
    burns: tuple[StatedBurn, ...] = ()  # in time order; the states do not include later ones
    created: Epoch | None = None  # if the file says

    @property
    def start(self) -> Epoch:
        return self.segments[0].start

    @property
    def stop(self) -> Epoch:
        return max(segment.stop for segment in self.segments)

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

    def covariance_near(self, epoch: Epoch) -> tuple[Epoch, Array] | None:
        """Return the stated 6x6 covariance that is nearest in time, or None if there is none."""
        pairs = [(one, part) for part in reversed(self.segments) for one in part.covariances]
        if not pairs:
            return None
        stated, segment = min(pairs, key=lambda pair: abs(pair[0].epoch - epoch))
        turn = _turn_to_eme2000(stated.frame, stated.epoch, segment.state_at(stated.epoch))
        return stated.epoch, turn @ stated.matrix @ turn.T


def _turn_to_eme2000(frame: Frame | LocalFrame, epoch: Epoch, state_eme2000: Array) -> Array:
    """Return a 6x6 matrix. As in CCSDS messages, local axes count as momentarily still."""
    if isinstance(frame, Frame):
        return to_eme2000(frame, epoch)
    return both_blocks(frame.axes(state_eme2000).T)
