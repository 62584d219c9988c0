"""The planners' model against SciPy's adaptive integration of the textbook equations."""

import numpy as np
import pytest

from tests.support.scipy_flights import at_perigee, scipy_flight
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.j2 import fly_j2, track_j2, transition_j2

ORBITS = {
    "leo": at_perigee(6.9e6, 0.001, 1.7),
    "geo": at_perigee(42.164e6, 0.0, 0.001),
    "eccentric": at_perigee(6.8e6, 0.85, 1.1),
}


@pytest.mark.parametrize("duration_s", [0.002, 900.0])
@pytest.mark.parametrize("name", ORBITS)
def test_a_burn_moves_the_orbit_as_in_scipy(name, duration_s):
    thrust = np.array([[100.0, 100.0 + duration_s, *np.array([0.01, 0.03, -0.02]) / duration_s]])
    ours = [fly_j2(ORBITS[name], 0.0, DAY_S, rows)[:3] for rows in (NO_THRUST, thrust)]
    theirs = [scipy_flight(ORBITS[name], DAY_S, rows)[:3] for rows in (NO_THRUST, thrust)]
    moved = theirs[1] - theirs[0]
    assert np.linalg.norm(ours[0] - theirs[0]) < 0.1
    assert np.linalg.norm(ours[1] - ours[0] - moved) < 1e-6 * np.linalg.norm(moved)


@pytest.mark.parametrize("name", ORBITS)
def test_a_track_flown_backwards_retraces_its_burn(name):
    thrust = np.array([[1000.0, 1030.0, 0.0, 0.01, 0.0]])
    times_s = np.linspace(0.0, 9000.0, 7)
    out = track_j2(ORBITS[name], 0.0, times_s, thrust)
    back = track_j2(out[-1], 9000.0, times_s[::-1], thrust)
    assert back[::-1] == pytest.approx(out, abs=5e-3, rel=0)


@pytest.mark.parametrize("name", ORBITS)
def test_the_transition_matrix_matches_central_differences(name):
    state, matrix = transition_j2(ORBITS[name], 0.0, -20_000.0)
    assert state == pytest.approx(fly_j2(ORBITS[name], 0.0, -20_000.0, NO_THRUST))
    for nudge in np.diag([1.0, 1.0, 1.0, 1e-3, 1e-3, 1e-3]):
        up, down = (fly_j2(ORBITS[name] + n, 0.0, -20_000.0, NO_THRUST) for n in (nudge, -nudge))
        assert matrix @ nudge == pytest.approx((up - down) / 2, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("state", [np.full(6, np.nan), np.zeros(6)])
def test_a_flight_from_an_impossible_state_ends(state):
    assert np.isnan(fly_j2(state, 0.0, DAY_S, NO_THRUST)).all()
