"""Files flown by SciPy and by brahe, under forces that are not ours, with and without a burn."""

from functools import cache
from itertools import pairwise

import brahe
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE
from scipy.integrate import solve_ivp

from tests.independent import MU, gravity, rtn
from tests.orbit_files import later, oem, opm
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.file_burns import burns_stated_in, find_burn_in_file
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState

START = "2024-03-18T05:00:00Z"
SATELLITE = Satellite(99001, "OURS", 500.0, thruster=Thruster(1.0, 220.0))
LEO, GEO = 6.83e6, 42.164e6
BURN_S = 4130.0


def circular(radius_m):
    tilt, speed = 1.7 if radius_m == LEO else 1e-3, np.sqrt(MU / radius_m)
    return np.array([radius_m, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])


def burn(along_m_s, middle_s=BURN_S, duration_s=10.0, normal_m_s=0.0):
    delta_v = 0.0, along_m_s, normal_m_s
    return Maneuver("manual", (Burn(Epoch.parse(START) + middle_s, delta_v, duration_s, 0.0),))


def by_scipy(burns, step_s=60, span_s=9000, radius_m=LEO, drag_m_s2=2e-6, push=None):
    """Return rows under J2, and a drag that changes by half round the orbit."""
    arcs = [(b.start - Epoch.parse(START), b) for each in burns for b in each.burns]
    edges_s = sorted({0, span_s, *(s + d for s, b in arcs for d in (0, b.duration_s))})
    rows, state = {}, circular(radius_m)
    for first_s, last_s in pairwise(edges_s):
        on = [b for s, b in arcs if s < (first_s + last_s) / 2 < s + b.duration_s]
        thrust = sum((np.array(b.delta_v_rtn_m_s) / b.duration_s for b in on), np.zeros(3))

        def motion(time_s, y, thrust=thrust):
            drag = np.array([0, -drag_m_s2 * (1 + 0.5 * y[0] / radius_m), 0])
            more = push(time_s, y) if push else 0
            return [*y[3:], *(gravity(y[:3]) + (thrust + drag) @ rtn(y) + more)]

        times_s = [t for t in range(0, span_s, step_s) if first_s <= t < last_s]
        span = first_s, last_s
        flight = solve_ivp(motion, span, state, "DOP853", [*times_s, last_s], rtol=1e-12, atol=1e-8)
        rows |= zip(times_s, flight.y.T, strict=False)
        state = flight.y[:, -1]
    return list(rows.items())


@cache
def by_brahe(along_m_s, degree, step_s, radius_m=LEO):
    """Return the rows before and after an impulse, with Sun, Moon, light and another air."""
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    )
    value, bodies = brahe.ParameterSource.value, (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.HARRIS_PRIESTER, value(0.01), value(2.2)
        ),
        srp=brahe.SolarRadiationPressureConfiguration(
            value(0.02), value(1.3), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in bodies
        ],
        mass=value(1.0),
    )
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-7).with_rel_tol(1e-12).with_max_step(60.0)
    start, state, parts = brahe.Epoch(START), circular(radius_m), []
    for first_s, last_s in ((0.0, BURN_S), (BURN_S, 9000.0)):
        flight = brahe.NumericalOrbitPropagator(
            start + first_s, brahe.state_eme2000_to_gcrf(state), steps, forces
        )
        parts.append([(first_s, state)])
        for time_s in [*(t for t in range(0, 9000, step_s) if first_s < t < last_s), last_s]:
            flight.propagate_to(start + float(time_s))
            parts[-1].append((time_s, brahe.state_gcrf_to_eme2000(flight.current_state())))
        state = parts[-1][-1][1].copy()
        state[3:] += along_m_s * rtn(state)[1]
    return parts


def unbroken(parts):
    return parts[0][:-1] + parts[1][1:]


def file_of(*segments, decimals=(3, 6)):
    """Round to so many decimals of a metre, and of a metre a second."""
    rounded = [
        [(t, np.r_[y[:3].round(decimals[0]), y[3:].round(decimals[1])]) for t, y in rows]
        for rows in segments
    ]
    return read_orbit(oem(99001, START, rounded).encode(), "ours.oem")


def find(orbit, wanted, others=(), satellite=SATELLITE):
    craft = SatelliteState.on_own_orbit(satellite, orbit, None, orbit.start)
    return find_burn_in_file(orbit, wanted, craft, others)


@pytest.mark.parametrize(
    ("along_m_s", "degree", "step_s", "radius_m"),
    [
        (0.003, 70, 60, LEO),
        (-0.02, 70, 600, LEO),
        (0.003, 8, 60, LEO),
        (0.02, 20, 300, LEO),
        (2.0, 30, 600, LEO),
        (0.002, 8, 600, GEO),
    ],
)
def test_a_burn_is_told_under_another_gravity_and_air(along_m_s, degree, step_s, radius_m):
    flown, coasted = (by_brahe(each, degree, step_s, radius_m) for each in (along_m_s, 0.0))
    for parts, has in ((flown, True), (coasted, False)):
        assert find(file_of(*parts), burn(along_m_s)) is has
        assert find(file_of(unbroken(parts)), burn(along_m_s)) is has


@pytest.mark.parametrize("step_s", [60, 600])
@pytest.mark.parametrize(
    "theirs",
    [
        burn(0.053, duration_s=300.0, normal_m_s=0.002),
        burn(0.047, duration_s=0.01),
        burn(0.05, BURN_S + 40, 300.0),
        burn(0.05, BURN_S + 75, 0.01),
    ],
    ids=["execution error", "impulse", "late", "impulse just after a row"],
)
def test_the_operators_version_of_a_burn_is_that_burn(theirs, step_s):
    assert find(file_of(by_scipy([theirs], step_s)), burn(0.05, duration_s=300.0)) is True


@pytest.mark.parametrize("theirs", [burn(-0.05), burn(0.1), burn(0.02), burn(0.05, BURN_S + 400)])
def test_something_else_at_that_time_cannot_be_told(theirs):
    assert find(file_of(by_scipy([theirs])), burn(0.05)) is None


def test_a_longer_and_gentler_version_is_not_taken_for_a_coast():
    assert find(file_of(by_scipy([burn(0.05, duration_s=3000.0)])), burn(0.05)) is not False


@pytest.mark.parametrize("has", [True, False])
def test_a_make_up_burn_that_nobody_told_us_of_hides_nothing(has):
    ours = burn(0.01)
    assert find(file_of(by_scipy([burn(0.3, BURN_S + 400), *[ours] * has])), ours) is has


@pytest.mark.parametrize("step_s", [60, 600])
@pytest.mark.parametrize("has", [(True, True), (True, False), (False, True), (False, False)])
def test_two_burns_between_the_same_rows_are_told_apart(has, step_s):
    both = burn(0.03, BURN_S - 20), burn(0.07, BURN_S)
    orbit = file_of(by_scipy([each for each, yes in zip(both, has, strict=True) if yes], step_s))
    assert (find(orbit, both[0], both[1:]), find(orbit, both[1], both[:1])) == has


def test_one_of_two_like_burns_at_one_time_cannot_be_named():
    assert find(file_of(by_scipy([burn(0.05)])), burn(0.05), [burn(0.051, BURN_S + 5)]) is None


@pytest.mark.parametrize("has", [True, False])
@pytest.mark.parametrize(("radius_m", "drag_m_s2"), [(LEO, 3e-6), (GEO, 0.0)])
def test_an_electric_burn_of_four_hours_is_told_from_drag(has, radius_m, drag_m_s2):
    ours = burn(-0.3, 14_000.0, 14_400.0)
    rows = by_scipy([ours] * has, 300, 28_000, radius_m, drag_m_s2)
    assert find(file_of(rows), ours) is has


@pytest.mark.parametrize("has", [True, False])
def test_rounded_digits_hide_only_a_burn_as_small_as_they_are(has):
    for along_m_s, answer in ((0.01, has), (0.0005, None)):
        rows = by_scipy([burn(along_m_s)] * has)
        assert find(file_of(rows, decimals=(0, 3)), burn(along_m_s)) is answer


def test_the_files_span_bounds_what_it_can_tell():
    rows = by_scipy([burn(0.05)])
    assert find(file_of(rows[80:]), burn(0.05)) is None
    assert find(file_of(rows[:60]), burn(0.05)) is False
    assert find(file_of(rows[68:]), burn(0.05)) is True
    assert find(file_of(rows[:70]), burn(0.05)) is True
    assert find(file_of(rows[:70]), burn(0.05, duration_s=100.0)) is None
    assert find(file_of(rows[:20], rows[120:]), burn(0.05)) is None


def test_the_burns_that_a_file_lists_are_in_it_though_its_states_end_sooner():
    listed = [(later(START, BURN_S - 5), 10.0, (0, 0.05, 0)), (later(START, 9000), 0, (0, 0, 1))]
    orbit = read_orbit(opm(99001, START, circular(LEO), burns=listed).encode(), "ours.opm")
    first, second = burns_stated_in(orbit, SATELLITE)
    assert (first.start, first.duration_s) == (Epoch.parse(START) + (BURN_S - 5), 10.0)
    assert second.burns[0].delta_v_rtn_m_s == pytest.approx((0, 0, 1), abs=1e-9)
    assert second.propellant_kg == pytest.approx(500 * (1 - np.exp(-1 / (220 * 9.80665))))
    asked = first, second, burn(0.052, BURN_S + 20), burn(0.1), burn(0.05, 7000.0)
    assert [find(orbit, each) for each in asked] == [True, True, True, None, None]
    assert find(orbit, burn(0.04, 7000.0)) is False
    assert find(orbit, burn(0.1), [first]) is False
