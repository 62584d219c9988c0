"""The sky: our two satellites, what they meet, and the truth about each.

Geometry, covariances and radii are those of NASA's real conjunctions. Most objects pass once. One
has a satellite's period and meets it on every orbit, and one drifts past it at 30 m/s.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np

from tests.closed_loop.approach import Approach
from tests.closed_loop.clock import DAY, HOUR, day_and_time
from tests.closed_loop.orbits import Flyby, Orbit, Track, rate_of, rtn, rtn6
from tests.support.independent import MU
from tests.support.reference import REFERENCE, rows
from tests.support.screener import Body

FIRST, SECOND, REPEATING, SLOW = 99001, 99002, 99050, 99060
OURS = FIRST, SECOND
_NPP, _NOAA_19, _NOAA_21 = "000037849", "000033591", "000054234"
_LONGEST_SIGMA_M = 1500.0  # beyond it a cloud bends, and the world's 2D Pc would not hold


@dataclass(frozen=True, eq=False)
class Template:
    """What the world takes from a real CDM."""

    name: str
    primary_state: np.ndarray
    covariances_rtn: tuple
    velocity_rtn: np.ndarray  # of the secondary, in the primary's axes and in circular speeds
    radius_m: float


@cache
def templates():
    table = rows("nasa-cara/expected.csv")
    valid = (row for row in table if row["pc_2d_valid"] == "true")
    return [_template(row) for row in valid if float(row["relative_speed_m_s"]) > 1000]


def _template(row):
    text = (REFERENCE / "nasa-cara" / row["file"]).read_text()
    ours, theirs = (Body.read(each, None) for each in re.split(r"(?m)^(?=OBJECT +=)", text)[1:])
    velocity = rtn(ours.state) @ theirs.state[3:] / _circular_speed(ours.state)
    # With nearly our period it would come back, and that is left to the object made for it.
    velocity *= max(1.0, 1.003 / np.linalg.norm(velocity))
    covariances = [body.covariance_rtn for body in (ours, theirs)]
    covariances = tuple(c * min(1.0, _LONGEST_SIGMA_M**2 / c[1, 1]) for c in covariances)
    return Template(
        row["file"], ours.state, covariances, velocity, float(row["hard_body_radius_m"])
    )


def _named(number):
    return next(each for each in templates() if each.name.startswith(number))


def _circular_speed(state):
    return math.sqrt(MU / np.linalg.norm(state[:3]))


def _crossing(state, velocity_rtn):
    return np.r_[state[:3], _circular_speed(state) * velocity_rtn @ rtn(state)]


@cache
def track(number):
    """Return a nominal orbit. Each of the others runs through the first at its own epoch."""
    if number == FIRST:
        return Track(_named(_NPP).primary_state, 0.0, 3 * DAY, 2 * DAY)
    if number == SECOND:
        velocity = _named(_NOAA_21).velocity_rtn
        return Track(_crossing(track(FIRST).state(0.0), velocity), 0.0, 3 * DAY, 2 * DAY)
    epoch_s = -5 * HOUR if number == REPEATING else -9 * HOUR
    state = track(FIRST).state(epoch_s)
    _, along, normal = rtn(state)
    if number == REPEATING:  # the mirror image in the meridian has the same period, even with J2
        east = np.array([-state[1], state[0], 0.0]) / math.hypot(*state[:2])
        velocity = (state[3:] - 2 * (state[3:] @ east) * east) * (1 + 2e-5)
    else:
        velocity = state[3:] + 30.0 * normal + 0.1 * along
    return Track(np.r_[state[:3], velocity], epoch_s, 12 * HOUR, 12 * HOUR)


class Tracking:
    """The estimates of one object's state, as tracking improves, and the truth that they near.

    Each estimate is the last plus an independent correction, whose covariance is what the stated
    covariance has lost. So the error of each has the stated covariance, and today's Pc is the mean
    of tomorrow's.
    """

    def __init__(self, rng, first, covariance, times_s, variances):
        sigmas = np.sqrt(covariance.diagonal())
        values, vectors = np.linalg.eigh(covariance / np.outer(sigmas, sigmas))
        root = sigmas[:, None] * vectors * np.sqrt(values.clip(1e-9))
        lost = -np.diff(np.r_[variances, 0.0])
        corrections = np.sqrt(lost)[:, None] * rng.normal(size=(len(lost), 6)) @ root.T
        self._estimates = first + np.vstack([np.zeros(6), corrections.cumsum(axis=0)])
        self._times_s, self._variances, self._covariance = times_s, variances, root @ root.T
        self.truth = self._estimates[-1]

    def at(self, time_s):
        """Return the estimate and its covariance, from tracking up to a time."""
        step = max(self._times_s.searchsorted(time_s, "right") - 1, 0)
        return self._estimates[step], self._variances[step] * self._covariance


class Orbiter:
    """An object with a nominal orbit."""

    def __init__(self, rng, number, covariance_rtn, span_s, miss_m=(0.0, 0.0)):
        self.number, self.track = number, track(number)
        state = self.track.state(self.track.epoch_s)
        turn, speed, radius = rtn6(state), np.linalg.norm(state[3:]), np.linalg.norm(state[:3])
        # Higher and slower, so that the period stays.
        higher = turn[0] - speed / radius * turn[4]
        offset = miss_m[0] * higher + miss_m[1] * rate_of(state) / speed
        times_s = np.arange(span_s[0] - 8 * HOUR, span_s[1], HOUR)
        variances = np.geomspace(1.5, 0.2, len(times_s))
        self.tracking = Tracking(rng, offset, turn.T @ covariance_rtn @ turn, times_s, variances)

    def estimate(self, tracked_s, burns=()):
        return Orbit(self.track, *self.tracking.at(tracked_s), tuple(burns))

    def truth(self, burns=()):
        return Orbit(self.track, self.tracking.truth, np.zeros((6, 6)), tuple(burns))


class Fragment:
    """An object that passes once. It has the real CDM's covariance a day and a half before."""

    def __init__(self, rng, number, state, covariance_rtn, found_s, tca_s):
        self.number, self._tca_s, self._turn = number, tca_s, rtn6(state)
        times_s = np.arange(found_s, tca_s, HOUR)
        variances = ((tca_s - times_s + 12 * HOUR) / (48 * HOUR)) ** 1.5
        self.tracking = Tracking(rng, self._turn @ state, covariance_rtn, times_s, variances)

    def estimate(self, tracked_s, burns=()):
        state_rtn, covariance = self.tracking.at(tracked_s)
        return Flyby(self._tca_s, state_rtn @ self._turn, covariance)

    def truth(self, burns=()):
        return Flyby(self._tca_s, self.tracking.truth @ self._turn, np.zeros((6, 6)))


@dataclass(frozen=True, eq=False)
class Conjunction:
    """One pass of a pair. The first object is ours, and the second may be."""

    objects: tuple
    time_s: float
    radius_m: float

    @property
    def numbers(self):
        return self.objects[0].number, self.objects[1].number

    def approach(self, first, second):
        return Approach.between(first, second, self.time_s, self.radius_m)

    def __str__(self):
        return f"{self.numbers[0]} with {self.numbers[1]} at {day_and_time(self.time_s)}"


class Sky:
    def __init__(self, rng, span_s, fragments):
        self._rng, self._span_s, self._numbers = rng, span_s, count(99101)
        self.conjunctions = []
        self._danger = 1 / max(fragments, 10)  # about one a run is aimed at a satellite
        first = Orbiter(rng, FIRST, _named(_NPP).covariances_rtn[0], span_s)
        meet = rng.random() < 0.25
        miss_m = self._near_miss(150.0) if meet else (900.0, 0.0)
        second = Orbiter(rng, SECOND, _named(_NOAA_19).covariances_rtn[0], span_s, miss_m)
        self.satellites = {FIRST: first, SECOND: second}
        self.conjunctions.append(Conjunction((first, second), 0.0, 12.0))
        for number in (REPEATING, SLOW):
            if rng.random() < 0.1:
                self._add_companion(number)
        tcas_s = rng.uniform(span_s[0] + 4 * HOUR, span_s[1], fragments)
        leads_s = rng.uniform(8 * HOUR, 36 * HOUR, fragments)
        self._to_find = sorted(zip(tcas_s - leads_s, tcas_s, strict=True), reverse=True)

    def find_fragments(self, now_s, expected_orbit):
        """Let tracking find the fragments that are due, each near where a satellite will be."""
        rng = self._rng
        while self._to_find and self._to_find[-1][0] <= now_s:
            number, tca_s = FIRST if rng.random() < 0.65 else SECOND, self._to_find.pop()[1]
            sigmas = rng.choice([1.0, 6.0, None], p=[self._danger, 0.1, 0.9 - self._danger])
            self.add_fragment(number, expected_orbit(number), now_s, tca_s, sigmas)

    def add_fragment(self, number, orbit, now_s, tca_s, sigmas):
        """Send a fragment past an orbit: some sigmas ahead or behind, or else well above it."""
        rng, ours = self._rng, orbit.state(tca_s)
        template = templates()[rng.integers(len(templates()))]
        covariance = template.covariances_rtn[1]
        state = _crossing(ours, template.velocity_rtn * [1, 1, rng.choice([-1, 1])])
        radial_m, along_m, _ = np.sqrt(covariance.diagonal()[:3]) * rng.normal(size=3)
        if sigmas is None:
            radial_m, along_m = rng.choice([-1, 1]) * rng.uniform(300, 2000), rng.normal(0, 2000)
        elif sigmas > 1:
            along_m = rng.choice([-1, 1]) * (sigmas * math.sqrt(covariance[1, 1]) + 300)
        state[:3] += radial_m * rtn(ours)[0] + along_m * rtn(state)[1]
        fragment = Fragment(rng, next(self._numbers), state, covariance, now_s, tca_s)
        conjunction = Conjunction((self.satellites[number], fragment), tca_s, template.radius_m)
        self.conjunctions.append(conjunction)
        return conjunction

    def _near_miss(self, along_m):
        return self._rng.normal(0, 8.0), self._rng.normal(0, along_m)

    def _add_companion(self, number):
        template = _named(_NOAA_19 if number == REPEATING else _NPP)
        covariance, ours = template.covariances_rtn[1], self.satellites[FIRST]
        other = Orbiter(self._rng, number, covariance, self._span_s, self._near_miss(400.0))
        times_s = np.arange(other.track.start_s + HOUR, other.track.stop_s - HOUR, 20.0)
        ranges_m = np.linalg.norm(
            (other.track.state(times_s) - ours.track.state(times_s))[:, :3], axis=1
        )
        is_least = (ranges_m[1:-1] < ranges_m[:-2]) & (ranges_m[1:-1] <= ranges_m[2:])
        for time_s in times_s[1:-1][is_least]:
            nominal = Approach.between(ours.truth(), other.truth(), time_s, template.radius_m)
            if nominal.miss_m < 20_000:
                passing = Conjunction((ours, other), nominal.tca_s, template.radius_m)
                self.conjunctions.append(passing)
