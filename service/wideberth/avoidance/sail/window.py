"""The time that a sail may use, as a grid of samples, and the timelines that fit in it."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.sail.course import Conditions, Course, course_of
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.timeline import Timeline
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.arrays import Array, dot3
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.sail import dots, square_to
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.time import Epoch

Samples: TypeAlias = NDArray[np.int64]

STEP_S = 30.0

_HOLD = 2  # samples on each side of TCA for which the sail is edge-on to the encounter
_LONGEST_TURN = 360  # samples


@dataclass(frozen=True, slots=True, eq=False)
class Window:
    """Steering from sample `first` to `last` aims at a law's attitude at first + 1, ..., last."""

    course: Course
    origin: Epoch  # of sample 0
    at_tca: int  # the sample by which steering ends; later ones are for turning back
    conditions: Conditions
    step_rad: float  # the most that the sail turns between samples
    edge_on_normal: Array | None = None  # to be held through TCA

    @property
    def drag_scales(self) -> Array:
        error = self.course.satellite.policy.density_error
        return np.array([1.0, 1 - error, 1 + error])

    @property
    def turn_begins(self) -> int:
        """The sample from which the sail turns edge-on to the encounter, if it does."""
        return self.at_tca - _HOLD - _turn(self.step_rad)

    def latest_ends(self) -> Samples:
        """For each start, return the last sample to steer to and turn back before a blackout."""
        starts, turn = np.arange(self.at_tca), _turn(self.step_rad)
        turning = self.edge_on_normal is not None
        ends = np.full(self.at_tca, self.turn_begins if turning else self.at_tca)
        for blackout in self.course.satellite.blackouts:
            last = math.floor((blackout.start - self.origin) / STEP_S) - turn
            if turning and last < self.at_tca + _HOLD:
                last = 0
            ahead = STEP_S * starts < blackout.end - self.origin
            ends[ahead] = np.minimum(ends[ahead], last)
        return ends

    def timeline(self, normals: Array, first: int, last: int) -> Timeline | None:
        """Return None if the sail cannot be back in its usual attitude in time."""
        usual = self.conditions.usual
        wanted = usual.copy()
        wanted[first + 1 : last + 1] = normals[first + 1 : last + 1]
        if self.edge_on_normal is not None:
            last = self.at_tca + _HOLD
            wanted[self.turn_begins + 1 : last + 1] = self.edge_on_normal
        stop = last + 2 * _turn(self.step_rad) + 2
        flown = slewed(wanted[first:stop], self.step_rad)
        back = np.abs(dots(flown[last + 1 - first :], usual[last + 1 : stop])) > 1 - 1e-12
        if not back.any():
            return None
        count = last + 2 - first + int(back.argmax())
        times_s = np.linspace(0.0, STEP_S * (count - 1), count)
        line = Timeline(self.origin + STEP_S * first, times_s, flown[:count])
        blocked = any(b.overlaps(line.start, line.end) for b in self.course.satellite.blackouts)
        return None if blocked else line

    def edge_on_to(self, threat: Threat) -> Array:
        """Return the normal across the relative velocity that is nearest to the usual one."""
        approach = threat.encounter.relative_state[None, 3:]
        usual, state = self.conditions.usual[[self.at_tca]], self.conditions.states[[self.at_tca]]
        hinge = square_to(approach, usual, state[:, :3])
        return np.asarray(square_to(approach, hinge, usual)[0])


def window_of(threat: Threat, satellite: Satellite, model: ForceModel, lead_s: float) -> Window:
    """Lay out the samples, on whole seconds, that lie within a lead time of the threat."""
    assert satellite.sail is not None
    rate_rad_s = math.radians(satellite.sail.max_slew_deg_s or math.inf)
    step_rad = min(0.999 * rate_rad_s * STEP_S, math.pi / 2)  # 0.999 allows for rounding
    state, end = threat.encounter.primary.state, (threat.tca - 0.5).rounded(1.0)
    at_tca = max(math.floor((lead_s - (threat.tca - end)) / STEP_S), 0)
    origin = end - STEP_S * at_tca
    times_s = STEP_S * np.arange(at_tca + _HOLD + 2 * _turn(step_rad) + 2) + (origin - threat.tca)
    start = threat.tca - max(lead_s, min(period_s(state), DAY_S))
    course = course_of(state, threat.tca, start, threat.tca + times_s[-1], satellite, model)
    return Window(course, origin, at_tca, course.at(times_s), step_rad)


def _turn(step_rad: float) -> int:
    """Return how many samples a right angle takes, which is the most that a sail needs."""
    return min(math.ceil(math.pi / 2 / step_rad), _LONGEST_TURN)


@kernel
def slewed(wanted: Array, step_rad: float) -> Array:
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
