"""A slow encounter whose stated TCA is off, against a plain search along integrated orbits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wideberth
from tests.support.independent import fly, rtn, seconds, with_impulses
from tests.support.reference import SAMPLES
from tests.support.scenes import cdm, findings, message
from wideberth.fleet.roster import Fleet
from wideberth.pipeline.approach import find_approach
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import group_assessments_by_event
from wideberth.pipeline.case import Options, open_case

SLOW = message(SAMPLES / "slow.cdm")
BODIES = SLOW.object1, SLOW.object2
MU = 3.986004418e14


def two_body(state, time_s):
    def rates(_, y):
        return np.r_[y[3:], -MU * y[:3] / np.linalg.norm(y[:3]) ** 3]

    return solve_ivp(
        rates, (0, time_s), state, "DOP853", rtol=1e-12, atol=1e-9, dense_output=True
    ).sol


def plain_search(states, time_s):
    """Return the time and distance of the least separation, tried every tenth of a second."""
    times_s = np.arange(0, time_s, np.copysign(0.1, time_s))
    first, second = (two_body(state, time_s)(times_s)[:3] for state in states)
    distances_m = np.linalg.norm(second - first, axis=0)
    return times_s[distances_m.argmin()], distances_m.min()


def stated_off(time_s, flight=fly):
    """Return the slow sample with its states and covariances flown to another TCA."""
    states, covariances = [], []
    for body in BODIES:
        start = body.state_eme2000
        states.append(flight(start, 0.0, time_s))
        steps = np.diag([1, 1, 1, 1e-3, 1e-3, 1e-3])
        slopes = [(flight(start + step, 0.0, time_s) - states[-1]) / step.sum() for step in steps]
        before, after = (np.kron(np.eye(2), rtn(each)) for each in (start, states[-1]))
        change = after @ np.transpose(slopes) @ before.T
        covariances.append(change @ body.covariance_rtn @ change.T)
    return cdm(states, covariances, 5, SLOW.tca + time_s, SLOW.created)


def kepler(state, _, time_s):
    return two_body(state, time_s)(time_s)


@pytest.fixture(scope="module")
def on_time():
    return cdm(
        [b.state_eme2000 for b in BODIES],
        [b.covariance_rtn for b in BODIES],
        5,
        SLOW.tca,
        SLOW.created,
    )


def test_a_tca_two_minutes_early_is_refined():
    (result,) = wideberth.assess(stated_off(-120.0, kepler))
    assert abs(seconds(result["tca"], "2025-03-11T22:54:45.360Z")) < 0.1
    assert result["miss_distance_m"] == pytest.approx(262.76, abs=0.1)
    assert "120 s after" in findings(result, "warning")["tca_refined"]


@pytest.mark.parametrize("seed", range(12))
def test_the_approach_is_that_of_a_plain_two_body_search(seed):
    """J2, which the search lacks, moves the miss by under 0.1% of the stated distance."""
    random, first = np.random.default_rng(seed), SLOW.object1.state_eme2000
    motion = random.normal(size=3) * 10 ** random.uniform(0.3, 1.7)
    second = (
        first
        + np.r_[np.cross(motion / np.linalg.norm(motion), random.normal(size=3) * 100), motion]
    )
    off_s = random.choice([-1, 1]) * random.uniform(30, 600)
    states = [kepler(each, 0.0, off_s) for each in (first, second)]
    found = find_approach(message(cdm(states, [np.eye(3)] * 2, 5)))
    time_s, miss_m = plain_search(states, -1.5 * off_s)
    assert found.shift_s == pytest.approx(time_s, abs=0.5)
    assert found.miss_distance_m == pytest.approx(
        miss_m, abs=1e-3 * np.linalg.norm((states[1] - states[0])[:3])
    )


@pytest.mark.parametrize("time_s", [-400.0, 120.0])
def test_the_risk_does_not_depend_on_the_stated_tca(on_time, time_s):
    data = stated_off(time_s)
    for options in ({}, {"window_s": 30}):
        right, found = wideberth.assess(on_time, data, **options)
        assert "tca_refined" not in findings(right)
        for key in ("pc_2d_valid", "method", "level"):
            assert found["risk"][key] == right["risk"][key]
        for key in ("pc", "pc_2d", "mahalanobis_distance"):
            assert found["risk"][key] == pytest.approx(right["risk"][key], rel=2e-3), key


@pytest.mark.slow
def test_messages_whose_stated_tcas_differ_are_one_event_with_one_plan(on_time):
    late = stated_off(400.0)
    (right,), (found,) = (
        wideberth.screen(each, threshold=1e-6, target=1e-7) for each in (on_time, late)
    )
    assert found.maneuver["delta_v_m_s"] == pytest.approx(right.maneuver["delta_v_m_s"], rel=0.02)
    after = found.maneuver["after"]
    states = [fly(b.state_eme2000, 0.0, seconds(after["tca"], SLOW.tca.iso())) for b in BODIES]
    burns = [
        (seconds(b["epoch"], after["tca"]), np.array(b["delta_v_rtn_m_s"]))
        for b in found.maneuver["burns"]
    ]
    miss_m = np.linalg.norm((with_impulses(states[0], burns) - states[1])[:3])
    assert after["miss_distance_m"] == pytest.approx(miss_m, rel=0.01)
    cases = (open_case(message(each), Fleet(), Options(), None) for each in (on_time, late))
    assert [*map(len, group_assessments_by_event(map(assess, cases)))] == [2]
