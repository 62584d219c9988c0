import numpy as np
import pytest
from scipy.integrate import solve_ivp

from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.propagation.two_body import jacobian, kepler_transition, to_elements, to_state

CIRCULAR = np.sqrt(EARTH_MU / 7e6)
ORBITS = {
    "circular equatorial": [7e6, 0, 0, 0, CIRCULAR, 0],
    "retrograde equatorial": [7e6, 0, 0, 0, -CIRCULAR, 0],
    "inclined": [5e6, -4e6, 2.5e6, 1200, 4800, 5900],
    "eccentricity 0.9": [6.8e6, 1e5, 0, 900, 7400, 7470],
}
STEPS = np.array([1, 1, 1, 1e-3, 1e-3, 1e-3])


def two_body(state, time_s):
    def motion(_, y):
        return [*y[3:], *(-EARTH_MU * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    return solve_ivp(motion, (0, time_s), state, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]


@pytest.mark.parametrize("name", ORBITS)
@pytest.mark.parametrize("time_s", [-9000.0, 700.0, 20000.0])
def test_transition_against_scipy(name, time_s):
    state = np.array(ORBITS[name], dtype=float)
    final, transition = kepler_transition(state, time_s)
    assert final == pytest.approx(two_body(state, time_s), abs=2e-3)
    columns = [two_body(state + d, time_s) - two_body(state - d, time_s) for d in np.diag(STEPS)]
    expected = np.array(columns).T / 2
    assert transition * STEPS / STEPS[:, None] == pytest.approx(
        expected / STEPS[:, None], rel=1e-5, abs=1e-4
    )


def test_elements_and_jacobian_hold_in_tilted_axes():
    rng = np.random.default_rng(1)
    for _ in range(200):
        elements = np.array([1e-3, *rng.uniform(-0.68, 0.68, 4), rng.uniform(-3, 3)])
        axes = rtn_axes(rng.normal(size=6))
        back = to_elements(to_state(elements, axes, 0.0), axes)
        assert np.sin(back - elements) == pytest.approx(0, abs=1e-10)
        steps = np.array([1e-11, *[1e-8] * 5])
        differences = [
            to_state(elements + d, axes, 500.0) - to_state(elements - d, axes, 500.0)
            for d in np.diag(steps)
        ]
        assert jacobian(elements, axes, 500.0) * steps == pytest.approx(
            np.array(differences).T / 2, rel=1e-5, abs=1e-7
        )
