"""The covariance that is published from an orbit file."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.ephemerides import (
    assert_positive_definite,
    case_of,
    position_covariances_rtn,
    sigmas_rtn_m,
)
from tests.support.nasa import TERRA
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.known_orbit import (
    CovarianceTable,
    KnownOrbit,
    LocalFrame,
    Segment,
    StatedCovariance,
)
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.pipeline.publish import publish

FIRST, LAST = 600, 5000


@pytest.fixture(scope="module")
def satellite_state(reference):
    return case_of(reference / TERRA).satellite_state


@pytest.fixture(scope="module")
def coast(satellite_state):
    return publish(satellite_state, None)


def theirs_rtn(row):
    """Far wider than the message's, and growing in a way that no dynamics would give."""
    growth = 1 + (row / 1000) ** 2
    return np.diag(np.square([40 + growth, 900 * growth, 30, growth, 0.04, 0.03]))


def with_file(satellite_state, coast, rows, covariance=theirs_rtn, spans=((FIRST, LAST),)):
    segments = []
    for first, last in spans:
        start, stop = coast.epochs[first], coast.epochs[last]
        stated = CovarianceTable.of(
            [
                StatedCovariance(coast.epochs[row], covariance(row), LocalFrame.RTN)
                for row in rows
                if first <= row <= last
            ]
        )
        states = coast.states_eme2000[first : last + 1]
        offsets_s = 60.0 * np.arange(len(states))
        segments.append(Segment(start, stop, start, offsets_s, states, covariances=stated))
    return replace(satellite_state, orbit=KnownOrbit("own.oem", tuple(segments)))


def rtn_at(ephemeris, row):
    return covariance_to_rtn(ephemeris.states_eme2000[row], ephemeris.covariances_eme2000[row])


def assert_same(ours, expected, within=1e-6):
    sigmas = np.sqrt(np.diag(expected))
    assert np.abs((ours - expected) / np.outer(sigmas, sigmas)).max() < within


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows", [range(FIRST, LAST + 1), [FIRST, 2000, 2001, 4500], [3000]], ids=["all", "few", "one"]
)
def test_theirs_are_kept_and_the_burns_error_is_added(satellite_state, coast, rows):
    own, burn_row = with_file(satellite_state, coast, rows), 2500
    burn = Burn(coast.epochs[burn_row], (0.0, 0.05, 0.0), 6.25, 0.01)
    kept, burned = publish(own, None), publish(own, Maneuver(Strategy.TANGENTIAL, (burn,)))
    for row in rows[:: 1 + len(rows) // 200]:
        assert_same(rtn_at(kept, row), theirs_rtn(row))
    assert np.array_equal(
        burned.covariances_eme2000[:burn_row], kept.covariances_eme2000[:burn_row]
    )
    added = position_covariances_rtn(burned) - position_covariances_rtn(kept)
    drift_m = 3 * 0.03 * 0.05 * 60 * (LAST - burn_row)  # Hill's, for the thruster's 3%
    assert np.sqrt(added[LAST, 1, 1]) == pytest.approx(drift_m, rel=0.02)
    assert np.linalg.eigvalsh(added).min() > -1e-3
    for row in (0, 1234, 4800, len(kept.epochs) - 1):
        assert_same(own_state(own, kept.epochs[row])[1], kept.covariances_eme2000[row], 1e-4)
    in_track_m = sigmas_rtn_m(kept)[:, 1]
    assert in_track_m[rows[-1] :].min() == pytest.approx(in_track_m[rows[-1]])
    assert in_track_m[: rows[0]].min() >= 0.999999 * in_track_m[rows[0]]
    assert_positive_definite(burned)


def test_between_two_each_sigma_lies_between_theirs(satellite_state, coast):
    sigmas_m = sigmas_rtn_m(publish(with_file(satellite_state, coast, [FIRST, LAST]), None))[
        FIRST : LAST + 1
    ]
    assert (sigmas_m >= 0.999999 * sigmas_m[0]).all()
    assert sigmas_m[:, 1:] == pytest.approx(
        np.linspace(*sigmas_m[[0, -1], 1:], len(sigmas_m)), 0.01
    )


def test_a_thinned_file_gives_back_the_rows_that_were_left_out(satellite_state, coast):
    own = with_file(
        satellite_state, coast, range(FIRST, LAST + 1, 5), lambda row: rtn_at(coast, row)
    )
    ours, expected = (sigmas_rtn_m(each)[FIRST:LAST] for each in (publish(own, None), coast))
    assert ours == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "spans", [[(FIRST, 700)], [(FIRST, 700), (LAST, 5100)]], ids=["end", "gap"]
)
def test_where_we_fly_the_orbit_on_an_error_of_our_drag_is_covered(satellite_state, coast, spans):
    tight = np.diag([1.0, 4.0, 1.0, 0, 0, 0])
    own = with_file(satellite_state, coast, [FIRST, 700, LAST], lambda _: tight, spans)
    body = replace(own.body, fit=replace(own.body.fit, energy_dissipation_w_kg=1e-4), density=None)
    ephemeris, row = publish(replace(own, body=body), None), 2800
    apart_m = np.linalg.norm((ephemeris.states_eme2000 - coast.states_eme2000)[row, :3])
    assert apart_m > 50
    assert 0.3 < apart_m / sigmas_rtn_m(ephemeris)[row, 1] < 1
    assert np.isfinite(np.linalg.cholesky(ephemeris.covariances_eme2000)).all()


@pytest.mark.parametrize("rows", [[], [2000]], ids=["none", "zero"])
def test_a_file_with_no_covariance_borrows_the_messages(satellite_state, coast, rows):
    own = with_file(satellite_state, coast, rows, lambda _: np.zeros((6, 6)))
    ephemeris, tca = publish(own, None), coast.epochs.index(satellite_state.epoch)
    assert own_state(own, satellite_state.epoch)[1] is None
    assert_same(rtn_at(ephemeris, tca), satellite_state.body.covariance_rtn)
    assert sigmas_rtn_m(ephemeris)[:, 1] == pytest.approx(sigmas_rtn_m(coast)[:, 1], rel=0.1)
