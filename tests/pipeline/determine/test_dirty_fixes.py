"""Fixes as receivers really give them, on orbits that brahe flies."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import gnss
from wideberth.errors import InputError
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import LeftOut, join_fixes
from wideberth.orbits.frames.rotations import DatedFrame, Equator, Frame
from wideberth.pipeline.own_orbit.ownership import KnownState

pytestmark = pytest.mark.slow
SPAN_S = 12 * HOUR_S


@pytest.fixture
def truth():
    return gnss.simulated(900e3, days=1.5)


@pytest.fixture
def fixes(truth):
    return truth.fixes(span_s=SPAN_S)


def late(fixes, seconds, rows=slice(None)):
    tai_ns = fixes.tai_ns.copy()
    tai_ns[rows] += round(1e9 * seconds)
    return replace(fixes, tai_ns=tai_ns).in_order()


def message_at(truth, row=2000, ahead_rows=0):
    state = truth.states[row + ahead_rows]
    return KnownState("the message", truth.start + truth.times_s[row], state, DAY_S, None, 300.0)


def refusal(truth, fixes, **more):
    with pytest.raises(InputError, match=r"^fixes\.csv") as caught:
        truth.fit(fixes, **more)
    return caught.value


def findings(fit):
    return {finding.code: finding for finding in fit.result.findings}


@pytest.mark.parametrize("wild", [0.02, 0.25])
def test_exactly_the_wild_fixes_are_left_out_and_counted(truth, wild):
    fixes = truth.fixes(span_s=SPAN_S, wild=wild)
    exact = truth.fixes(span_s=SPAN_S, wild=0.0, noise_m=0.0)
    is_wild = np.linalg.norm(fixes.positions_m - exact.positions_m, axis=1) > 50
    fit = truth.fit(join_fixes([fixes, fixes]), 0.5)
    assert fit.result.left_out == {"wild": is_wild.sum(), "repeated": len(fixes)}
    assert (fit.result.fixes_used, fit.result.fixes_rejected) == ((~is_wild).sum(), is_wild.sum())
    assert fit.residuals.used == (~is_wild).tolist()
    assert findings(fit)["fixes_left_out"].severity == ("warning" if wild > 0.1 else "info")
    assert truth.errors(fit, DAY_S / 2)[2].max() < 11.3


def test_a_frozen_receiver_and_stray_dates_are_left_out(truth, fixes):
    fixes.positions_m[300:360] = fixes.positions_m[299]
    strays = late(late(fixes, -30 * 365 * DAY_S, slice(5)), 3 * DAY_S, slice(100, 101))
    fit = truth.fit(strays, 0.5)
    assert (fit.result.left_out["no_fix"], fit.result.left_out["outside_span"]) == (60, 5)
    assert fit.result.last_fix == fixes.stop.iso()
    assert fit.ephemeris.created == fixes.stop
    assert np.abs(truth.errors(fit, DAY_S / 2)[0]).max() < 40


@pytest.mark.parametrize(("period_s", "on_s"), [(3 * HOUR_S, 300), (HOUR_S, 1), (97 * 60, 1)])
def test_a_receiver_that_is_seldom_on_still_gives_an_honest_orbit(truth, period_s, on_s):
    fixes = truth.fixes(gaps=0)
    fit = truth.fit(fixes.keep(fixes.times_s(truth.start) % period_s < on_s, LeftOut.NO_FIX), 0.4)
    errors_m, _, squares = truth.errors(fit, 0.4 * DAY_S)
    assert np.abs(errors_m).max() < 100
    assert squares.mean() < 7.8
    assert len(fit.result.gaps) > 5


@pytest.mark.parametrize(
    "orbit",
    [
        {"height_m": 35_786e3, "inclination_deg": 0.05, "area_to_mass": 0.02},
        {"height_m": 300e3, "apogee_m": 35_786e3, "inclination_deg": 7.0},
        {"height_m": 600e3, "inclination_deg": 0.0},
        {"height_m": 400e3, "area_to_mass": 0.3},
    ],
    ids=["geostationary", "transfer", "equatorial", "drag sail"],
)
def test_any_orbit_is_fitted_with_no_area_in_the_profile(orbit):
    truth = gnss.simulated(days=1.5, **orbit)
    fit = truth.fit(truth.fixes(), 0.5, area_m2=None)
    assert fit.result.rms_m < 5.6
    assert not fit.result.burns
    assert truth.errors(fit, DAY_S / 2)[2].max() < 7.8


def test_the_scale_of_radiation_pressure_is_found_where_it_matters():
    """The true reflectivity is 1.6, and the profile's 1.3."""
    truth = gnss.simulated(35_786e3, days=1.5, inclination_deg=0.05, area_to_mass=0.02)
    result = truth.fit(truth.fixes()).result
    assert abs(result.radiation_scale - 1.6 / 1.3) < 2 * result.radiation_scale_sigma < 0.2


def test_a_short_arc_holds_the_drag_near_the_profiles_and_says_so(truth):
    short, long = (truth.fit(truth.fixes(span_s=s, gaps=0), 1.0) for s in (HOUR_S, SPAN_S))
    assert "drag_not_measured" in findings(short)
    assert short.result.drag_scale == pytest.approx(1, abs=0.1)
    assert short.result.sigmas[1].sigma_rtn_m[1] > 4 * long.result.sigmas[1].sigma_rtn_m[1]
    assert truth.errors(short, DAY_S)[2].mean() < 7.8


@pytest.mark.parametrize(("span_s", "every"), [(0, 1), (1800, 1), (SPAN_S, 120)])
def test_too_short_an_arc_is_refused(truth, span_s, every):
    problem = refusal(truth, truth.fixes(span_s=span_s, gaps=0, every=every))
    assert problem.code == "too_few_fixes"
    assert "too short" in problem.message


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(18, 'scale = "GPS"'), (-18, 'scale = "UTC"'), (37, "TAI"), (-7200, "2 h early")],
)
def test_a_message_shows_a_wrong_time_scale(truth, fixes, seconds, words):
    problem = refusal(truth, late(fixes, seconds), known=[message_at(truth)])
    assert problem.code == "wrong_time_scale"
    assert words in problem.message


def test_the_time_scale_is_confirmed_only_by_another_source(truth, fixes):
    ours = replace(message_at(truth), is_independent=False)
    assert "time_scale_confirmed" in findings(truth.fit(fixes, known=[message_at(truth)]))
    assert "time_scale_unchecked" in findings(truth.fit(fixes, known=[ours]))


def test_a_message_that_is_18_s_ahead_through_drag_is_not_taken_for_a_wrong_scale(truth, fixes):
    message = message_at(truth)
    ahead = gnss.fly_j2(message.state_eme2000, np.array([0.0, 18.0]), ())[-1]
    fit = truth.fit(fixes, known=[replace(message, state_eme2000=ahead)])
    assert "time_scale_unchecked" in findings(fit)


def test_another_satellites_fixes_are_refused(truth, fixes):
    assert "another object" in refusal(truth, fixes, known=[message_at(truth, 2000, 33)]).message


@pytest.mark.parametrize("seconds", [18, 1, -18])
@pytest.mark.parametrize("place", ["in a gap", "half-way", "in the last hour"])
def test_a_change_of_time_scale_is_refused_and_not_taken_for_burns(truth, fixes, seconds, place):
    gaps = np.flatnonzero(np.diff(fixes.tai_ns) > 6e11)
    first = {"in a gap": gaps[-1] + 1, "half-way": len(fixes) // 2}.get(place, -60)
    problem = refusal(truth, late(fixes, seconds, slice(first, None)))
    assert problem.code == "wrong_time_scale"
    assert f"{seconds:+} s" in problem.message


def test_a_few_early_fixes_in_another_scale_are_left_out(truth, fixes):
    fit = truth.fit(late(fixes, 18, slice(12)), 0.5)
    assert fit.result.first_fix > (fixes.start + 600).iso()
    assert np.abs(truth.errors(fit, DAY_S / 2)[0]).max() < 40


@pytest.mark.parametrize(
    ("real", "stated"),
    [("EME2000", Frame.ITRF), ("ITRF", Frame.EME2000), ("EME2000", DatedFrame(Equator.TEME))],
)
def test_a_wrong_frame_is_refused_with_the_right_one(truth, fixes, real, stated):
    positions_m = fixes.positions_m if real == "ITRF" else fixes.positions_eme2000_m()
    problem = refusal(truth, replace(fixes, positions_m=positions_m, frame=stated))
    assert problem.code == "wrong_frame"
    assert f'frame = "{real}"' in problem.message


@pytest.mark.parametrize(
    "spoil",
    [
        lambda m: m[:, [1, 0, 2]],
        lambda m: m / 0.3048,
        lambda m: np.random.default_rng(0).permutation(m),
        lambda m: m + np.random.default_rng(0).normal(size=m.shape) * 3000,
    ],
    ids=["columns swapped", "feet", "shuffled", "very noisy"],
)
def test_positions_that_are_no_orbit_are_refused(truth, fixes, spoil):
    problem = refusal(truth, replace(fixes, positions_m=spoil(fixes.positions_m)))
    assert problem.code == "fit_failed"
    assert "does not converge" in problem.message
