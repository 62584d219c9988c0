"""The operator's own orbit: an ephemeris, or one state with the burns planned after it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, Self, TypeVar
from weakref import WeakKeyDictionary, ref

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, info
from wideberth.orbits.arrays import Array, Indices, Mask, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import Frame, state_rotation, to_eme2000
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.time import Epoch

_WIDEST_STEP_RAD = 0.7  # of a circular orbit: ten minutes in LEO
_ROUNDING_S = 1e-6
_SUPPORT_ROWS = 16  # kept on each side of a span: more than interpolation uses

FRAMES: tuple[Frame | LocalFrame, ...] = (*Frame, *LocalFrame)

_ROWS, _COLUMNS = np.tril_indices(6)
_POSITION_VARIANCES = [0, 2, 5]

Others = ParamSpec("Others")
Value = TypeVar("Value")

_CACHED_PER_ORBIT = 64


@dataclass(frozen=True, slots=True, eq=False)
class StatedBurn:
    """One burn as an orbit file states it."""

    epoch: Epoch  # of ignition
    duration_s: float  # zero for an impulse
    delta_v_m_s: Array  # zero if the file gives only the burn's time
    frame: Frame | LocalFrame

    def delta_v_rtn_m_s(self, state_eme2000: Array) -> Array:
        """Return the burn in the RTN axes of the state at which it is made."""
        rotation = _rotation_to_eme2000(self.frame, self.epoch, state_eme2000)[:3, :3]
        return rtn_axes(state_eme2000) @ rotation @ self.delta_v_m_s


@dataclass(frozen=True, slots=True, eq=False)
class StatedCovariance:
    """One covariance as an orbit file states it."""

    epoch: Epoch
    matrix: Array  # 6x6
    frame: Frame | LocalFrame
    rotating: bool = False  # its velocities are relative to the rotating local axes


@dataclass(frozen=True, slots=True, eq=False)
class CovarianceTable:
    """Stated covariances in time order, held as arrays: a week's file has ten thousand."""

    tai_ns: NDArray[np.int64]
    triangles: Array  # the lower 21 terms
    frames: NDArray[np.int8]  # indices into `FRAMES`
    rotating: Mask

    @classmethod
    def of(cls, stated: Sequence[StatedCovariance]) -> Self:
        stated = sorted(stated, key=lambda each: each.epoch.tai_ns)
        return cls(
            np.array([each.epoch.tai_ns for each in stated], np.int64),
            np.reshape([each.matrix for each in stated], (-1, 6, 6))[:, _ROWS, _COLUMNS],
            np.array([FRAMES.index(each.frame) for each in stated], np.int8),
            np.array([each.rotating for each in stated], bool),
        )

    def __len__(self) -> int:
        return len(self.tai_ns)

    @property
    def matrices(self) -> Array:
        matrices = np.empty((len(self), 6, 6))
        matrices[:, _ROWS, _COLUMNS] = matrices[:, _COLUMNS, _ROWS] = self.triangles
        return matrices

    @property
    def has_position(self) -> Mask:
        """Which rows give the position a variance on every axis."""
        return np.asarray((self.triangles[:, _POSITION_VARIANCES] > 0).all(axis=1))

    def between(self, start: Epoch, stop: Epoch) -> "CovarianceTable":
        """Return the rows in a span.

        Where two rows share an instant, as at a burn, the first belongs to the span that ends there
        and the second to the span that starts there.
        """
        ends_ns = [start.tai_ns, stop.tai_ns]
        left, right = (np.searchsorted(self.tai_ns, ends_ns, side) for side in ("left", "right"))
        last = min(right[1], left[1] + 1) if start < stop else right[1]
        return self.take(slice(max(left[0], right[0] - 1), last))

    def around(self, start: Epoch, stop: Epoch) -> "CovarianceTable":
        """Copy the rows in a span, and the next on each side."""
        first, last = np.searchsorted(self.tai_ns, [start.tai_ns, stop.tai_ns])
        return self.take(np.arange(max(first - 1, 0), min(last + 1, len(self))))

    def take(self, rows: slice | Indices) -> "CovarianceTable":
        return CovarianceTable(
            self.tai_ns[rows], self.triangles[rows], self.frames[rows], self.rotating[rows]
        )


NO_COVARIANCES = CovarianceTable.of(())


@dataclass(frozen=True, slots=True, eq=False)
class Segment:
    """States on one smooth arc. Rows outside `start` to `stop` only support interpolation.

    States stay in the file's frame until asked for, since most runs need one in thousands.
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
        if not self.frame.is_earth_fixed:
            return states @ to_eme2000(self.frame, origin).T
        for state, offset_s in zip(states, offsets_s, strict=True):
            state[:] = to_eme2000(self.frame, origin + offset_s) @ state
        return states

    def state_at(self, epoch: Epoch) -> Array:
        return np.array(self.states_at(epoch, np.zeros(1))[0])

    def nearest(self, epoch: Epoch) -> Epoch:
        """Return the instant of the segment that is nearest to an epoch."""
        return min(max(epoch, self.start), self.stop)

    def between(self, start: Epoch, stop: Epoch) -> "Segment":
        """Copy the rows that a span needs, so that the others can be freed."""
        start, stop = max(start, self.start), min(stop, self.stop)
        first, last = np.searchsorted(self.offsets_s, [start - self.origin, stop - self.origin])
        rows = np.arange(max(first - _SUPPORT_ROWS, 0), min(last + _SUPPORT_ROWS, len(self.states)))
        covariances = self.covariances.around(start, stop)
        offsets_s, states = self.offsets_s[rows], self.states[rows]
        return Segment(start, stop, self.origin, offsets_s, states, self.frame, covariances)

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
                covariances = self.covariances.between(start, stop)
                yield Segment(start, stop, self.origin, offsets_s, states, self.frame, covariances)


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class KnownOrbit:
    """An orbit file's contents. Its methods return states and covariances in EME2000.

    Where two segments meet or overlap, the later segment is used.
    """

    source: str
    segments: tuple[Segment, ...]  # in order of their starts
    catalog_number: int | None = None
    burns: tuple[StatedBurn, ...] = ()  # in time order; the states omit burns after their end
    created: Epoch | None = None  # if the file says
    name: str | None = None
    international_designator: str | None = None  # in the form 1998-067A
    serial_number: int | None = None  # a small OBJECT_ID, which need not be any catalogue's
    findings: tuple[Finding, ...] = ()  # what was assumed or set aside in reading it

    def other_object(self, catalog_number: int | None, designator: str | None) -> str | None:
        """Return the file's own identifier if it contradicts this number or designator."""
        if catalog_number is not None and self.catalog_number not in (None, catalog_number):
            return str(self.catalog_number)
        if designator is not None and self.international_designator not in (None, designator):
            return self.international_designator
        return None

    def names(self, catalog_number: int, designator: str | None) -> bool:
        """Tell whether the file states this catalogue number or this designator."""
        has_designator = designator is not None and designator == self.international_designator
        return has_designator or self.catalog_number == catalog_number

    def findings_for(self, catalog_number: int) -> tuple[Finding, ...]:
        """Return the findings to report when the file is used for this catalogue number."""
        if self.serial_number in (None, catalog_number):
            return self.findings
        text = (
            f"{self.source}: its object number, {self.serial_number}, is taken for a serial "
            "number of the tool that wrote it, not for a catalogue number."
        )
        return (*self.findings, info(Code.OWN_ORBIT_NOTE, text))

    @property
    def is_rough(self) -> bool:
        """Whether it is an element set, flown from `created`. Any message's state is better."""
        return any(each.code is Code.OWN_ORBIT_ROUGH for each in self.findings)

    @property
    def start(self) -> Epoch:
        return self.segments[0].start

    @property
    def stop(self) -> Epoch:
        return max(segment.stop for segment in self.segments)

    def between(self, start: Epoch, stop: Epoch) -> "KnownOrbit":
        """Return the part of the orbit that lies in a span, or the whole orbit if no part does."""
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
        segment = min(reversed(self.segments), key=lambda each: abs(each.nearest(epoch) - epoch))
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
        """Return the times, states and matrices of the stated covariances next to these times.

        A covariance with no variance on some position axis counts as not stated.
        """
        epochs_ns, segment_indices, table_rows = _covariances_in_order(self)
        stated_s = (epochs_ns - origin.tai_ns) / 1e9
        later = np.searchsorted(stated_s, times_s, side="right")
        rows = np.unique(np.concatenate([later - 1, later]))
        rows = rows[(rows >= 0) & (rows < len(stated_s))]
        states, matrices = np.empty((len(rows), 6)), np.empty((len(rows), 6, 6))
        for index in np.unique(segment_indices[rows]):
            segment, own = self.segments[index], segment_indices[rows] == index
            states[own] = segment.states_at(origin, stated_s[rows[own]])
            matrices[own] = _covariances_in_eme2000(
                segment.covariances.take(table_rows[rows[own]]), states[own]
            )
        return stated_s[rows], states, matrices


def cached_by_orbit(
    function: Callable[Concatenate[KnownOrbit, Others], Value],
) -> Callable[Concatenate[KnownOrbit, Others], Value]:
    """Cache a function of an orbit, without keeping the orbit in memory.

    Neither the other arguments nor the result may refer to the orbit, or it is never freed.
    """
    caches = WeakKeyDictionary[KnownOrbit, Callable[..., Value]]()

    @wraps(function)
    def cached(orbit: KnownOrbit, /, *others: Others.args, **named: Others.kwargs) -> Value:
        if orbit not in caches:
            weak: Callable[..., KnownOrbit] = ref(orbit)  # type: ignore[assignment]
            caches[orbit] = lru_cache(_CACHED_PER_ORBIT)(lambda *a, **k: function(weak(), *a, **k))
        return caches[orbit](*others, **named)

    return cached


def _covariances_in_eme2000(table: CovarianceTable, states: Array) -> Array:
    matrices = table.matrices
    for row in np.flatnonzero(table.frames != FRAMES.index(Frame.EME2000)):
        frame, state = FRAMES[table.frames[row]], states[row]
        rotation = _rotation_to_eme2000(frame, Epoch(int(table.tai_ns[row])), state)
        if table.rotating[row] and isinstance(frame, LocalFrame):
            rotation = frame.from_rotating(state) @ rotation
        if not matrices[row, 3:].any():
            rotation[3:] = 0.0  # or the axes' spin would make up velocity terms
        matrices[row] = rotation.dot(matrices[row]).dot(rotation.T)
    return matrices


@lru_cache(maxsize=8)
def _covariances_in_order(orbit: KnownOrbit) -> NDArray[np.int64]:
    """Return three rows: each usable covariance's time, its segment, and its row there."""
    columns = np.empty((3, 0), np.int64)
    for index, segment in enumerate(orbit.segments):
        is_overruled = (segment.start.tai_ns < columns[0]) & (columns[0] <= segment.stop.tai_ns)
        rows = np.flatnonzero(segment.covariances.has_position)
        own = segment.covariances.tai_ns[rows], np.full(len(rows), index), rows
        columns = np.hstack([columns[:, ~is_overruled], own])
    return columns[:, np.argsort(columns[0], kind="stable")]


def _rotation_to_eme2000(frame: Frame | LocalFrame, epoch: Epoch, state_eme2000: Array) -> Array:
    """Return a 6x6 matrix. As in CCSDS messages, local axes count as not rotating."""
    if isinstance(frame, Frame):
        return to_eme2000(frame, epoch)
    return state_rotation(frame.axes(state_eme2000).T)
