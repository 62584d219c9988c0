"""The allowance for the forces that the model lacks, against brahe with more of them."""

import brahe
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE

from tests.support.published_realism import observed_weather, rms
from tests.support.scipy_flights import at_perigee
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.local import from_timing, rtn_along, to_timing
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.covariance_growth import ForceError, force_error_roots
from wideberth.orbits.propagation.decay import dissipation_w_m2, secular_drag_response
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.uncertainty import covariance_from_root
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.force_model import model_error
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState

START = Epoch.parse("2023-07-02T11:00:00")
TIMES_S = np.linspace(0.0, DAY_S, 49)[1:]


def brahe_states(state, degree, tides=None):
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-5).with_rel_tol(1e-12).with_max_step(90.0)
    gravity, start = (
        brahe.GravityConfiguration(degree=degree, order=degree),
        brahe.Epoch(START.iso()),
    )
    forces = brahe.ForceModelConfig(gravity=gravity, tides=tides)
    flight = brahe.NumericalOrbitPropagator(start, state, steps, forces)
    for time_s in TIMES_S:
        flight.propagate_to(start + time_s)
        yield flight.current_state()


@pytest.mark.slow
@pytest.mark.parametrize("state", [at_perigee(6.8e6, 0.001, 1.0), at_perigee(7.15e6, 0.001, 1.72)])
def test_tides_and_finer_gravity_are_covered(state):
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    )
    tides = brahe.TidesConfiguration(brahe.PermanentTideConfig.AUTO, brahe.SolidTideConfig())
    apart = np.subtract(list(brahe_states(state, 70, tides)), list(brahe_states(state, 36)))[:, :3]
    flight = propagate(ForceModel(Surface(0.0, 0.0)), START, state, TIMES_S)
    covariances = covariance_from_root(force_error_roots(flight, state, ForceError(0.0, 0.0, 0.0)))[
        :, :3, :3
    ]
    squares = np.einsum("ni,nij,nj->n", apart, np.linalg.inv(covariances), apart)
    assert 0.5 < np.sqrt(squares.max()) < 3


def test_a_second_early_is_one_timing_coordinate_alone():
    state = at_perigee(7.4e6, 0.72, 1.1)
    model = ForceModel(Surface(0.0, 0.0), degree=2)
    now, later = propagate(model, START, state, np.array([9000.0, 9000.01])).states
    local = to_timing(now[None])[0] @ (later - now) / 0.01
    assert local == pytest.approx([1, 0, 0, 0, 0, 0], abs=5e-3)
    assert to_timing(now[None])[0] @ from_timing(now[None])[0] == pytest.approx(np.eye(6), abs=1e-9)


@pytest.mark.parametrize(
    "state",
    [at_perigee(6.78e6, 0.001, 0.9), at_perigee(6.8e6, 0.001, 2.2), at_perigee(6.68e6, 0.1, 0.5)],
)
def test_more_drag_turns_the_node_as_it_does_in_two_full_flights(state):
    times_s = np.linspace(2 * DAY_S, 2.1 * DAY_S, 40)
    ours, more = (
        propagate(ForceModel(Surface(drag, 0.0), degree=2), START, state, times_s).states
        for drag in (0.01, 0.0101)
    )
    axes = rtn_along(ours)
    flown_m = np.einsum("nij,nj->ni", axes, (more - ours)[:, :3])
    response_m = np.einsum("nij,nj->ni", axes, secular_drag_response(ours, times_s, 1.0)[:, :3])
    response_m *= flown_m[:, 1].mean() / response_m[:, 1].mean()
    assert response_m[:, 2] == pytest.approx(flown_m[:, 2], abs=0.25 * abs(flown_m[:, 2]).max())


@pytest.mark.parametrize("height_km", [400, 600, 850])
def test_default_weather_is_as_wrong_as_is_allowed_for_at_solar_maximum(height_km, reference):
    state, days_s = at_perigee(6378e3 + height_km * 1e3, 0.001, 1.2), np.arange(4) * DAY_S
    shares = [
        dissipation_w_m2(state, epoch, observed_weather(), days_s).mean()
        / dissipation_w_m2(state, epoch, None, days_s).mean()
        for epoch in (Epoch.parse("2024-01-05") + day * DAY_S for day in range(0, 350, 10))
    ]
    orbit = KnownOrbit("opm", (Segment(START, START, START, np.zeros(1), state[None]),))
    satellite = Satellite(1, "ONE", 100.0, area_m2=1.0)
    allowed = model_error(SatelliteState.on_own_orbit(satellite, orbit, None, START)).drag
    assert 0.6 < rms(np.subtract(shares, 1)) / allowed < 1.1
