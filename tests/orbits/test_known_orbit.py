import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.brahe_flights import ORIGIN, kepler
from wideberth.errors import CalculationError
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.known_orbit import KnownOrbit, Segment, StatedBurn
from wideberth.orbits.propagation.interpolation import interpolate


def errors(times_s, rounding=None, **orbit):
    wanted_s = np.linspace(times_s[0], times_s[-1], 400)
    states = kepler(times_s, **orbit)
    states = states if rounding is None else states.round(rounding)
    difference = interpolate(times_s, states, wanted_s) - kepler(wanted_s, **orbit)
    return [np.linalg.norm(half, axis=1).max() for half in np.hsplit(difference, 2)]


def segment(times_s, states=None):
    states = kepler(times_s) if states is None else states
    return Segment(ORIGIN + times_s[0], ORIGIN + times_s[-1], ORIGIN, times_s, states)


@pytest.mark.parametrize(
    ("step_s", "rows", "limit_m"),
    [(60, 100, 0.001), (60, 4, 0.001), (60, 2, 0.5), (300, 20, 0.5), (600, 10, 100)],
)
def test_interpolation_against_keplers_equation(step_s, rows, limit_m):
    position_m, velocity_m_s = errors(step_s * np.arange(rows, dtype=float))
    assert position_m < limit_m
    assert velocity_m_s < limit_m / 10


def test_interpolation_through_a_transfer_orbits_perigee():
    assert errors(np.arange(-3000.0, 3000, 60), axis_m=2.44e7, eccentricity=0.72)[0] < 0.05


@given(st.floats(1e-3, 59), st.integers(1, 6))
def test_rows_crowded_together_do_not_magnify_rounding(spread_s, extra):
    times_s = np.union1d(np.arange(0.0, 1800, 60), 900 + np.linspace(0, spread_s, extra + 1))
    position_m, velocity_m_s = errors(times_s, rounding=3)
    assert position_m < 0.02
    assert velocity_m_s < 0.02


def test_an_impulse_between_segments_does_not_leak_across():
    before_s, after_s = np.arange(0.0, 601, 60), np.arange(600.0, 1201, 60)
    other = kepler(after_s, axis_m=6.9e6)
    orbit = KnownOrbit("two", (segment(before_s), segment(after_s, other)))
    expected = np.vstack([kepler([599.0]), kepler([600.0, 601.0], axis_m=6.9e6)])
    assert orbit.states_at(ORIGIN + 600, np.array([-1.0, 0, 1])) == pytest.approx(
        expected, abs=1e-3
    )
    assert orbit.state_near(ORIGIN + 600)[1] == pytest.approx(other[0], abs=1e-6)


def test_a_hole_in_the_rows_is_not_covered():
    times_s = np.concatenate([np.arange(0.0, 601, 60), np.arange(4000.0, 4601, 60)])
    orbit = KnownOrbit("holed.oem", tuple(segment(times_s).unbroken_parts()))
    assert (orbit.start, orbit.stop) == (ORIGIN, ORIGIN + 4600)
    assert not orbit.covers(ORIGIN + 2000)
    for asked_s, nearest_s in [(-50, 0), (30, 30), (2000, 600), (3000, 4000), (9000, 4600)]:
        epoch, state = orbit.state_near(ORIGIN + asked_s)
        assert epoch == ORIGIN + nearest_s
        assert state == pytest.approx(kepler([nearest_s])[0], abs=1e-3)
    with pytest.raises(CalculationError, match=r"holed\.oem does not cover 2024-03-01T00:33:20"):
        orbit.states_at(ORIGIN, np.array([0.0, 2000.0]))


def test_a_tnw_burn_in_rtn_axes():
    climbing = np.array([7e6, 0, 0, 3000, 4000, 0.0])
    burn = StatedBurn(ORIGIN, 0.0, np.array([1.0, 2.0, 3.0]), LocalFrame.TNW)
    assert burn.delta_v_rtn_m_s(climbing) == pytest.approx([0.6 - 1.6, 0.8 + 1.2, 3.0])
