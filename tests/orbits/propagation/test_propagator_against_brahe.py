"""The full model against brahe, which has its own gravity, atmosphere, Sun, Moon and integrator."""

import brahe
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE

from tests.support.brahe_flights import START, SURFACE, brahe_forces
from tests.support.scipy_flights import at_perigee
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.celestial import moon_position, sun_position
from wideberth.orbits.forces.gravity import gravity, gravity_field
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.propagation.propagator import ForceModel, propagate


@pytest.fixture(scope="module")
def start():
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    )
    brahe.set_global_space_weather_provider(
        brahe.StaticSpaceWeatherProvider.from_values(3.0, 15.0, 150.0, 150.0, 100)
    )
    return brahe.Epoch(START.iso())


def brahe_flight(start, state, duration_s):
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-7).with_rel_tol(1e-13).with_max_step(60.0)
    flight = brahe.NumericalOrbitPropagator(
        start, brahe.state_eme2000_to_gcrf(state), steps, brahe_forces(36)
    )
    flight.propagate_to(start + duration_s)
    return brahe.state_gcrf_to_eme2000(flight.current_state())


@pytest.mark.slow
@pytest.mark.parametrize(
    "state",
    [at_perigee(7.08e6, 0.001, 1.71), at_perigee(6.88e6, 0.001, 0.9)],
    ids=["700 km", "500 km"],
)
def test_three_days_agree_within_ten_metres(start, state):
    ours = propagate(ForceModel(SURFACE), START, state, np.array([3 * DAY_S])).states[0]
    assert np.linalg.norm(ours[:3] - brahe_flight(start, state, 3 * DAY_S)[:3]) < 10.0


@pytest.mark.parametrize("degree", [2, 20, 36, 70])
def test_gravity_agrees_everywhere(degree):
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    for direction in [[0.0, 0.0, 1.0], *np.random.default_rng(1).normal(size=(20, 3))]:
        point = 6.6e6 * np.array(direction) / np.linalg.norm(direction)
        expected = model.compute_spherical_harmonics(point, degree, degree)
        assert gravity(gravity_field(degree), *point) == pytest.approx(expected, abs=1e-12)


def test_the_sun_and_moon_agree_as_far_as_brahes_short_series_go(start):
    for ours, theirs in ((sun_position, brahe.sun_position), (moon_position, brahe.moon_position)):
        assert np.linalg.norm(ours(START) - theirs(start)) < 3e-3 * np.linalg.norm(ours(START))


def test_the_shadow_agrees_through_the_penumbra():
    sun, angles = np.array([1.496e11, 0.0, 0.0]), np.linspace(1.98, 2.01, 60)
    points = 7e6 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    ours = [sunlit_fraction(point, sun) for point in points]
    assert (ours[0], ours[-1]) == (1.0, 0.0)
    assert ours == pytest.approx([brahe.eclipse_conical(point, sun) for point in points], abs=1e-3)
