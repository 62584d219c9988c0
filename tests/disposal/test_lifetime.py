import math

import numpy as np
import pymsis
import pytest
from scipy.integrate import trapezoid

from tests.support.departures import answer, at_perigee, disposal, refusal, write_opm
from wideberth import orbit_lifetime
from wideberth.disposal.lifetime.atmosphere import Activity
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M, EARTH_ROTATION_RAD_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch


def years(**arguments):
    return orbit_lifetime(**arguments)["lifetime_years"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("orbit", "area_to_mass", "time", "activity"),
    [
        ((280, 280, 51.6), 0.03, "2024-03-01T00:00:00", "mean"),
        ((300, 300, 98), 0.04, "2024-07-10T06:00:00", "high"),
        ((250, 250, 0), 0.03, "2024-01-01T00:00:00", "low"),
        ((180, 700, 28), 0.05, "2024-10-01T00:00:00", "mean"),
        ((200, 1500, 80), 0.3, "2024-01-01T00:00:00", "mean"),
        ((150, 8000, 63.4), 0.1, "2024-05-01T00:00:00", "mean"),  # the Moon lowers this perigee
    ],
)
def test_averaged_decay_agrees_with_the_propagator(tmp_path, orbit, area_to_mass, time, activity):
    state = at_perigee(*orbit)
    path = write_opm(tmp_path / "o.opm", time, state)
    study = orbit_lifetime(orbit=path, area_to_mass_m2_kg=area_to_mass)
    averaged_s = study["activities"][activity]["lifetime_years"] * 365.25 * DAY_S
    model = ForceModel(Surface(2.2 * area_to_mass, 0.0), Activity(activity).weather)
    flight = propagate(model, Epoch.parse(time), state, np.arange(0, 2 * averaged_s, 600))
    assert averaged_s == pytest.approx(flight.times_s[-1], rel=0.05)


def test_a_long_life_agrees_with_a_plain_quadrature_of_the_model():
    """Over the equator, da/dt = -B ρ √(μa) (1 - ω/n)², with ρ averaged over random moments."""
    random, heights_km, count = np.random.default_rng(1), np.arange(120.0, 651, 10), 300
    dates = np.datetime64("2021-01-01") + random.integers(0, 365 * 86400, count).astype("m8[s]")
    places, flux = (np.linspace(-180, 180, count), np.zeros(count)), np.full(count, 140)
    densities = [
        pymsis.calculate(
            dates, *places, np.full(count, height), flux, flux, np.full((count, 7), 15), version=0
        )[:, 0].mean()
        for height in heights_km
    ]
    axes_m = EARTH_RADIUS_M + 1e3 * heights_km
    wind = (1 - EARTH_ROTATION_RAD_S * np.sqrt(axes_m**3 / EARTH_MU)) ** 2
    seconds = trapezoid(
        1 / (0.022 * np.array(densities) * np.sqrt(EARTH_MU * axes_m) * wind), axes_m
    )
    ours = years(altitude_km=650, inclination_deg=0, area_to_mass_m2_kg=0.01)
    assert ours == pytest.approx(seconds / DAY_S / 365.25, rel=0.05)


def test_over_a_year_or_more_the_date_of_an_eccentric_orbit_hardly_matters(tmp_path):
    path = write_opm(tmp_path / "o.opm", "2024-01-01T00:00:00", at_perigee(300, 900, 40))
    dated = orbit_lifetime(orbit=path, area_to_mass_m2_kg=0.012)
    undated = years(
        altitude_km=dated["initial"]["perigee_altitude_m"] / 1e3,
        apogee_km=dated["initial"]["apogee_altitude_m"] / 1e3,
        inclination_deg=40,
        area_to_mass_m2_kg=0.012,
    )
    assert 1 < undated < 2
    assert dated["lifetime_years"] == pytest.approx(undated, rel=0.05)


def test_more_activity_means_a_shorter_life_and_the_headline_is_the_mean():
    study = answer("lifetime --altitude-km 600 --area-to-mass 0.01")
    low, mean, high = (each["lifetime_years"] for each in study["activities"].values())
    assert low > 25 > mean == study["lifetime_years"] > 5 > high
    assert [(rule["years"], rule["complies"]) for rule in study["rules"]] == [
        (25, True),
        (5, False),
    ]
    assert {"inclination_deg", "drag_coefficient"} < set(study["assumed"])


def test_a_retrograde_orbit_meets_more_wind():
    east, west = (
        years(altitude_km=500, inclination_deg=i, area_to_mass_m2_kg=0.01) for i in (0, 180)
    )
    air = EARTH_ROTATION_RAD_S * math.sqrt((EARTH_RADIUS_M + 440e3) ** 3 / EARTH_MU)
    assert east / west == pytest.approx(((1 + air) / (1 - air)) ** 2, rel=0.01)


@pytest.mark.parametrize(("altitude_km", "apogee_km"), [(800, 800), (1200, 1200), (600, 4000)])
def test_each_remedy_just_meets_its_rule(altitude_km, apogee_km):
    orbit = {"altitude_km": altitude_km, "apogee_km": apogee_km, "area_to_mass_m2_kg": 0.01}
    study = orbit_lifetime(**orbit, mass_kg=100)
    assert 100 < study["lifetime_years"] < 10_000
    for rule in study["rules"]:
        lowered = years(**orbit | {"altitude_km": rule["lowering"]["perigee_altitude_m"] / 1e3})
        sailing = years(**orbit | {"area_to_mass_m2_kg": 0.01 + rule["sail"]["area_m2"] / 100})
        assert (
            0.995 * rule["years"] < min(lowered, sailing) <= max(lowered, sailing) < rule["years"]
        )


@pytest.mark.parametrize(
    ("options", "outcome", "complies", "words"),
    [
        ("--altitude-km 2400", "outlives_horizon", False, "over 100,000 years"),
        ("--altitude-km 35786", "above_atmosphere", False, "above the atmosphere"),
        ("--altitude-km 250 --apogee-km 35786", "unknown", None, "the Sun and the Moon"),
    ],
)
def test_no_number_is_given_beyond_the_model(tmp_path, options, outcome, complies, words):
    line = f"lifetime --area-to-mass 0.01 {options}"
    study = answer(line)
    assert (study["lifetime_years"], study["outcome"]) == (None, outcome)
    assert [rule["complies"] for rule in study["rules"]] == [complies] * 2
    assert words in disposal(line, "--plot", tmp_path / "page.html").stdout


def test_an_orbit_already_in_the_air_lasts_under_a_revolution():
    assert 0 < years(altitude_km=110, area_to_mass_m2_kg=0.01) * 365.25 * 24 < 1.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--altitude-km -400", "altitude_km: -400"),
        ("--altitude-km nan", "altitude_km: nan"),
        ("--area-to-mass 0", "area_to_mass_m2_kg: 0"),
        ("--inclination-deg 200", "inclination_deg: 200"),
        ("--apogee-km 300", "below altitude_km"),
    ],
)
def test_nonsense_is_a_wrong_call(options, cause):
    assert cause in refusal(f"lifetime --altitude-km 500 --area-to-mass 0.01 {options}")


@pytest.mark.parametrize(("speed", "cause"), [(1.5, "not on a closed orbit"), (0.5, "inside")])
def test_a_state_that_is_no_orbit_is_refused(tmp_path, speed, cause):
    state = at_perigee(500, 500, 50) * np.repeat([1, speed], 3)
    path = write_opm(tmp_path / "o.opm", "2024-01-01T00:00:00", state)
    assert cause in refusal("lifetime --area-to-mass 0.01 --orbit", path)
