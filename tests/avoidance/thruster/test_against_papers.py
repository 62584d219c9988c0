import math

import brahe
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wideberth
from tests.support.independent import MU, fly, rtn, seconds, with_burns
from tests.support.scenes import edited, fleet_file, message

# Gonzalo, Colombo and Di Lizia, table 3: a, e, i, node, perigee, true anomaly.
PROBA_2 = (7093.637e3, 0.0014624, 98.2443, 303.5949, 109.4990, 179.4986)
DEBRIS = (7782.193e3, 0.0871621, 88.6896, 142.7269, 248.1679, 1.2233)
# Jesus et al., table 2: the miss in km for an exhaust speed of 1 km/s, by the power factor.
JESUS = {
    1e-1: 650.76008,
    1e-2: 617.05240,
    1e-3: 347.09139,
    1e-4: 55.57065,
    1e-5: 5.87110,
    1e-6: 0.59039,
    1e-7: 0.05907,
}


def state_of(elements):
    degrees = brahe.AngleFormat.DEGREES
    mean = brahe.anomaly_true_to_mean(elements[5], elements[1], angle_format=degrees)
    return brahe.state_koe_to_eci(np.array([*elements[:5], mean]), degrees)


@pytest.mark.parametrize(
    ("orbits", "distance_m", "b_plane_m"),
    [(0.5, 10308.7, 4117.2), (1, 17785.5, 3197.1), (4.5, 80447.2, 14915.1), (5, 88927.4, 15985.3)],
)
def test_gonzalos_case(orbits, distance_m, b_plane_m):
    lead_s = orbits * 2 * math.pi * math.sqrt(PROBA_2[0] ** 3 / MU)
    case = state_of(PROBA_2), state_of(DEBRIS), lead_s
    furthest = wideberth.best_burn(*case, strategy="max-distance")
    assert furthest.displacement_m == pytest.approx(distance_m, rel=1e-4)
    assert wideberth.best_burn(*case).b_plane_displacement_m == pytest.approx(b_plane_m, rel=1e-4)


def test_with_a_round_covariance_the_least_pc_is_the_greatest_miss():
    case = state_of(PROBA_2), state_of(DEBRIS), 4000
    least = wideberth.best_burn(*case, strategy="min-pc", covariance=400 * np.eye(3))
    assert least.delta_v_rtn_m_s == pytest.approx(wideberth.best_burn(*case).delta_v_rtn_m_s)


@pytest.mark.parametrize("decay_per_s", JESUS)
@pytest.mark.parametrize("speed_km_s", [0.1, 1.0, 3.5])
def test_table_2_of_jesus_et_al(decay_per_s, speed_km_s):
    moved = wideberth.evasion_displacement(
        2667, math.pi / 2667, (1, 1, 1), 1e3 * speed_km_s, decay_per_s, 10
    )
    assert np.linalg.norm(moved) / 1e3 == pytest.approx(speed_km_s * JESUS[decay_per_s], rel=1e-3)


def test_a_collision_course_ends_in_a_hit():
    n, position = 1.1e-3, np.array([800.0, -3000.0, 500.0])

    def hill(_, y):
        return [*y[3:], 3 * n * n * y[0] + 2 * n * y[4], -2 * n * y[3], -n * n * y[2]]

    start = np.r_[position, wideberth.collision_course_velocity(position, 1500, n)]
    assert solve_ivp(hill, (0, 1500), start, rtol=1e-10).y[:3, -1] == pytest.approx(0, abs=1e-2)
    with pytest.raises(wideberth.InputError, match="no velocity"):
        wideberth.collision_course_velocity(position, math.pi / n, n)


def test_the_planners_exponential_burn_follows_the_papers_law(tmp_path):
    tank_kg, thrust_n, speed_m_s = 0.08, 0.4, 220 * 9.80665
    thruster = f"thrust_n = {thrust_n}\nspecific_impulse_s = 220\npropellant_kg = {tank_kg}\n"
    fleet = fleet_file(tmp_path, rest=f'[satellites.thruster]\n{thruster}mass_law = "exponential"')
    (result,) = wideberth.screen(edited(), fleet=fleet, now="2025-03-12T07:07:28")
    (burn,), red = result.maneuver["burns"], message(edited())
    decay = thrust_n / speed_m_s / tank_kg
    assert burn["propellant_kg"] == pytest.approx(
        -tank_kg * math.expm1(-decay * burn["duration_s"])
    )
    assert burn["profile"][-1] < 0.8 * burn["profile"][0]

    end = (red.tca + seconds(burn["start"], red.tca.iso()) + burn["duration_s"]).iso(6)
    state = fly(red.object1.state_eme2000, 0.0, seconds(end, red.tca.iso()))
    flown = rtn(state) @ (with_burns(state, [burn], end) - state)[:3]
    n = math.sqrt(MU / np.linalg.norm(state[:3]) ** 3)
    law = burn["delta_v_rtn_m_s"], speed_m_s, decay, (1000 - tank_kg) / tank_kg
    expected = wideberth.evasion_displacement(burn["duration_s"], n, *law)
    assert flown == pytest.approx(expected, abs=2e-3 * np.linalg.norm(expected))
