"""A file's rows of states, put in order and cut into arcs that are smooth."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wideberth.errors import ErrorCode
from wideberth.formats.ephemeris.stated.frames_and_times import EarthFrame, rotations_to_eme2000
from wideberth.formats.ephemeris.stated.table import check_count, line_error
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU, EARTH_POLAR_RADIUS_M
from wideberth.orbits.frames.rotations import DatedFrame, Frame
from wideberth.orbits.known_orbit import CovarianceTable, Segment, StatedCovariance
from wideberth.orbits.time import Epoch

_FARTHEST_M = 2e9  # beyond the Earth's sphere of influence
_FASTEST_M_S = 2e4
_SAME_PLACE_M = 1.0
_SPLINE_DEGREE = 7
# To derive velocities from positions alone. The step is five minutes in LEO.
LEAST_POSITIONS, WIDEST_POSITIONS_STEP_RAD = _SPLINE_DEGREE + 1, 0.35


@dataclass(frozen=True, slots=True, eq=False)
class Trajectory:
    """One table of states as a file gives it, with its frame and its covariances."""

    lines: Sequence[int]
    epochs: Sequence[Epoch]
    states: Array  # in SI: n x 6, or n x 3 if the file has only positions
    frame: EarthFrame
    covariances: Sequence[StatedCovariance] = ()  # in order of time
    start: Epoch | None = None  # of the usable span
    stop: Epoch | None = None
    boundaries: frozenset[Epoch] = frozenset()  # times that interpolation must not cross

    def segments(self) -> Iterator[Segment]:
        """Yield the smooth arcs. Interpolation must not cross from one to the next."""
        self._require_earth_orbit()
        states, frame = self.states, self.frame
        if isinstance(frame, DatedFrame):
            size = states.shape[1]
            rotations = rotations_to_eme2000(frame, self.epochs)[:, :size, :size]
            states, frame = np.einsum("nij,nj->ni", rotations, states), Frame.EME2000
        covariances = CovarianceTable.of(self.covariances)
        for rows in self._split_into_arcs():
            first, last = self.epochs[rows[0]], self.epochs[rows[-1]]
            offsets_s = np.array([self.epochs[row] - first for row in rows])
            arc = states[rows]
            if arc.shape[1] == 3:
                arc = _derive_velocities(offsets_s, arc, self.lines[rows[0]])
            start, stop = max(self.start or first, first), min(self.stop or last, last)
            in_span = covariances.between(start, stop)
            yield from Segment(start, stop, first, offsets_s, arc, frame, in_span).unbroken_parts()

    def _require_earth_orbit(self) -> None:
        radii_m, speeds_m_s = (np.linalg.norm(part, axis=1) for part in np.hsplit(self.states, [3]))
        is_orbit = (radii_m > EARTH_POLAR_RADIUS_M) & (radii_m < _FARTHEST_M)
        is_orbit &= speeds_m_s <= _FASTEST_M_S
        for row in np.flatnonzero(~is_orbit)[:1]:
            position = f"{radii_m[row] / 1e3:.6g} km from the Earth's centre"
            cause = f"{position} at {speeds_m_s[row] / 1e3:.6g} km/s is no orbit; check the units"
            raise line_error(self.lines[row], ErrorCode.IMPOSSIBLE_STATE, cause)

    def _split_into_arcs(self) -> list[list[int]]:
        """Return the rows of each arc. Two velocities at one time and place are an impulse."""
        times_ns = [epoch.tai_ns for epoch in self.epochs]
        order = sorted(range(len(times_ns)), key=times_ns.__getitem__)
        boundaries_ns = sorted(each.tai_ns for each in self.boundaries)
        arcs = [order[:1]]
        for before, row in pairwise(order):
            if times_ns[row] == times_ns[before]:
                if self._is_impulse(before, row):
                    arcs.append([row])
                continue
            if passed_ns := boundaries_ns[: bisect_left(boundaries_ns, times_ns[row])]:
                del boundaries_ns[: len(passed_ns)]
                if passed_ns[-1] > times_ns[arcs[-1][0]]:
                    arcs.append([before] if passed_ns[-1] == times_ns[before] else [])
            arcs[-1].append(row)
        check_count(len(arcs), "segments")
        return arcs

    def _is_impulse(self, before: int, row: int) -> bool:
        """Whether two rows at one time differ. Only at a boundary may their positions differ."""
        earlier, later = self.states[before].tolist(), self.states[row].tolist()
        if math.dist(earlier[:3], later[:3]) > _SAME_PLACE_M and (
            self.epochs[row] not in self.boundaries
        ):
            cause = f"a second, different state at {self.epochs[row]}, in another place"
            raise line_error(self.lines[row], ErrorCode.CONFLICTING_VALUES, cause)
        return bool(earlier != later)


def _derive_velocities(offsets_s: Array, positions_m: Array, line: int) -> Array:
    """Return states whose velocities come from a spline through the positions."""
    from scipy.interpolate import make_interp_spline  # SciPy takes a while to load

    rates_rad_s = np.sqrt(EARTH_MU / np.linalg.norm(positions_m[1:], axis=1) ** 3)
    steps_rad = np.diff(offsets_s) * rates_rad_s
    if len(offsets_s) < LEAST_POSITIONS or steps_rad.max() > WIDEST_POSITIONS_STEP_RAD:
        cause = "with no velocities, an arc needs eight positions, and eighteen in each orbit"
        raise line_error(line, ErrorCode.MISSING_FIELD, cause)
    spline = make_interp_spline(offsets_s, positions_m, _SPLINE_DEGREE)
    return np.hstack([positions_m, spline(offsets_s, 1)])
