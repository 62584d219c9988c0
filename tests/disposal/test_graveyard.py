import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.departures import answer, disposal, refusal
from wideberth import plan_graveyard
from wideberth.disposal.burns import opposite_after_m
from wideberth.disposal.graveyard import GEO_RADIUS_M
from wideberth.orbits.constants import EARTH_MU

NILESAT_M_S = [1.99584, 2.00775, 1.99917, 2.00597, 1.49916, 1.50524]  # Table 1
USUAL = "graveyard --area-to-mass 0.02 --reflectivity 1.5"


def flown(plan):
    """Integrate the plan from apogee, and return the perigee above GEO and the eccentricity."""
    low, high = (GEO_RADIUS_M + plan["initial"][f"{a}_above_geo_m"] for a in ("perigee", "apogee"))
    state = np.array([high, 1j * math.sqrt(EARTH_MU * (2 / high - 2 / (low + high)))])
    time_s = 0.0
    for burn in plan["burns"]:
        state = solve_ivp(
            lambda _, y: [y[1], -EARTH_MU * y[0] / abs(y[0]) ** 3],
            (time_s, burn["time_s"]),
            state,
            method="DOP853",
            rtol=1e-11,
        ).y[:, -1]
        state[1] *= 1 + burn["delta_v_m_s"] / abs(state[1])
        time_s = burn["time_s"]
    position, velocity = state
    momentum = (position.conjugate() * velocity).imag
    eccentricity = abs(-1j * velocity * momentum / EARTH_MU - position / abs(position))
    return momentum**2 / EARTH_MU / (1 + eccentricity) - GEO_RADIUS_M, eccentricity


def test_the_raise_is_the_iadcs_and_costs_what_a_slow_spiral_does():
    plan = answer(USUAL)
    spiral = math.sqrt(EARTH_MU / 42_164_170) - math.sqrt(EARTH_MU / 42_429_170)
    assert plan["perigee_raise_m"] == pytest.approx(265e3)
    assert plan["delta_v_m_s"] == pytest.approx(spiral, abs=1e-3)
    assert plan["enough_propellant"] is None
    assert {"mass_kg", "specific_impulse_s", "max_burn_m_s"} < set(plan["assumed"])


def test_nilesats_six_burns_raise_the_orbit_by_302_km():
    here_m = opposite_m = GEO_RADIUS_M
    for burn_m_s in NILESAT_M_S:
        here_m, opposite_m = opposite_after_m(here_m, opposite_m, burn_m_s), here_m
    # The 302 km is the linear figure, 2a·Δv/v. The exact one is 1.6 km more.
    linear_m = 2 * GEO_RADIUS_M * sum(NILESAT_M_S) / math.sqrt(EARTH_MU / GEO_RADIUS_M)
    assert linear_m == pytest.approx(302e3, abs=500)
    raised_m = (here_m + opposite_m) / 2 - GEO_RADIUS_M
    assert raised_m == pytest.approx(302e3 * (1 + 0.75 * 302e3 / GEO_RADIUS_M), abs=200)


def test_a_raise_of_302_km_is_planned_as_nilesats_was():
    plan = plan_graveyard(area_to_mass_m2_kg=0.067, reflectivity=1, max_burn_m_s=2.01)
    assert plan["delta_v_m_s"] == pytest.approx(sum(NILESAT_M_S), rel=0.01)
    gaps_h = np.diff([burn["time_s"] for burn in plan["burns"]]) / 3600
    assert gaps_h == pytest.approx([12] * 5, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_a_flown_plan_reaches_the_perigee_with_a_round_orbit(seed):
    random = np.random.default_rng(seed)
    low_km, high_km = sorted(random.uniform(-200, 200 + 150 * seed, 2) * (seed > 0))
    largest_m_s = random.uniform(0.8, 6)
    plan = plan_graveyard(
        area_to_mass_m2_kg=0.03,
        reflectivity=1.3,
        perigee_offset_km=low_km,
        apogee_offset_km=high_km,
        margin_km=10,
        max_burn_m_s=largest_m_s,
    )
    perigee_m, eccentricity = flown(plan)
    assert perigee_m == pytest.approx(plan["final"]["perigee_above_geo_m"], abs=5)
    assert perigee_m > 284e3 - 5
    assert eccentricity < (1e-6 if high_km < 284 else 0.003 + 1e-6)
    assert all(0 < burn["delta_v_m_s"] <= largest_m_s for burn in plan["burns"])


def test_an_orbit_that_is_high_enough_needs_no_burn():
    plan = answer(f"{USUAL} --perigee-offset-km 400")
    assert (plan["burns"], plan["delta_v_m_s"]) == ([], 0)


def test_the_propellant_is_held_against_what_is_left():
    plan = answer(f"{USUAL} --mass-kg 1000 --isp 300 --propellant-kg 2")
    needed_kg = 1000 * (1 - math.exp(-plan["delta_v_m_s"] / 2941.995))
    assert plan["propellant_left_kg"] == pytest.approx(2 - needed_kg)
    assert plan["enough_propellant"] is False
    assert "runs out during burn 5" in disposal(f"{USUAL} --propellant-kg 5").stdout
    assert answer(f"{USUAL} --propellant-kg 7")["enough_propellant"] is True


def test_a_plot_replaces_a_page_but_no_other_file(tmp_path):
    page, notes = tmp_path / "new" / "plan.html", tmp_path / "notes.txt"
    assert [answer(USUAL, "--plot", page)["plot"] for _ in range(2)] == [str(page)] * 2
    assert "IADC perigee, 265.0 km" in page.read_text()
    notes.write_text("keep")
    assert "not an HTML page" in refusal(USUAL, "--plot", notes)
    assert notes.read_text() == "keep"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--area-to-mass -1", "area_to_mass_m2_kg: -1"),
        ("--reflectivity nan", "reflectivity: nan"),
        ("--max-burn 0", "max_burn_m_s: 0"),
        ("--max-burn 0.001", "over 1000 burns"),
        ("--propellant-kg 2000", "not below mass_kg"),
        ("--apogee-offset-km nan", "apogee_offset_km: nan"),
        ("--perigee-offset-km 5 --apogee-offset-km 1", "below perigee_offset_km"),
    ],
)
def test_nonsense_is_a_wrong_call(options, cause):
    assert cause in refusal(f"{USUAL} {options}")
