"""Burns that SciPy, brahe and NASA put into files which do not list them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.burn_files import (
    BURN_S,
    GEO,
    SATELLITE,
    burn,
    by_brahe,
    by_scipy,
    file_of,
    search_file,
    unbroken,
)
from tests.support.independent import MU, RADIUS, fly, gravity
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.file_burns import burns_shown_in, find_new_burns


def assert_shows(orbit, *wanted, within_s=10.0):
    found = burns_shown_in(orbit, SATELLITE)
    assert len(found) == len(wanted)
    for (ours,), (real,) in ((a.burns, b.burns) for a, b in zip(found, wanted, strict=True)):
        assert ours.delta_v_rtn_m_s[1:] == pytest.approx(
            real.delta_v_rtn_m_s[1:], abs=0.05 * real.delta_v_m_s
        )
        assert abs(ours.epoch - real.epoch) < within_s
        assert ours.duration_s == pytest.approx(real.duration_s, rel=0.05, abs=11)


@pytest.mark.parametrize(
    ("along_m_s", "degree", "step_s"), [(-0.02, 70, 600), (0.003, 8, 60), (2.0, 30, 600)]
)
def test_a_jump_is_found_between_segments_and_inside_one(along_m_s, degree, step_s):
    parts = by_brahe(along_m_s, degree, step_s, 6.83e6)
    assert_shows(file_of(*parts), burn(along_m_s))
    assert_shows(file_of(unbroken(parts)), burn(along_m_s))
    assert_shows(file_of(*by_brahe(0.0, degree, step_s, 6.83e6)))


@pytest.mark.parametrize(
    "burns",
    [
        [burn(0.05, duration_s=300.0)],
        [burn(0.05), burn(-0.03, BURN_S + 300)],
        [burn(0.0, normal_m_s=0.1)],
    ],
)
def test_each_burn_is_found_with_its_length_and_direction(burns):
    assert_shows(file_of(by_scipy(burns)), *burns)


def test_an_electric_burn_and_one_in_geo_are_found():
    long, high = burn(-0.3, 14_000.0, 14_400.0), burn(0.02, 30_000.0)
    assert_shows(file_of(by_scipy([long], 300, 80_000)), long, within_s=100)
    assert_shows(file_of(by_scipy([high], 600, 200_000, GEO, 0.0)), high)


def test_the_seam_between_two_fits_is_no_burn():
    rows = by_scipy([])
    assert_shows(file_of(rows[:70], [(t, fly(y, 0.0, 0.05)) for t, y in rows[69:]]))


def test_the_air_at_a_low_perigee_is_no_burn():
    def motion(_, y):
        density = 2.5e-10 * np.exp((RADIUS + 200e3 - np.linalg.norm(y[:3])) / 40e3)
        return [*y[3:], *(gravity(y[:3]) - 0.01 * density * np.linalg.norm(y[3:]) * y[3:])]

    apogee_m, perigee_m, times_s = RADIUS + 8000e3, RADIUS + 200e3, np.arange(0, 33_000, 60.0)
    speed = np.sqrt(2 * MU * perigee_m / apogee_m / (apogee_m + perigee_m))
    start = [apogee_m, 0, 0, 0, 0.9 * speed, np.sqrt(0.19) * speed]
    flight = solve_ivp(motion, (0, 33_000), start, "DOP853", times_s, rtol=1e-12, atol=1e-8)
    assert_shows(file_of(list(zip(times_s, flight.y.T, strict=True))))


def test_a_known_burn_that_the_file_may_have_moved_is_not_counted_twice():
    ours, moved = burn(0.05), burn(0.05, BURN_S + 1500)
    orbit = file_of(by_scipy([moved]))
    assert (find_new_burns(orbit, SATELLITE, [ours]), search_file(orbit, ours)) == ([], None)
    assert len(find_new_burns(file_of(by_scipy([ours, moved])), SATELLITE, [ours])) == 1


def test_the_reboost_in_nasas_file_of_the_iss_is_the_one_that_its_comment_gives(reference):
    path = reference / "history/iss_2023-04-17.oem.gz"
    (reboost,) = burns_shown_in(read_orbit(path.read_bytes(), path.name), SATELLITE)
    assert reboost.delta_v_m_s == pytest.approx(1.2, abs=0.05)
    assert abs(reboost.start - Epoch.parse("2023-04-30T00:16:00")) < 10
