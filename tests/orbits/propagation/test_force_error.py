"""The allowance for the forces that the model lacks, against brahe with more of them."""

import brahe
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE

from tests.support.scipy_flights import at_perigee
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.local import from_timing, to_timing
from wideberth.orbits.propagation.covariance_growth import ForceError, force_error_roots
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.uncertainty import covariance_from_root
from wideberth.orbits.time import Epoch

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
