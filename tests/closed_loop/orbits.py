"""How things move in the world. None of this arithmetic is the product's.

brahe flies each nominal orbit once, with a full force model. Every other orbit, true or estimated,
is a nominal one plus a linear response to an offset and to burns, which takes microseconds.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import brahe
import numpy as np
from astropy_iers_data import IERS_A_FILE
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

from tests.closed_loop.clock import day_and_time, iso
from tests.support.independent import gravity

DRAG_M2_KG, RADIATION_M2_KG = 0.022, 0.013
_STEP_S = 120.0


def rtn(state):
    """Return the radial, in-track and cross-track axes as rows. `np.cross` is ten times slower."""
    x, y, z, u, v, w = state.tolist()
    a, b, c = y * w - z * v, z * u - x * w, x * v - y * u
    r, h = math.hypot(x, y, z), math.hypot(a, b, c)
    x, y, z, a, b, c = x / r, y / r, z / r, a / h, b / h, c / h
    return np.array([[x, y, z], [b * z - c * y, c * x - a * z, a * y - b * x], [a, b, c]])


def rtn6(state):
    turn = np.zeros((6, 6))
    turn[:3, :3] = turn[3:, 3:] = rtn(state)
    return turn


def rate_of(state):
    return np.concatenate([state[3:], gravity(state[:3])])


@dataclass(frozen=True)
class Burn:
    """Steady thrust in the turning RTN axes. A burn as commanded equals the same burn as flown."""

    start_s: float
    duration_s: float = field(compare=False)
    delta_v: tuple = field(compare=False)
    serial: int = 0

    @property
    def end_s(self):
        return self.start_s + self.duration_s

    @property
    def size_m_s(self):
        return math.hypot(*self.delta_v)

    def scaled(self, factor):
        return replace(self, delta_v=tuple(factor * part for part in self.delta_v))

    def __str__(self):
        parts = ", ".join(f"{1e3 * part:z.1f}" for part in self.delta_v)
        return f"({parts}) mm/s at {day_and_time(self.start_s)}"


class Track:
    """A nominal orbit, and how it answers a small offset of its state at `epoch_s`."""

    def __init__(self, state, epoch_s, before_s, after_s):
        self.epoch_s, self.start_s, self.stop_s = epoch_s, epoch_s - before_s, epoch_s + after_s
        times_s = np.arange(self.start_s, self.stop_s + 1, _STEP_S)
        self.state = _spline(times_s, _both_ways(_fly_with_brahe, state, epoch_s, times_s))
        flown = _both_ways(_fly_with_offsets, state, epoch_s, times_s)
        states, transitions = flown[:, :, 0].real, flown.imag / _TINY
        turns, rates = np.array([*map(rtn6, states)]), rate_of(states.T).T
        # An offset along the orbit is a gain of time. Taken as a straight line, 10 km of it would
        # put the satellite 7 m too high.
        velocities = states[:, 3:] / np.sum(states[:, 3:] ** 2, axis=1, keepdims=True)
        gains_s = np.einsum("ni,nij->nj", velocities, transitions[:, :3])
        rest = turns @ (transitions - rates[:, :, None] * gains_s[:, None, :])
        self.response = _spline(times_s, np.concatenate([gains_s[:, None], rest], axis=1))
        self.transition_rtn = _spline(times_s, turns @ transitions)
        self._per_impulse = _spline(times_s, np.linalg.inv(turns @ transitions)[:, :, 3:])

    def impulses(self, burn):
        """Return a burn as the times of small impulses, and the offset that each amounts to."""
        count = min(math.ceil(burn.duration_s / 10) or 1, 400)
        times_s = burn.start_s + burn.duration_s * (np.arange(count) + 0.5) / count
        return times_s, self._per_impulse(times_s) @ burn.delta_v / count


@dataclass(frozen=True, eq=False)
class Table:
    """An ephemeris, with a state and a covariance in EME2000 at each time."""

    times_s: np.ndarray
    states: np.ndarray
    covariance_times_s: np.ndarray
    covariances: np.ndarray

    @cached_property
    def state(self):
        return _spline(self.times_s, self.states)

    def covariance_rtn(self, time_s):
        row = np.abs(self.covariance_times_s - time_s).argmin()
        turn = rtn6(self.state(self.covariance_times_s[row]))
        return turn @ self.covariances[row] @ turn.T

    def covers(self, time_s):
        return self.times_s[4] < time_s < self.times_s[-5]


@dataclass(frozen=True, eq=False)
class Orbit:
    """What someone holds the orbit of a satellite to be, and which burns it has."""

    track: Track
    offset: np.ndarray
    offset_covariance: np.ndarray
    burns: tuple = ()
    pushes: tuple = ()  # burns that are in no schedule, such as an error of drag
    table: Table | None = None  # in place of the nominal orbit

    def covers(self, time_s):
        is_tracked = self.track.start_s + 600 < time_s < self.track.stop_s - 600
        return is_tracked and (self.table is None or self.table.covers(time_s))

    def state(self, time_s):
        times_s, offsets = self._offsets
        change = self.track.response(time_s) @ offsets[times_s.searchsorted(time_s)]
        state = (self.table or self.track).state(time_s + change[0])
        return state + (change[1:].reshape(2, 3) @ rtn(state)).ravel()

    def covariance_rtn(self, time_s):
        if self.table:
            return self.table.covariance_rtn(time_s)
        transition = self.track.transition_rtn(time_s)
        return transition @ self.offset_covariance @ transition.T

    def flying(self, burns, scale=1.0):
        """Return the orbit with these burns and no others. Those that it has stay as they are."""
        added = [burn.scaled(scale) for burn in burns if burn not in self.burns]
        taken = [burn.scaled(-scale) for burn in self.burns if burn not in burns]
        return self.pushed(*added, *taken)

    def pushed(self, *burns):
        return replace(self, pushes=(*self.pushes, *burns)) if burns else self

    @cached_property
    def _offsets(self):
        acting = self.pushes if self.table else (*self.burns, *self.pushes)
        parts = [([-math.inf], [self.offset]), *map(self.track.impulses, acting)]
        times_s, offsets = (np.concatenate(each) for each in zip(*parts, strict=True))
        order = times_s.argsort()
        return times_s[order][1:], offsets[order].cumsum(axis=0)


@dataclass(frozen=True, eq=False)
class Flyby:
    """An object that passes once, and is known only for the seconds around that pass."""

    epoch_s: float
    epoch_state: np.ndarray
    covariance: np.ndarray
    burns = ()

    def covers(self, time_s):
        return abs(time_s - self.epoch_s) < 300

    def state(self, time_s):
        step_s, state = time_s - self.epoch_s, self.epoch_state
        first = rate_of(state)
        second = rate_of(state + step_s / 2 * first)
        third = rate_of(state + step_s * (2 * second - first))
        return state + step_s / 6 * (first + 4 * second + third)

    def covariance_rtn(self, _):
        return self.covariance


def _spline(times_s, values):
    return make_interp_spline(times_s, values, k=7)


def _both_ways(fly, state, epoch_s, times_s):
    before, after = times_s[times_s < epoch_s][::-1], times_s[times_s >= epoch_s]
    return np.concatenate([fly(state, epoch_s, before)[::-1], fly(state, epoch_s, after)])


_TINY = 1e-20


def _fly_with_offsets(state, epoch_s, times_s):
    """Fly with J2. An imaginary offset gives each column of the transition matrix exactly."""
    flight = solve_ivp(
        lambda _, states: rate_of(states.reshape(6, 6)).ravel(),
        (epoch_s, times_s[-1]),
        (state[:, None] + 1j * _TINY * np.eye(6)).ravel(),
        "DOP853",
        times_s,
        rtol=1e-10,
    )
    return flight.y.T.reshape(-1, 6, 6)


def _fly_with_brahe(state, epoch_s, times_s):
    brahe.set_global_eop_provider(_earth_orientation())
    weather = brahe.StaticSpaceWeatherProvider.from_values(3.0, 15.0, 150.0, 150.0, 100)
    brahe.set_global_space_weather_provider(weather)
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-2).with_rel_tol(1e-9).with_initial_step(_STEP_S)
    start, state = brahe.Epoch(iso(epoch_s)), brahe.state_eme2000_to_gcrf(state)
    flight = brahe.NumericalOrbitPropagator(start, state, steps.with_max_step(_STEP_S), _forces())
    states = []
    for time_s in times_s:
        flight.propagate_to(start + float(time_s - epoch_s))
        states.append(brahe.state_gcrf_to_eme2000(flight.current_state()))
    return np.array(states)


@cache
def _earth_orientation():
    return brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")


def _forces():
    value, bodies = brahe.ParameterSource.value, (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    air, shadow = brahe.AtmosphericModel.NRLMSISE00, brahe.EclipseModel.CONICAL
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=36, order=36),
        drag=brahe.DragConfiguration(air, value(DRAG_M2_KG), value(1.0)),
        srp=brahe.SolarRadiationPressureConfiguration(value(RADIATION_M2_KG), value(1.0), shadow),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in bodies
        ],
        mass=value(1.0),
    )
