"""The full model against SciPy with every force evaluated afresh, and against differences."""

from itertools import pairwise

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.scipy_flights import at_perigee
from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_ROTATION_RAD_S, MOON_MU, SUN_MU
from wideberth.orbits.forces.atmosphere import density_kg_m3
from wideberth.orbits.forces.celestial import moon_position, sun_position
from wideberth.orbits.forces.gravity import gravity, gravity_field
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.forces.space_weather import SpaceWeather, WeatherDay
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import transform_covariances
from wideberth.orbits.frames.rotations import covariance_from_rtn, covariance_to_rtn, earth_attitude
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.uncertainty import (
    impulse_error_covariances,
    with_assumed_velocity,
)
from wideberth.orbits.time import Epoch

START = Epoch.parse("2024-03-18T05:00:00")
MODEL = ForceModel(Surface(0.022, 0.013))
LEO = at_perigee(6.85e6, 0.002, 1.0)


def slope(time_s, state, surface, push_rtn):
    position, epoch = state[:3], START + time_s
    turn, sun = earth_attitude(epoch).eme2000_to_itrf, sun_position(epoch)
    total = turn.T @ gravity(gravity_field(36), *turn @ position) + push_rtn @ rtn_axes(state)
    for mu, body in ((SUN_MU, sun), (MOON_MU, moon_position(epoch))):
        total += mu * (inverse_square(body - position) - inverse_square(body))
    light = 4.56e-6 * erfa.DAU**2 * sunlit_fraction(position, sun)
    total += surface.radiation_m2_kg * light * inverse_square(position - sun)
    wind = state[3:] - np.cross(EARTH_ROTATION_RAD_S * turn[2], position)
    place = np.array([erfa.gc2gd(erfa.WGS84, turn @ position)])
    density = density_kg_m3(epoch, np.zeros(1), place, None)[0] if place[0, 2] < 2.5e6 else 0
    total -= 0.5 * surface.drag_m2_kg * density * np.linalg.norm(wind) * wind
    return np.concatenate([state[3:], total])


def inverse_square(vector):
    return vector / np.linalg.norm(vector) ** 3


@pytest.mark.parametrize(
    ("state", "surface", "stop_s", "thrust"),
    [
        (LEO, MODEL.surface, 6000.0, np.array([[70.0, 70.004, 2, 10, -3], [500, 900, 0, 1e-3, 0]])),
        (at_perigee(7.4e6, 0.0, 1.0), Surface(11.0, 9.0), -7000.0, NO_THRUST),
        (at_perigee(42.164e6, 0.0, 0.01), MODEL.surface, 3 * DAY_S, NO_THRUST),
    ],
    ids=["burns", "a sail backwards through an eclipse", "GEO in eclipse season"],
)
def test_a_flight_agrees_with_scipy(state, surface, stop_s, thrust):
    ours = propagate(ForceModel(surface), START, state, np.array([stop_s]), thrust).states[0]
    for span in pairwise([0.0, *thrust[:, :2].ravel(), stop_s]):
        args = surface, thrust[thrust[:, 0] == span[0], 2:].sum(axis=0)
        state = solve_ivp(slope, span, state, "DOP853", args=args, rtol=1e-13, atol=1e-9).y[:, -1]
    assert np.linalg.norm(ours[:3] - state[:3]) < (1.0 if stop_s > DAY_S else 0.02)


def test_the_covariance_matches_finite_differences():
    times_s, sigmas = np.array([0.0, 3000.0, DAY_S]), np.array([10, 80, 5, 0.01, 0.002, 0.01])
    kick_rtn, density_error = np.array([1e-3, 3e-3, 2e-3]), 0.05

    def end(state=LEO, scale=1.0, thrust=NO_THRUST):
        model = ForceModel(Surface(0.022 * scale, 0.013))
        return propagate(model, START, state, times_s, thrust).states[-1]

    flight = propagate(MODEL, START, LEO, times_s)
    groups = [
        [end(state=LEO + nudge) for nudge in np.diag(sigmas)],
        [end(scale=1 + density_error)],
        [end(thrust=np.array([[2999.5, 3000.5, *kick]])) for kick in np.diag(kick_rtn)],
    ]
    by_density = density_error * flight.density_response
    ours = [
        transform_covariances(flight.transitions, np.diag(sigmas**2)),
        by_density[:, :, None] * by_density[:, None, :],
        impulse_error_covariances(flight, [(3000.0, np.diag(kick_rtn**2))]),
    ]
    for ends, covariances in zip(groups, ours, strict=True):
        moved = np.array(ends) - flight.states[-1]
        expected = moved.T @ moved
        scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
        assert np.abs((covariances[-1] - expected) / scale).max() < 0.02
    assert not ours[2][0].any()


@pytest.mark.parametrize("state", [LEO, at_perigee(7.08e6, 0.001, 1.71)], ids=["470 km", "700 km"])
def test_the_transition_matrix_still_holds_after_a_week(state):
    def flown(start):
        return propagate(MODEL, START, start, np.array([7 * DAY_S]))

    nudge = np.array([5.0, -3.0, 2.0, 0.002, 0.004, -0.003])
    expected = (flown(state + nudge).states[0] - flown(state - nudge).states[0]) / 2
    error = flown(state).transitions[0] @ nudge - expected
    assert np.linalg.norm(error[:3]) < 2e-3 * np.linalg.norm(expected[:3])


def test_the_response_to_density_holds_on_both_sides_of_the_origin():
    times_s = np.array([-30_000.0, 0.0, 30_000.0])
    flight = propagate(MODEL, START, LEO, times_s)
    denser = propagate(ForceModel(MODEL.surface, default_density_scale=1.1), START, LEO, times_s)
    expected = (denser.states - flight.states)[:, :3] / 0.1
    assert flight.density_response[:, :3] == pytest.approx(expected, abs=1e-3 * abs(expected).max())


def test_each_day_has_the_density_scale_of_its_weather():
    """The day's weather is the default, so that only the scale changes at midnight."""
    weather = SpaceWeather("sw.csv", {START.to_datetime().date(): WeatherDay(150.0, 150.0, 15.0)})
    model = ForceModel(MODEL.surface, weather, density_scale=2.0, default_density_scale=0.5)
    evening = Epoch.parse(f"{START.to_datetime().date()}T23:00:15")
    ours, plain = (
        each.tabulate_forces(evening, LEO, 0.0, 7200.0, NO_THRUST).air_table
        for each in (model, MODEL)
    )
    assert np.exp(ours - plain)[:, 2] == pytest.approx(np.where(ours[:, 0] < 3585, 2.0, 0.5))


def test_an_assumed_velocity_keeps_an_in_track_error_in_track():
    rtn = with_assumed_velocity(LEO, np.diag([10.0, 1000.0, 10.0]) ** 2)
    flight = propagate(MODEL, START, LEO, np.arange(0.0, 6000.0, 600.0))
    covariances = transform_covariances(flight.transitions, covariance_from_rtn(LEO, rtn))
    for state, covariance in zip(flight.states, covariances, strict=True):
        radial, in_track, normal = np.sqrt(np.diag(covariance_to_rtn(state, covariance))[:3])
        assert (radial, normal) == pytest.approx((10, 10), rel=0.3)
        assert in_track == pytest.approx(1000, rel=0.05)


def test_an_active_sun_drags_harder():
    active = SpaceWeather("sw.csv", {START.to_datetime().date(): WeatherDay(250.0, 250.0, 50.0)})
    usual, stormy = (
        np.linalg.norm(propagate(model, START, LEO, np.array([6000.0])).density_response)
        for model in (MODEL, ForceModel(MODEL.surface, active))
    )
    assert 2 * usual < stormy < 6 * usual


@pytest.mark.parametrize("drag_m2_kg", [0.022, 11.0])
def test_a_flight_ends_where_the_orbit_comes_down(drag_m2_kg):
    model, times_s = ForceModel(Surface(drag_m2_kg, 0.0)), np.arange(0.0, 3 * DAY_S, 60.0)
    flight = propagate(model, START, at_perigee(6.56e6, 0.0, 0.5), times_s)
    radii = np.linalg.norm(flight.states[:, :3], axis=1)
    assert 1 < len(radii) < len(times_s)
    assert 6.478e6 < radii[-1] < 6.5e6
