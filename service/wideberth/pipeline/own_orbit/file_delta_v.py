"""The delta-v that an orbit file has in a span of time: what gravity cannot account for.

The file is taken in steps between its own rows, because interpolation would smear a burn. The steps
on either side of the span give the file's drag, and the noise from its rounding and its gravity
model.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np

from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.forces.gravity import USUAL_DEGREE
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch

FileSpan = tuple[float, float]  # in seconds from the file's start

DEGREES = (None, USUAL_DEGREE, 20, 12, 8, 4, 2)  # None is J2 alone, with no Sun or Moon
_STEP_S, _WIDEST_STEP_ORBITS = 480.0, 0.5
_FEWEST_ON_A_SIDE, _MOST_ON_A_SIDE = 4, 12
_FEWEST_FOR_A_SCATTER = 3
_OUTLIER = 5.0  # times the median. Such a step holds an unknown burn
_DRAG_CHANGE = 0.25  # the share by which the span's drag may differ from that on either side
_LEAST_ERROR_M_S = 2e-5
_MOST_NATURAL_PUSH_M_S2 = 1e-5  # forwards, as by a Sun and Moon that one model leaves out
# Assumed if too few steps show the noise: velocities rounded to 1 mm/s, and no gravity beyond J2.
_ROUNDING_M_S, _UNMODELLED_M_S2 = 1e-3, 2e-4


@dataclass(frozen=True, slots=True, eq=False)
class FileStep:
    """Two of the file's states, with their times in seconds from the file's start."""

    origin: Epoch
    start_s: float
    stop_s: float
    first: Array
    last: Array

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    def measure_delta_v(self, degree: int | None) -> Array:
        """Return the RTN delta-v that joins the two states, under a gravity field of a degree."""
        return _delta_v_rtn(*self.coast_to(self.start_s + self.duration_s / 2, degree))

    def coast_to(self, time_s: float, degree: int | None) -> tuple[Array, Array]:
        """Return the first state flown on to some time, and the last flown back to it."""
        return (
            _coast(self.origin + self.start_s, self.first, time_s - self.start_s, degree),
            _coast(self.origin + self.stop_s, self.last, time_s - self.stop_s, degree),
        )

    def predict_delta_v(self, thrust: Array) -> Array:
        """Return what `measure_delta_v` would give if the file had this table of thrust."""
        middle_s = self.start_s + self.duration_s / 2
        last = fly_j2(self.first, self.start_s, self.stop_s, thrust)
        before = fly_j2(self.first, self.start_s, middle_s, NO_THRUST)
        return _delta_v_rtn(before, fly_j2(last, self.stop_s, middle_s, NO_THRUST))


@dataclass(frozen=True, slots=True, eq=False)
class MeasuredDeltaV:
    """The delta-v in each step of a span, and what the file does on either side of it."""

    by_step_rtn_m_s: Array  # less the steady push, such as drag, that the file has on either side
    error_m_s: float  # one sigma of their sum
    nearby_rtn_m_s: Array  # the sum of what stands out from the noise on either side
    is_thrusting_nearby: bool  # steadily forwards, which drag cannot explain


@dataclass(frozen=True, slots=True, eq=False)
class _CoastFit:
    """How well one gravity model and a steady push explain the steps beside a span."""

    degree: int | None
    push_rtn_m_s2: Array
    error_m_s: float  # of a measurement of the span in question
    burns_rtn_m_s: Array

    @property
    def is_thrusting(self) -> bool:
        return bool(self.push_rtn_m_s2[1] > _MOST_NATURAL_PUSH_M_S2)


def widen_to_rows(orbit: KnownOrbit, span: FileSpan) -> FileSpan:
    """Widen a span to the nearest rows outside it, or to the file's ends."""
    rows_s = row_times_s(orbit)
    first = max(int(np.searchsorted(rows_s, span[0], side="right")) - 1, 0)
    last = min(int(np.searchsorted(rows_s, span[1])), len(rows_s) - 1)
    return float(rows_s[first]), float(rows_s[last])


def cut_into_steps(orbit: KnownOrbit, span: FileSpan) -> list[FileStep]:
    """Cut a span whose ends are rows. Raises CalculationError if the file has a wide gap in it."""
    rows_s = row_times_s(orbit)
    rows_s = rows_s[(rows_s >= span[0]) & (rows_s <= span[1])]
    orbit_s = period_s(orbit.state_near(orbit.start + span[0])[1])
    if len(rows_s) < 2 or not np.diff(rows_s).max() < _WIDEST_STEP_ORBITS * orbit_s:
        raise CalculationError(f"{orbit.source} has a gap after {orbit.start + span[0]}")
    count = math.ceil((span[1] - span[0]) / _STEP_S)
    chosen_s = np.unique(rows_s[np.searchsorted(rows_s, np.linspace(*span, count + 1))])
    return [make_step(orbit, *ends_s) for ends_s in pairwise(chosen_s.tolist())]


def measure_delta_v(
    orbit: KnownOrbit, steps: Sequence[FileStep], busy: Sequence[FileSpan], enough_m_s: float
) -> MeasuredDeltaV:
    """Measure some steps under the gravity model that best fits the file on either side of them.

    The `busy` spans may have other burns, and are not used in the fit. The search for a model ends
    once the error is below `enough_m_s`.
    """
    durations_s = np.array([step.duration_s for step in steps])
    span_s, count = float(durations_s.sum()), len(steps)
    wanted = min(max(count, _FEWEST_ON_A_SIDE), _MOST_ON_A_SIDE)
    sides = [
        step
        for edge_s, way in ((steps[0].start_s, -1), (steps[-1].stop_s, 1))
        for step in islice(_steps_away_from(orbit, edge_s, way * span_s / count, busy), wanted)
    ]
    if len(sides) < _FEWEST_FOR_A_SCATTER:
        delta_vs = np.array([step.measure_delta_v(USUAL_DEGREE) for step in steps])
        error_m_s = _ROUNDING_M_S + _UNMODELLED_M_S2 * span_s
        return MeasuredDeltaV(delta_vs, error_m_s, np.zeros(3), False)
    fits = []
    for degree in DEGREES:
        fits.append(_fit_coast(sides, degree, span_s, count))
        if fits[-1].error_m_s < enough_m_s and not fits[-1].is_thrusting:
            break
    best = min(fits, key=lambda fit: fit.error_m_s)
    delta_vs = np.array([step.measure_delta_v(best.degree) for step in steps])
    steady = np.outer(durations_s, best.push_rtn_m_s2)
    return MeasuredDeltaV(delta_vs - steady, best.error_m_s, best.burns_rtn_m_s, best.is_thrusting)


def make_step(orbit: KnownOrbit, start_s: float, stop_s: float) -> FileStep:
    first, last = orbit.states_at(orbit.start, np.array([start_s, stop_s]))
    return FileStep(orbit.start, start_s, stop_s, first, last)


@lru_cache(maxsize=8)
def row_times_s(orbit: KnownOrbit) -> Array:
    """Return the times of the file's rows. Where segments overlap, the later one holds."""
    times_s = np.empty(0)
    for segment in orbit.segments:
        first_s, last_s = segment.start - orbit.start, segment.stop - orbit.start
        own_s = (segment.offsets_s + (segment.origin - orbit.start)).clip(first_s, last_s)
        times_s = np.concatenate([times_s[(times_s < first_s) | (times_s > last_s)], own_s])
    return np.unique(times_s)


def _fit_coast(
    steps: Sequence[FileStep], degree: int | None, span_s: float, count: int
) -> _CoastFit:
    durations_s = np.array([[step.duration_s] for step in steps])
    delta_vs = np.array([step.measure_delta_v(degree) for step in steps])
    push = np.median(delta_vs / durations_s, axis=0)
    residuals = delta_vs - push * durations_s
    sizes = np.linalg.norm(residuals, axis=1)
    is_quiet = sizes <= _OUTLIER * max(float(np.median(sizes)), _LEAST_ERROR_M_S)
    scatter_m_s = math.sqrt(np.sum(sizes[is_quiet] ** 2) / (is_quiet.sum() - 1))
    # Each step of the span has an error of its own, and all share the error of the push.
    lengths = max(span_s / float(durations_s.mean()), count)
    noise_m_s = scatter_m_s * math.sqrt(lengths + lengths**2 / is_quiet.sum())
    error_m_s = math.hypot(noise_m_s, _DRAG_CHANGE * push[1] * span_s, _LEAST_ERROR_M_S)
    return _CoastFit(degree, push, error_m_s, residuals[~is_quiet].sum(axis=0))


def _steps_away_from(
    orbit: KnownOrbit, from_s: float, step_s: float, busy: Sequence[FileSpan]
) -> Iterator[FileStep]:
    """Yield steps of about a signed length, away from a row, passing over gaps and busy spans."""
    rows_s = row_times_s(orbit)
    ahead_s = rows_s[rows_s > from_s] if step_s > 0 else rows_s[rows_s < from_s][::-1]
    for row_s in ahead_s.tolist():
        if (share := (row_s - from_s) / step_s) < 0.9:
            continue
        start_s, stop_s = sorted((from_s, row_s))
        if share < 3 and not any(start_s < end and begin < stop_s for begin, end in busy):
            yield make_step(orbit, start_s, stop_s)
        from_s = row_s


def _coast(epoch: Epoch, state: Array, time_s: float, degree: int | None) -> Array:
    if degree is None:
        return fly_j2(state, 0.0, time_s, NO_THRUST)
    model = ForceModel(Surface(0.0, 0.0), degree=degree)
    for there in propagate(model, epoch, state, np.array([time_s])).states:
        return np.asarray(there)
    raise CalculationError(f"the orbit comes down near {epoch}")


def _delta_v_rtn(before: Array, after: Array) -> Array:
    """Return the burn between two orbits, given at one instant, in the axes that it was made in.

    If the burn was at another instant the two positions differ, and that difference tells how far
    the axes have turned since.
    """
    spin = np.cross(before[:3], before[3:]) / (before[:3] @ before[:3])
    change = after - before
    return np.asarray(rtn_axes(before) @ (change[3:] + np.cross(spin, change[:3])))
