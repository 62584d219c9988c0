"""Scheduled and undeclared burns, in orbits that brahe and SciPy fly."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import gnss
from tests.support.independent import rtn
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.timeline import Law, Sailing, Timeline
from wideberth.fleet.satellite import Attitude, RoutineBurn, Sail, SailKind, Thruster
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine import determine_orbit
from wideberth.schedule import BurnKind, BurnState, Schedule, ScheduledBurn, routine_burn

pytestmark = pytest.mark.slow
THRUSTER = Thruster(0.01, 60.0, magnitude_error=0.03, pointing_error_deg=1.0)
SAIL = Sail(SailKind.DRAG, 3.0, 0.12, Attitude.EDGE_ON)
SPAN_S, PLANNED_M_S = 12 * HOUR_S, 0.03


def high():
    return gnss.simulated(900e3, days=1.5)


def planned(hour, name="make-up"):
    return RoutineBurn(high().start + hour * HOUR_S, (0, PLANNED_M_S, 0), name, duration_s=40.0)


def fit_with(flown, burns, days=0.5):
    """Each flown burn is an hour and a share of the planned delta-v."""
    truth = high().with_burns(*((h * HOUR_S, 40.0, (0, s * PLANNED_M_S, 0)) for h, s in flown))
    return truth, truth.fit(
        truth.fixes(span_s=SPAN_S, gaps=0), days, thruster=THRUSTER, burns=burns
    )


def codes(fit):
    return {finding.code for finding in fit.result.findings}


@pytest.mark.parametrize(
    ("share", "verdict"), [(1, "flown"), (0.8, "flown"), (2.5, "flown"), (0, "not_flown")]
)
def test_a_scheduled_burn_is_measured_and_flown_as_it_really_was(share, verdict):
    truth, fit = fit_with([(6, share)], (planned(6),))
    (burn,) = fit.result.burns
    assert (burn.id, burn.verdict) == ("make-up", verdict)
    assert abs(burn.performance - share) < 4 * burn.performance_sigma < 0.02
    assert ("burn_not_as_planned" in codes(fit)) == (share in (0, 2.5))
    assert np.abs(truth.errors(fit, DAY_S / 2)[0]).max() < 40


def test_a_burn_that_has_only_just_been_flown_is_unclear_and_taken_as_planned():
    truth, fit = fit_with([(11.97, 1)], (planned(11.97),))
    assert [burn.verdict for burn in fit.result.burns] == ["unclear"]
    errors_m, sigmas_m, _ = truth.errors(fit, DAY_S / 2, span_s=0)
    by_thruster_m = 3 * THRUSTER.magnitude_error * PLANNED_M_S * DAY_S / 2
    assert abs(errors_m[0, 1]) < sigmas_m[0, 1] == pytest.approx(by_thruster_m, rel=0.15)


def test_a_coming_burn_is_flown_and_a_weak_thruster_widens_its_error():
    burns = planned(6), planned(14, "next")
    (truth, exact), (weak_truth, weak) = (fit_with([(6, s), (14, s)], burns) for s in (1, 0.8))
    assert [burn.id for burn in exact.result.burns] == ["make-up"]
    assert len(exact.ephemeris.burns) == 1
    errors_m, sigmas_m, _ = truth.errors(exact, DAY_S / 2)
    assert np.abs(errors_m).max() < 40 < sigmas_m[:, 1].mean() < 130
    errors_m, sigmas_m, _ = weak_truth.errors(weak, DAY_S / 2)
    assert 400 < np.abs(errors_m[:, 1]).mean() < 1.5 * sigmas_m[:, 1].mean()


def test_a_cancelled_burn_that_fired_all_the_same_is_named():
    truth = high().with_burns((6 * HOUR_S, 40.0, (0, PLANNED_M_S, 0)))
    entry = replace(routine_burn(planned(6), truth.satellite), state=BurnState.CANCELLED)
    fixes = truth.fixes(span_s=SPAN_S, gaps=0)
    (burn,) = determine_orbit(fixes, truth.satellite, Schedule([entry]), None, (), 0).result.burns
    assert (burn.id, burn.verdict) == ("make-up", "flown")


@pytest.mark.parametrize(
    ("start_s", "length_s", "delta_v"),
    [
        (0.5 * HOUR_S, 10.0, (0, 0.05, 0)),
        (11.4 * HOUR_S, 10.0, (0, -0.1, 0)),
        (6 * HOUR_S, 10.0, (0, 0, 0.3)),
        (6 * HOUR_S, 1500.0, (0, 0.08, 0)),
    ],
    ids=["near the start", "near the end", "cross-track", "electric"],
)
def test_an_undeclared_burn_is_found(start_s, length_s, delta_v):
    truth = high().with_burns((start_s, length_s, delta_v))
    fit = truth.fit(truth.fixes(span_s=SPAN_S, gaps=0))
    (burn,) = fit.result.burns
    assert Epoch.parse(burn.epoch) - truth.start == pytest.approx(start_s + length_s / 2, abs=60)
    assert burn.duration_s == pytest.approx(length_s, abs=200)
    assert np.all(
        abs(np.subtract(burn.delta_v_rtn_m_s, delta_v)) < 4 * np.array(burn.sigma_rtn_m_s)
    )
    assert max(burn.sigma_rtn_m_s) < 0.1 * np.linalg.norm(delta_v)
    assert "burn_undeclared" in codes(fit)


@pytest.mark.parametrize(("minutes", "size_m_s"), [(4, 0.2), (6, 0.1), (15, 0.03), (25, 0.015)])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_burn_in_the_last_minutes_is_found_or_allowed_for(minutes, size_m_s, seed):
    truth = high().with_burns((6 * HOUR_S - 60 * minutes, 10.0, (0, size_m_s, 0)))
    fit = truth.fit(truth.fixes(span_s=6 * HOUR_S, seed=seed, gaps=0), 0.5)
    assert codes(fit) & {"burn_undeclared", "burn_suspected"}
    errors_m, sigmas_m, _ = truth.errors(fit, DAY_S / 2)
    assert np.abs(errors_m[:, 1]).mean() < 4 * sigmas_m[:, 1].mean()


def test_three_fixes_after_a_gap_that_hides_a_burn_widen_the_covariance():
    truth = high().with_burns((9 * HOUR_S, 10.0, (0, 0.03, 0)))
    fixes = truth.fixes(span_s=SPAN_S, gaps=0, wild=0)
    times_s = fixes.times_s(truth.start)
    fit = truth.fit(
        fixes.keep((times_s < 8 * HOUR_S) | (times_s > SPAN_S - 150), LeftOut.NO_FIX), 0.5
    )
    assert "burn_suspected" in codes(fit)
    errors_m, sigmas_m, _ = truth.errors(fit, DAY_S / 2)
    assert 1000 < np.abs(errors_m[:, 1]).mean() < 4 * sigmas_m[:, 1].mean()


@pytest.mark.parametrize("count", [2, 3, 5])
def test_wild_fixes_at_the_very_end_are_not_suspected_of_a_burn(count):
    fixes = high().fixes(span_s=6 * HOUR_S, wild=0)
    fixes.positions_m[-count:] += np.random.default_rng(count).normal(size=(count, 3)) * 2000
    fit = high().fit(fixes)
    assert fit.result.fixes_rejected == count
    assert not codes(fit) & {"burn_undeclared", "burn_suspected"}


def test_thrust_that_goes_on_past_the_last_fix_is_warned_of_and_allowed_for():
    truth = high().with_burns((9 * HOUR_S, 5 * HOUR_S, (0, 0.2, 0)))
    fit = truth.fit(truth.fixes(span_s=SPAN_S, gaps=0), 0.5)
    assert any("may still be on" in each.message for each in fit.result.findings)
    errors_m, sigmas_m, _ = truth.errors(fit, DAY_S / 2)
    assert 5e3 < np.abs(errors_m[:, 1]).mean() < sigmas_m[:, 1].mean()


@pytest.mark.parametrize(("count", "jump_m"), [(1, 100), (10, 300), (20, 40), (20, 10), (120, 30)])
def test_a_jump_in_the_last_fixes_is_no_burn(count, jump_m):
    fixes = high().fixes(span_s=SPAN_S)
    fixes.positions_m[-count:] += jump_m
    fit = high().fit(fixes, 0.5)
    assert not fit.result.burns
    assert np.abs(high().errors(fit, DAY_S / 2)[0]).max() < 60


def test_a_storm_is_no_burn():
    truth = gnss.simulated(400e3, days=1.5, area_to_mass=0.02, storm=(15, 2.5))
    fit = truth.fit(truth.fixes(), 0.5)
    assert not fit.result.burns
    assert "drag_unsteady" in codes(fit)
    assert truth.errors(fit, DAY_S / 2)[2].max() < 7.8


def test_a_sail_that_has_opened_is_predicted_to_stay_open():
    truth = gnss.simulated(560e3, days=1.0, storm=(9, 25.0))
    fit = truth.fit(truth.fixes(span_s=SPAN_S, gaps=0), 0.5, sail=SAIL)
    assert not fit.result.burns
    assert fit.result.drag_scale > 12
    assert truth.errors(fit, DAY_S / 2)[2].max() < 7.8


@pytest.mark.parametrize(("factor", "verdict"), [(25.0, "flown"), (1.0, "not_flown")])
def test_a_sails_scheduled_steering_is_measured(factor, verdict):
    """Face-on, the sail has 25 times its area. It is to stay so from hour 9 to hour 14."""
    truth = gnss.simulated(560e3, days=1.0, storm=(9, factor))
    rows = slice(9 * 60, 14 * 60 + 1)
    normals = np.array([rtn(state)[1] for state in truth.states[rows]])
    timeline = Timeline(truth.start, truth.times_s[rows], normals)
    maneuver = Maneuver("drag-sail", (), Sailing(timeline, Law.FACE_ON, 0, False, 0, False, 0.1))
    schedule = Schedule([ScheduledBurn("1.1", BurnKind.AVOIDANCE, BurnState.UPLINKED, maneuver)])
    satellite, fixes = replace(truth.satellite, sail=SAIL), truth.fixes(span_s=SPAN_S, gaps=0)
    fit = determine_orbit(fixes, satellite, schedule, None, (), 0.1)
    (burn,) = fit.result.burns
    assert (burn.id, burn.verdict) == ("1.1", verdict)
    assert truth.errors(fit, 2 * HOUR_S, 600)[2].max() < 11.3


@pytest.mark.parametrize("fault", ["simulated under J2 alone", "dated a week late"])
def test_forces_that_the_model_lacks_are_no_burns(fault):
    truth = high()
    if "J2" in fault:
        truth = replace(truth, states=gnss.fly_j2(truth.states[0], truth.times_s, ()))
    fixes = truth.fixes()
    late_ns = 0 if "J2" in fault else round(7e9 * DAY_S)
    fit, usual = (
        t.fit(f, 1.0)
        for t, f in (
            (truth, replace(fixes, tai_ns=fixes.tai_ns + late_ns)),
            (high(), high().fixes()),
        )
    )
    assert not fit.result.burns
    assert "fit_poor" in codes(fit) - codes(usual)
    assert fit.result.sigmas[1].sigma_rtn_m[2] > 2 * usual.result.sigmas[1].sigma_rtn_m[2]
