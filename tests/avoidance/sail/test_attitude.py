import math

import numpy as np
import pytest

from tests.support.independent import rtn
from tests.support.sails import EQUINOX, acs3, model_of, polar_state
from wideberth.avoidance.sail.attitude import best_for_light, best_normals, search_best_normals
from wideberth.avoidance.sail.nominal_track import SailConditions, fly_nominal_track
from wideberth.avoidance.sail.steering import element_primers
from wideberth.avoidance.sail.window import limit_slew
from wideberth.avoidance.timeline import Timeline
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.sail import (
    airflow_m_s,
    perpendicular_to,
    push_of_air,
    push_of_light,
    row_dots,
    unit_rows,
)
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.two_body import period_s


def directions(seed, count=200):
    return unit_rows(np.random.default_rng(seed).normal(size=(count, 3)))


def one_orbit(altitude_km, aspect_deg):
    state = polar_state(altitude_km, aspect_deg)
    course = fly_nominal_track(state, EQUINOX, EQUINOX - 7000, EQUINOX, acs3(), model_of(acs3()))
    return course, course.at(np.linspace(-period_s(state), 0, 500))


def test_acs3_has_the_thesis_s_acceleration():
    light = np.linalg.norm(one_orbit(1000, 0)[1].light_m_s2, axis=1)
    at_one_unit = light * 0.9959**2  # the Sun's distance at the March equinox
    assert at_one_unit == pytest.approx(0.0454e-3, rel=0.006)


def test_the_best_cone_angle_across_the_sunlight():
    x, y, z = np.eye(3)[:, None]
    assert math.degrees(math.acos(best_for_light(x, y, z)[0, 0])) == pytest.approx(35.26, abs=0.005)


@pytest.mark.parametrize("altitude_km", [500, 590, 1000])
def test_the_eclipse_is_as_long_as_the_earth_is_wide(altitude_km):
    light = np.linalg.norm(one_orbit(altitude_km, 90)[1].light_m_s2, axis=1)
    cylinder = math.asin(EARTH_RADIUS_M / (EARTH_RADIUS_M + 1e3 * altitude_km)) / math.pi
    assert 1 - light.mean() / light.max() == pytest.approx(cylinder, abs=0.005)


def test_face_on_along_the_orbit_normal_moves_as_hill_s_equations_say():
    course, _ = one_orbit(1000, 0)
    state, lead_s = polar_state(1000, 0), 0.41 * 3600
    timeline = Timeline(EQUINOX, np.linspace(-lead_s, 0, 50), np.tile([1.0, 0, 0], (50, 1)))
    start = fly_j2(state, 0.0, -lead_s, NO_THRUST)
    moved = fly_j2(start, -lead_s, 0.0, course.thrust(timeline, EQUINOX)) - state
    assert -rtn(state)[2] @ moved[:3] == pytest.approx(41, abs=1)


def test_the_search_finds_the_closed_form_where_drag_vanishes():
    rays, flow, primers = map(directions, range(3))
    edge_on = perpendicular_to(flow, rays, primers)
    found = search_best_normals(rays, 1e-9 * flow, primers, edge_on)
    closed = best_for_light(rays, primers, edge_on)
    assert np.abs(row_dots(found, closed))[row_dots(rays, primers) > -0.95].min() > math.cos(1e-3)


@pytest.mark.parametrize("drag_to_light", [1e-3, 0.03, 0.3, 1, 3, 30, 1e3])
def test_a_fine_grid_does_not_beat_the_search(drag_to_light):
    rays, primers = directions(3), directions(4)
    states = np.hstack([7e6 * directions(5), 7e3 * directions(6)])
    air = drag_to_light * unit_rows(airflow_m_s(states))
    normals = best_normals(SailConditions(acs3().sail, states, rays, rays, air), primers)
    found = row_dots(push_of_light(rays, normals) + push_of_air(air, normals), primers)[:, 0]
    grid = directions(7, 40_000).T
    lit, drag = rays @ grid, row_dots(air, primers)
    brute = (np.abs(lit) * lit * (primers @ grid) + drag * np.abs(unit_rows(air) @ grid)).max(
        axis=1
    )
    # Where nothing is to be gained, a share of the best is no measure.
    worthwhile = brute > 0.05 * max(1, drag_to_light)
    assert (found > 0.995 * brute)[worthwhile].all()
    assert (brute - found).max() < 1e-3 * max(1, drag_to_light)


def test_each_primer_is_the_gradient_of_its_element():
    def elements(r, v):
        h = np.cross(r, v)
        e = np.linalg.norm(np.cross(v, h) / EARTH_MU - r / np.linalg.norm(r))
        a = 1 / (2 / np.linalg.norm(r) - v @ v / EARTH_MU)
        return np.array([a, e, math.acos(h[2] / np.linalg.norm(h)), math.atan2(h[0], -h[1])])

    states = np.hstack([7e6 * directions(8, 20), 7e3 * directions(9, 20)])
    primers = element_primers(SailConditions(acs3().sail, states, *[states[:, :3]] * 3))
    for row, (r, v) in enumerate(states.reshape(-1, 2, 3)):
        slopes = np.array([elements(r, v + d) - elements(r, v - d) for d in 1e-3 * np.eye(3)]).T
        for name, slope in zip(("a", "e", "i", "node"), unit_rows(slopes), strict=True):
            assert unit_rows(primers[f"{name}-max"])[row] == pytest.approx(slope, abs=1e-4)
            assert unit_rows(primers[f"{name}-min"])[row] == pytest.approx(-slope, abs=1e-4)


def test_slewing_keeps_its_limit_and_its_face():
    flown = limit_slew(directions(10), 0.2)
    assert row_dots(flown, flown) == pytest.approx(1)
    assert Timeline(EQUINOX, np.arange(200.0), flown).max_rate_deg_s <= math.degrees(0.2) + 1e-9
