"""Files flown by SciPy and by brahe, under forces that are not ours, with and without a burn."""

import numpy as np
import pytest

from tests.support.burn_files import (
    BURN_S,
    GEO,
    LEO,
    SATELLITE,
    START,
    burn,
    by_brahe,
    by_scipy,
    circular,
    file_of,
    search_file,
    unbroken,
)
from tests.support.orbit_files import later, opm
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.file_burns import burns_stated_in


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
        assert search_file(file_of(*parts), burn(along_m_s)) is has
        assert search_file(file_of(unbroken(parts)), burn(along_m_s)) is has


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
    assert search_file(file_of(by_scipy([theirs], step_s)), burn(0.05, duration_s=300.0)) is True


@pytest.mark.parametrize("theirs", [burn(-0.05), burn(0.1), burn(0.02), burn(0.05, BURN_S + 400)])
def test_something_else_at_that_time_cannot_be_told(theirs):
    assert search_file(file_of(by_scipy([theirs])), burn(0.05)) is None


def test_a_longer_and_gentler_version_is_not_taken_for_a_coast():
    assert search_file(file_of(by_scipy([burn(0.05, duration_s=3000.0)])), burn(0.05)) is not False


@pytest.mark.parametrize("has", [True, False])
def test_a_make_up_burn_that_nobody_told_us_of_hides_nothing(has):
    ours = burn(0.01)
    assert search_file(file_of(by_scipy([burn(0.3, BURN_S + 400), *[ours] * has])), ours) is has


@pytest.mark.parametrize("step_s", [60, 600])
@pytest.mark.parametrize("has", [(True, True), (True, False), (False, True), (False, False)])
def test_two_burns_between_the_same_rows_are_told_apart(has, step_s):
    both = burn(0.03, BURN_S - 20), burn(0.07, BURN_S)
    orbit = file_of(by_scipy([each for each, yes in zip(both, has, strict=True) if yes], step_s))
    assert (search_file(orbit, both[0], both[1:]), search_file(orbit, both[1], both[:1])) == has


def test_one_of_two_like_burns_at_one_time_cannot_be_named():
    assert (
        search_file(file_of(by_scipy([burn(0.05)])), burn(0.05), [burn(0.051, BURN_S + 5)]) is None
    )


@pytest.mark.parametrize("has", [True, False])
@pytest.mark.parametrize(("radius_m", "drag_m_s2"), [(LEO, 3e-6), (GEO, 0.0)])
def test_an_electric_burn_of_four_hours_is_told_from_drag(has, radius_m, drag_m_s2):
    ours = burn(-0.3, 14_000.0, 14_400.0)
    rows = by_scipy([ours] * has, 300, 28_000, radius_m, drag_m_s2)
    assert search_file(file_of(rows), ours) is has


@pytest.mark.parametrize("has", [True, False])
def test_rounded_digits_hide_only_a_burn_as_small_as_they_are(has):
    for along_m_s, answer in ((0.01, has), (0.0005, None)):
        rows = by_scipy([burn(along_m_s)] * has)
        assert search_file(file_of(rows, decimals=(0, 3)), burn(along_m_s)) is answer


def test_the_files_span_bounds_what_it_can_tell():
    rows = by_scipy([burn(0.05)])
    assert search_file(file_of(rows[80:]), burn(0.05)) is None
    assert search_file(file_of(rows[:60]), burn(0.05)) is False
    assert search_file(file_of(rows[68:]), burn(0.05)) is True
    assert search_file(file_of(rows[:70]), burn(0.05)) is True
    assert search_file(file_of(rows[:70]), burn(0.05, duration_s=100.0)) is None
    assert search_file(file_of(rows[:20], rows[120:]), burn(0.05)) is None


def test_the_burns_that_a_file_lists_are_in_it_though_its_states_end_sooner():
    listed = [(later(START, BURN_S - 5), 10.0, (0, 0.05, 0)), (later(START, 9000), 0, (0, 0, 1))]
    orbit = read_orbit(opm(99001, START, circular(LEO), burns=listed).encode(), "ours.opm")
    first, second = burns_stated_in(orbit, SATELLITE)
    assert (first.start, first.duration_s) == (Epoch.parse(START) + (BURN_S - 5), 10.0)
    assert second.burns[0].delta_v_rtn_m_s == pytest.approx((0, 0, 1), abs=1e-9)
    assert second.propellant_kg == pytest.approx(500 * (1 - np.exp(-1 / (220 * 9.80665))))
    asked = first, second, burn(0.052, BURN_S + 20), burn(0.1), burn(0.05, 7000.0)
    assert [search_file(orbit, each) for each in asked] == [True, True, True, None, None]
    assert search_file(orbit, burn(0.04, 7000.0)) is False
    assert search_file(orbit, burn(0.1), [first]) is False
