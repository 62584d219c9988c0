"""The covariance that is published from a message alone, and the drag that goes with it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.ephemerides import (
    assert_positive_definite,
    case_of,
    codes,
    sigmas_rtn_m,
    with_primary,
)
from tests.support.nasa import NASA_MESSAGES, TERRA
from tests.support.sails import acs3
from tests.support.scipy_flights import at_perigee
from wideberth.findings import Code
from wideberth.formats.cdm.conjunction import OrbitFit
from wideberth.formats.space_weather import read_space_weather
from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_MU
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.propagation.propagator import propagate
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.publish import publish

# The lowest, one under a quiet Sun, and one that met a storm.
SPREAD = [path for path in NASA_MESSAGES if int(path.name[:9]) in (41848, 27424, 40059)]


@pytest.fixture(scope="module")
def weather(reference):
    return read_space_weather((reference / "weather/SW-2020-2024.csv").read_bytes(), "weather")


@pytest.fixture(scope="module")
def case(reference):
    return case_of(reference / TERRA)


def times_of(ephemeris, satellite_state):
    return np.array([epoch - satellite_state.epoch for epoch in ephemeris.epochs])


def most_sigmas(ephemeris, satellite_state, model):
    """The Mahalanobis distance, which no single axis can exceed."""
    flight = propagate(
        model,
        satellite_state.epoch,
        satellite_state.body.state_eme2000,
        times_of(ephemeris, satellite_state),
    )
    apart = (flight.states - ephemeris.states_eme2000)[:, :3, None]
    squares = apart * np.linalg.solve(ephemeris.covariances_eme2000[:, :3, :3], apart)
    return np.sqrt(squares.sum(axis=(1, 2)).max())


def with_sedr(case, sedr, **changes):
    fit = replace(case.primary.fit, energy_dissipation_w_kg=sedr)
    return with_primary(case, fit=fit, **{"density": None} | changes)


def flown_dissipation_w_kg(satellite_state):
    """By the energy that a day's flight has lost, beside one with a little less drag."""
    model, state = force_model(satellite_state), satellite_state.body.state_eme2000
    ends = []
    for share in (1.0, 0.999):
        surface = Surface(share * model.surface.drag_m2_kg, model.surface.radiation_m2_kg)
        times_s = np.linspace(0.0, DAY_S, 200)
        states = propagate(
            replace(model, surface=surface), satellite_state.epoch, state, times_s
        ).states
        radii_m = np.linalg.norm(states[:, :3], axis=1)
        ends.append(np.mean(np.sum(states[:, 3:] ** 2, axis=1) / 2 - EARTH_MU / radii_m))
    return (ends[1] - ends[0]) / 0.001 / (DAY_S / 2)


@pytest.mark.slow
@pytest.mark.parametrize("path", SPREAD, ids=lambda path: path.name[:24])
def test_the_real_weather_stays_within_three_sigma_and_there_is_no_waist(path, weather):
    satellite_state = case_of(path).satellite_state
    ephemeris = publish(satellite_state, None)
    assert (
        most_sigmas(
            ephemeris, satellite_state, force_model(replace(satellite_state, space_weather=weather))
        )
        < 3
    )
    tca, in_track_m = ephemeris.epochs.index(satellite_state.epoch), sigmas_rtn_m(ephemeris)[:, 1]
    state = ephemeris.states_eme2000[tca]
    assert np.array_equal(state, satellite_state.body.state_eme2000)
    assert covariance_to_rtn(state, ephemeris.covariances_eme2000[tca]) == pytest.approx(
        satellite_state.body.covariance_rtn, rel=1e-6
    )
    assert in_track_m.min() == pytest.approx(in_track_m[tca])
    # The message's own drag error, grown as t², is the least that it can be, and near the most.
    density, ahead = (
        satellite_state.body.density,
        (ephemeris.epochs[-1] - satellite_state.now) / satellite_state.lead_s,
    )
    by_drag_m = density.forecast_error * density.state_change_rtn[1] * ahead**2
    assert 0.999 * by_drag_m < in_track_m[-1] < 3 * by_drag_m


def test_a_message_that_says_nothing_of_drag_has_a_wider_covariance(case, weather):
    silent = with_sedr(case, None, covariance_rtn=np.diag([25.0, 4e4, 4, 0, 0, 0])).satellite_state
    ephemeris = publish(silent, None)
    assert Code.DRAG_SCALED not in codes(ephemeris)
    assert most_sigmas(ephemeris, silent, force_model(replace(silent, space_weather=weather))) < 1


@pytest.mark.parametrize(
    "state", [at_perigee(42.164e6, 0, 0), at_perigee(7.4e6, 0.72, 1.1)], ids=["GEO", "Molniya"]
)
def test_an_error_of_radiation_pressure_is_covered(case, state):
    tight = np.diag([1.0, 1.0, 1.0, 1e-10, 1e-10, 1e-10])
    satellite_state = with_primary(case, state_eme2000=state, covariance_rtn=tight).satellite_state
    ephemeris, model = publish(satellite_state, None), force_model(satellite_state)
    brighter = Surface(model.surface.drag_m2_kg, 1.2 * model.surface.radiation_m2_kg)
    assert 0.2 < most_sigmas(ephemeris, satellite_state, replace(model, surface=brighter)) < 2
    assert_positive_definite(ephemeris)


@pytest.mark.parametrize(
    ("changes", "sedr"),
    [
        ({}, 7e-5),
        ({"drag_area_to_mass_m2_kg": None}, 2e-2),
        ({"state_eme2000": at_perigee(6.8e6, 0.15, 1.1)}, 5e-4),
    ],
    ids=["as sent", "debris with no coefficient", "eccentric"],
)
def test_the_flight_loses_the_energy_that_the_message_says(case, changes, sedr):
    satellite_state = replace(with_sedr(case, sedr, **changes).satellite_state, message=None)
    assert flown_dissipation_w_kg(satellite_state) == pytest.approx(sedr, rel=0.1)


def test_the_flight_has_the_messages_density_sensitivity(case):
    satellite_state = with_primary(case, fit=OrbitFit()).satellite_state
    model, back_s = force_model(satellite_state), np.array([-satellite_state.lead_s])
    first = propagate(
        model, satellite_state.epoch, satellite_state.body.state_eme2000, back_s
    ).states[0]
    response = propagate(model, satellite_state.now, first, -back_s).density_response[0, :3]
    in_track_m = rtn_axes(satellite_state.body.state_eme2000)[1] @ response
    assert in_track_m == pytest.approx(satellite_state.body.density.state_change_rtn[1], rel=0.1)


@pytest.mark.parametrize("sedr", [None, 0.0, -1e-4, 1e-12, 1e-6, 0.5, 1e300])
def test_an_unbelievable_dissipation_is_passed_over(case, sedr):
    assert force_model(with_sedr(case, sedr).satellite_state).default_density_scale == 1.0
    sensitivity_alone = force_model(
        with_sedr(case, None, density=case.primary.density).satellite_state
    )
    assert force_model(with_sedr(case, sedr, density=case.primary.density).satellite_state) == (
        sensitivity_alone
    )


@pytest.mark.parametrize("radius_m", [6.0e6, 42.164e6])
def test_an_orbit_that_is_not_in_the_air_is_not_scaled(case, radius_m):
    state = at_perigee(radius_m, 0, 0.5)
    for each in (state, state * np.repeat([1, 2], 3)):
        assert (
            force_model(
                with_primary(case, state_eme2000=each).satellite_state
            ).default_density_scale
            == 1
        )


def test_a_profiles_area_meets_the_messages_density_and_a_sail_does_not(case):
    profiled = replace(case, satellite=replace(case.satellite, area_m2=50.0)).satellite_state
    scale = force_model(case.satellite_state).default_density_scale
    assert force_model(profiled).default_density_scale == scale < 0.5
    assert force_model(replace(case, satellite=acs3()).satellite_state).default_density_scale == 1.0
