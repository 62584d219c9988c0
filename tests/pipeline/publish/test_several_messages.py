"""An ephemeris from several messages, against an orbit that brahe flew in another air."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.brahe_flights import NOW, fly_by_brahe, in_track_sigma_m
from tests.support.ephemerides import assert_positive_definite, case_of, codes
from tests.support.independent import fly, rtn, with_impulses
from tests.support.nasa import NASA_MESSAGES
from tests.support.scenes import cdm, message
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.findings import Code
from wideberth.fleet.roster import Fleet
from wideberth.orbits.constants import HOUR_S
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.publish import MissingManeuvers, publish


@pytest.fixture(scope="module")
def truth():
    return fly_by_brahe()


def craft_at(truth, hour, late_m=0.0, in_track_m=None):
    state = fly(truth[hour], 0.0, -late_m / np.linalg.norm(truth[hour, 3:]))
    covariance = np.diag([10.0, in_track_m or in_track_sigma_m(hour), 5.0]) ** 2
    other = np.r_[state[:3] + 100.0, -state[3:]]
    data = cdm([state, other], [covariance] * 2, 10, (NOW + hour * HOUR_S).iso(), NOW.iso())
    return open_case(message(data), Fleet(), Options(), NOW).satellite_state


def by_the_hour(ephemeris, states):
    """Return the RTN errors and sigmas at each hour from now."""
    first = ephemeris.epochs.index(NOW)
    rows = slice(first, first + 60 * len(states), 60)
    axes = np.array([rtn(state) for state in ephemeris.states_eme2000[rows]])
    errors = np.einsum("nij,nj->ni", axes, (ephemeris.states_eme2000[rows] - states)[:, :3])
    variances = np.einsum(
        "nij,njk,nik->ni", axes, ephemeris.covariances_eme2000[rows, :3, :3], axes
    )
    return errors, np.sqrt(variances)


@pytest.fixture(scope="module")
def joined(truth):
    return publish(craft_at(truth, 120), None, others=[craft_at(truth, 72), craft_at(truth, 24)])


def test_it_has_each_messages_state_and_sigma_at_its_tca(truth, joined):
    errors, sigmas = by_the_hour(publish(craft_at(truth, 120), None), truth)
    assert min(abs(errors[24, 1]), sigmas[24, 1]) > 20_000
    errors, sigmas = by_the_hour(joined, truth)
    for hour in (24, 72, 120):
        assert sigmas[hour] == pytest.approx([10, in_track_sigma_m(hour), 5], rel=0.01)
        assert (abs(errors[hour]) < 0.1 * sigmas[hour]).all()
    assert abs(errors[120]).max() < 1e-3
    assert Code.EPHEMERIS_JOINS_MESSAGES in codes(joined)


def test_between_and_before_them_the_sigma_is_small_and_covers_the_truth(truth, joined):
    errors, sigmas = by_the_hour(joined, truth)
    assert (abs(errors) < 3 * sigmas).all()
    assert (sigmas[24:, 1] < 2.5 * in_track_sigma_m(np.arange(24, 121))).all()
    assert sigmas[0, 1] < in_track_sigma_m(120)
    assert_positive_definite(joined)


def test_the_rows_are_one_flight_with_no_jump(joined):
    """In a minute, the gravity beyond J2 is worth up to a metre, and 3 cm/s."""
    first = joined.epochs.index(NOW)
    for row in (first + 60 * hour + step for hour in (24, 48, 72, 120) for step in range(-3, 3)):
        apart = fly(joined.states_eme2000[row], 0, 60) - joined.states_eme2000[row + 1]
        assert (abs(apart) < np.repeat([1.0, 0.03], 3)).all()


@pytest.mark.slow
def test_a_burn_does_at_the_red_tca_what_it_does_without_the_other_messages(truth):
    red, burn = craft_at(truth, 72), Burn(NOW + 60 * HOUR_S, (0.0, 0.02, 0.0), 1.0, 0.0)
    others = craft_at(truth, 24), craft_at(truth, 120)
    ephemeris = publish(red, Maneuver("manual", (burn,)), others=others)
    expected = with_impulses(truth[72], [(-12 * HOUR_S, np.array(burn.delta_v_rtn_m_s))])
    errors, sigmas = by_the_hour(ephemeris, np.vstack([truth[:72], expected, truth[73:]]))
    assert (abs(errors[72]) < [0.5, 5.0, 0.5]).all()
    assert sigmas[120, 1] < 1.1 * in_track_sigma_m(120)
    assert ephemeris.label == publish(red, Maneuver("manual", (burn,))).label


def test_a_message_that_is_worse_or_contradicts_changes_nothing(truth):
    red = craft_at(truth, 24)
    stale, wrong = craft_at(truth, 30, 3000, 5000), craft_at(truth, 48, 300_000)
    blank = replace(stale, body=replace(stale.body, covariance_rtn=None))
    ephemeris = publish(red, None, others=[stale, wrong, blank, red])
    assert (ephemeris.states_eme2000 == publish(red, None).states_eme2000).all()
    assert Code.EPHEMERIS_LEAVES_MESSAGE in codes(ephemeris)


@pytest.mark.usefixtures("reference")
def test_nasas_later_message_of_a_satellite_narrows_the_earlier_ones_ephemeris():
    fresh, old = (
        case_of(path).satellite_state
        for path in NASA_MESSAGES
        if "48901_conj_000048903" in path.name
    )
    ephemeris = publish(replace(old, now=fresh.now), None, others=[fresh])
    row = int(np.argmin([abs(epoch - fresh.epoch) for epoch in ephemeris.epochs]))
    state = fly(ephemeris.states_eme2000[row], 0.0, fresh.epoch - ephemeris.epochs[row])
    assert np.linalg.norm((state - fresh.body.state_eme2000)[:3]) < 10.0
    at_tca = ephemeris.states_eme2000[ephemeris.epochs.index(old.epoch)]
    apart_m = rtn(at_tca) @ (at_tca - old.body.state_eme2000)[:3]
    assert (abs(apart_m) < 2 * np.sqrt(old.body.covariance_rtn.diagonal()[:3])).all()


@pytest.mark.slow
def test_a_new_burn_that_comes_before_a_scheduled_one_is_flown_too(truth):
    new, scheduled = (6, 0.02), (12, 0.03)
    first, second = (
        Maneuver("manual", (Burn(NOW + hour * HOUR_S, (0.0, size, 0.0), 0.1, 0.0),))
        for hour, size in (new, scheduled)
    )
    ephemeris = publish(craft_at(truth, 24), first, MissingManeuvers([second]))
    errors, _ = by_the_hour(ephemeris, fly_by_brahe(new, scheduled)[:25])
    assert np.linalg.norm(errors[24]) < 40  # the new burn alone is worth 3.9 km
