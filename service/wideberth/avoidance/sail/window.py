"""The time that a sail may use, as a grid of samples, and the timelines that fit in it."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.sail.nominal_track import NominalTrack, SailConditions, fly_nominal_track
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.timeline import Timeline
from wideberth.fleet.satellite import Attitude, Satellite
from wideberth.orbits.arrays import Array, dot3
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.sail import perpendicular_to, row_dots
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.propagation.two_body import mean_motion, period_s
from wideberth.orbits.time import Epoch

Samples: TypeAlias = NDArray[np.int64]

STEP_S = 30.0

_HOLD_SAMPLES = 2  # samples on each side of TCA for which the sail is edge-on to the encounter
_LONGEST_TURN_SAMPLES = 360  # samples

_FEEDBACK_ITERATIONS = 3
_NEGLIGIBLE_DECAY = 1e-3  # scale heights of decay


@dataclass(frozen=True, slots=True, eq=False)
class SailWindow:
    """The samples, `STEP_S` apart, at which a sail can steer before one TCA.

    To steer from sample `first` to `last` is to aim at a law's attitude at first + 1, ..., last.
    """

    track: NominalTrack
    origin: Epoch  # of sample 0
    tca_sample: int  # steering ends by this sample; later samples are for turning back
    conditions: SailConditions
    step_rad: float  # the most that the sail turns between samples
    edge_on_normal: Array | None = None  # to be held through TCA

    @property
    def drag_scales(self) -> Array:
        """Nominal, weaker and stronger drag."""
        error = self.track.satellite.policy.density_error
        return np.array([1.0, 1 - error, 1 + error])

    @property
    def edge_on_turn_sample(self) -> int:
        """The sample from which the sail turns edge-on to the encounter, if it does."""
        return self.tca_sample - _HOLD_SAMPLES - _right_angle_samples(self.step_rad)

    def latest_ends(self) -> Samples:
        """For each start, return the last sample that leaves time to turn back by a blackout."""
        starts, turn = np.arange(self.tca_sample), _right_angle_samples(self.step_rad)
        turning = self.edge_on_normal is not None
        ends = np.full(self.tca_sample, self.edge_on_turn_sample if turning else self.tca_sample)
        for blackout in self.track.satellite.blackouts:
            last = math.floor((blackout.start - self.origin) / STEP_S) - turn
            if turning and last < self.tca_sample + _HOLD_SAMPLES:
                last = 0
            ahead = STEP_S * starts < blackout.end - self.origin
            ends[ahead] = np.minimum(ends[ahead], last)
        return ends

    def timeline(self, normals: Array, first: int, last: int) -> Timeline | None:
        """Return the timeline that follows `normals` from `first` to `last`, with its slews.

        Return None if the sail cannot turn back in time, or the timeline meets a blackout.
        """
        usual = self.conditions.usual
        wanted = usual.copy()
        wanted[first + 1 : last + 1] = normals[first + 1 : last + 1]
        if self.edge_on_normal is not None:
            last = self.tca_sample + _HOLD_SAMPLES
            wanted[self.edge_on_turn_sample + 1 : last + 1] = self.edge_on_normal
        stop = last + 2 * _right_angle_samples(self.step_rad) + 2
        flown = limit_slew(wanted[first:stop], self.step_rad)
        back = np.abs(row_dots(flown[last + 1 - first :], usual[last + 1 : stop])) > 1 - 1e-12
        if not back.any():
            return None
        count = last + 2 - first + int(back.argmax())
        times_s = np.linspace(0.0, STEP_S * (count - 1), count)
        timeline = Timeline(self.origin + STEP_S * first, times_s, flown[:count])
        blackouts = self.track.satellite.blackouts
        is_blocked = any(each.overlaps(timeline.start, timeline.end) for each in blackouts)
        return None if is_blocked else timeline

    def edge_on_to(self, threat: Threat) -> Array:
        """Return the normal across the relative velocity that is nearest to the usual one."""
        approach = threat.encounter.relative_state[None, 3:]
        usual = self.conditions.usual[[self.tca_sample]]
        state = self.conditions.states[[self.tca_sample]]
        hinge = perpendicular_to(approach, usual, state[:, :3])
        return np.asarray(perpendicular_to(approach, hinge, usual)[0])


def build_sail_window(
    threat: Threat, satellite: Satellite, model: ForceModel, lead_s: float
) -> SailWindow:
    """Lay out the samples, on whole seconds, that lie within a lead time of the threat."""
    assert satellite.sail is not None
    rate_rad_s = math.radians(satellite.sail.max_slew_deg_s or math.inf)
    step_rad = min(0.999 * rate_rad_s * STEP_S, math.pi / 2)  # 0.999 allows for rounding
    state, end = threat.encounter.primary.state, (threat.tca - 0.5).rounded(1.0)
    tca_sample = max(math.floor((lead_s - (threat.tca - end)) / STEP_S), 0)
    origin = end - STEP_S * tca_sample
    count = tca_sample + _HOLD_SAMPLES + 2 * _right_angle_samples(step_rad) + 2
    times_s = STEP_S * np.arange(count) + (origin - threat.tca)
    start = threat.tca - max(lead_s, min(period_s(state), DAY_S))
    track = fly_nominal_track(state, threat.tca, start, threat.tca + times_s[-1], satellite, model)
    return SailWindow(track, origin, tca_sample, track.at(times_s), step_rad)


@kernel
def limit_slew(wanted: Array, step_rad: float) -> Array:
    """Follow the wanted normals, with either face, turning no more than a step between rows."""
    flown = wanted.copy()
    for row in range(1, len(wanted)):
        cosine = dot3(flown[row - 1], wanted[row])
        gap = math.acos(min(abs(cosine), 1.0))
        old, new = 0.0, 1.0
        if gap > step_rad:
            old, new = math.sin(gap - step_rad) / math.sin(gap), math.sin(step_rad) / math.sin(gap)
        for i in range(3):
            flown[row, i] = old * flown[row - 1, i] + math.copysign(new, cosine) * wanted[row, i]
    return flown


def thrusts_with_feedback(
    window: SailWindow, timeline: Timeline, drag_scales: Array
) -> list[Array]:
    """Return thrust rows for each scale of the drag, timed from the window's origin.

    They include the feedback of the air: a satellite that a maneuver has lowered sinks faster. For
    a sail that usually flies face-on this adds some per cent within hours. The full force model
    has that effect by itself, but the planner's J2 flights must be given it as thrust.
    """
    thrusts = window.track.thrusts(timeline, window.origin, drag_scales)
    first = round(thrusts[0][0, 0] / STEP_S)
    per_metre = _drag_per_metre_rtn(window)[first:]
    motion = mean_motion(window.conditions.states[first])
    if 2 * STEP_S / motion * per_metre[:, 1].sum() < _NEGLIGIBLE_DECAY:
        return thrusts
    starts_s = STEP_S * np.arange(first, first + len(per_metre))
    tables = []
    for thrust, scale in zip(thrusts, drag_scales, strict=True):
        own = total = np.pad(thrust[:, 2:], ((0, len(per_metre) - len(thrust)), (0, 0)))
        for _ in range(_FEEDBACK_ITERATIONS):
            total = own + scale * per_metre * _rise_m(total, motion)[:, None]
        tables.append(np.column_stack([starts_s, starts_s + STEP_S, total]))
    return tables


def _right_angle_samples(step_rad: float) -> int:
    """Return how many samples a right angle takes, which is the most that a sail needs."""
    return min(math.ceil(math.pi / 2 / step_rad), _LONGEST_TURN_SAMPLES)


def _drag_per_metre_rtn(window: SailWindow) -> Array:
    """Return how the usual attitude's drag changes with height, at each sample."""
    conditions, track = window.conditions, window.track
    sail, air = conditions.sail, conditions.air_m_s2
    drag = conditions.edge_drag_m_s2
    if sail.usual is Attitude.FACE_ON:
        drag = drag + air
    times_s = window.origin - track.origin + STEP_S * np.arange(len(air))
    slopes = np.interp(times_s, track.times_s, track.log_density_per_m)
    return np.asarray(np.einsum("nij,nj,n->ni", conditions.axes_rtn, drag, slopes))


def _rise_m(accelerations_rtn: Array, motion_rad_s: float) -> Array:
    """Return the radial displacement at each sample, by Hill's equations."""
    radial, along = STEP_S / motion_rad_s * accelerations_rtn[:, :2].T
    phase = np.exp(1j * motion_rad_s * STEP_S * np.arange(len(along)))
    swing = phase * np.cumsum((2 * along + 1j * radial) / phase)
    return np.asarray(2 * along.cumsum() - swing.real)
