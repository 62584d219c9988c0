import brahe
import numpy as np
import pytest

from tests.support.brahe_flights import ORIGIN, kepler
from wideberth.orbits.frames.rotations import earth_attitude
from wideberth.orbits.station_visibility import Site, find_visibility_windows

GRID_S = np.arange(0.0, 86401, 60)
STATES = kepler(GRID_S)
DEGREES = brahe.AngleFormat.DEGREES
KIRUNA = Site(67.86, 20.96, 400.0, 5.0)


def elevation_deg(site, offset_s):
    """The exact orbit, the full Earth rotation at that instant, and brahe's horizon."""
    position = earth_attitude(ORIGIN + offset_s).eme2000_to_itrf @ kepler([offset_s])[0, :3]
    place = np.array([site.longitude_deg, site.latitude_deg, site.altitude_m])
    station = brahe.position_geodetic_to_ecef(place, DEGREES)
    geodetic = brahe.EllipsoidalConversionType.GEODETIC
    sight = brahe.relative_position_ecef_to_enz(station, position, geodetic)
    return brahe.position_enz_to_azel(sight, DEGREES)[1]


def passes_s(site, grid_s=GRID_S, states=STATES):
    return [
        (a - ORIGIN, b - ORIGIN) for a, b in find_visibility_windows(ORIGIN, grid_s, states, site)
    ]


@pytest.mark.parametrize("site", [KIRUNA, Site(-33.15, 289.33, 730.0, 0.0)])
def test_against_brahes_elevation(site):
    found = passes_s(site)
    assert len(found) >= 3
    for rise_s, set_s in found:
        for edge_s, inward_s in [(rise_s, 0.01), (set_s, -0.01)]:
            outside, inside = (elevation_deg(site, edge_s + s) for s in (-inward_s, inward_s))
            assert outside < site.min_elevation_deg < inside
    for offset_s in np.arange(7.0, 86400, 45):
        seen = elevation_deg(site, offset_s) > site.min_elevation_deg
        assert seen == any(rise_s < offset_s < set_s for rise_s, set_s in found)


def test_a_pass_that_falls_between_two_states():
    peak_s = np.mean(passes_s(KIRUNA)[0])
    grazing = Site(67.86, 20.96, 400.0, elevation_deg(KIRUNA, peak_s) - 0.01)
    grid_s = peak_s + np.arange(-570.0, 600, 60)
    [(rise_s, set_s)] = passes_s(grazing, grid_s, kepler(grid_s))
    assert peak_s - 30 < rise_s < peak_s < set_s < peak_s + 30


def test_passes_under_way_are_cut_at_the_ends():
    middle_s = round(np.mean(passes_s(KIRUNA)[0]))
    grid_s = middle_s + np.array([-30.0, 0, 30])
    assert passes_s(KIRUNA, grid_s, kepler(grid_s)) == [(middle_s - 30, middle_s + 30)]


def test_a_station_that_never_sees_the_satellite():
    assert passes_s(Site(90.0, 0.0, 0.0, 60.0)) == []
