"""Clouds that no linearisation describes, against plain Monte Carlo."""

import numpy as np
import pytest
from scipy.stats import ncx2

import wideberth
from tests.support.encounters import ORBIT_M, SPEED_M_S, clouds, crossing
from tests.support.independent import MU, at_closest, with_burns
from tests.support.results import assert_agree, risk
from tests.support.scenes import THRUSTER, cdm, fleet_file
from wideberth.risk.methods import importance


def folded(*error_rtn):
    return [clouds(3)[0], clouds(3)[0] + np.outer(error_rtn, error_rtn)]


@pytest.mark.parametrize(
    ("states", "covariances"),
    [
        (crossing(1.0, 80), folded(100, 0, 0, 30, 0, 0)),
        (crossing(2.0, 0), folded(0, 0, 0, 15, 0, 0)),
    ],
    ids=["two ways to touch", "warped"],
)
def test_auto_samples_where_a_plane_is_off(states, covariances):
    found = risk(states, covariances, 4)
    plain = risk(states, covariances, 4, method="monte-carlo", trials=200_000)
    assert abs(found["pc_2d"] / plain["pc"] - 1) > 0.1
    assert (found["method"], found["pc_2d_valid"]) == ("importance-sampling", False)
    assert_agree(found, plain)


def test_a_cloud_so_long_that_the_objects_meet_again_before_they_part():
    lag_s, ahead_m = 50.0, 3e5
    late = lag_s * np.array([0, SPEED_M_S, 0, -MU / ORBIT_M**2, 0, 0])
    first, second = crossing(0.05)
    # Both are at the node when the one is late by `ahead_m`; this is their closest approach.
    states = [fly_circular(first, -ahead_m / 2), fly_circular(second, ahead_m / 2)]
    covariances = [clouds(30, [0.03] * 3)[0], clouds(30, [0.03] * 3)[0] + np.outer(late, late)]
    found, followed = risk(states, covariances, 20), risk(states, covariances, 20, method="3d")
    assert found["pc"] == pytest.approx(followed["pc"], rel=0.04)
    assert found["method"] == "importance-sampling"


def fly_circular(state, along_m):
    cos, sin, rate = np.cos(along_m / ORBIT_M), np.sin(along_m / ORBIT_M), SPEED_M_S / ORBIT_M
    return np.r_[cos * state[:3] + sin * state[3:] / rate, cos * state[3:] - sin * state[:3] * rate]


def test_a_plane_that_sampling_bears_out_stands():
    found = risk(crossing(1.0, 30), clouds(20, [1.5] * 3), 10)
    assert found["method"] == "2d"
    assert found["pc"] == pytest.approx(ncx2.cdf((10 / 20) ** 2, 2, (30 / 20) ** 2), rel=1e-4)


@pytest.mark.slow
def test_a_plan_clears_the_folded_cloud_and_not_only_its_plane(tmp_path):
    """The burn that the plane calls for leaves 2.3e-5. So far out, samples are rough."""
    states, covariances = crossing(3.1415, 8), folded(0, 0, 0, 2, 0, 0)
    fleet = fleet_file(tmp_path, rest=THRUSTER)
    (result,) = wideberth.screen(cdm(states, covariances, 4), fleet=fleet, orbits=0)
    moved = with_burns(states[0], result.maneuver["burns"], result["tca"])
    arrival = at_closest(moved, states[1])
    after = risk(arrival, covariances, 4, method="importance-sampling", trials=200_000)
    assert after["pc"] < 1e-5


def long_cloud(seed):
    """One error dominates: far along the track, and with the orbit's shape and tilt wrong too."""
    rng = np.random.default_rng(seed)
    along_m, angle = 10 ** rng.uniform(2.5, 4.7), rng.uniform(0.3, 2.9)
    wrong_m_s = rng.normal(0, 10 ** rng.uniform(-0.3, 1.2), 3) * [1, 0.3, 1]
    velocity = wrong_m_s - [along_m * SPEED_M_S / ORBIT_M, 0, 0]
    sigma_m = 10 ** rng.uniform(0.7, 1.7)
    aside_m = rng.uniform(-2, 2) * along_m * np.cos(angle / 2)
    error, thin = np.r_[0, along_m, 0, velocity], clouds(sigma_m)[0]
    return crossing(angle, rng.normal(0, sigma_m), aside_m), [thin, thin + np.outer(error, error)]


@pytest.mark.slow
def test_a_long_cloud_is_sampled_only_if_its_plane_may_be_off(monkeypatch):
    """Contact fixes the error that the miss depends on, which then cannot fold the cloud."""
    sampled, sample = [], importance.sample_by_importance
    monkeypatch.setattr(
        importance, "sample_by_importance", lambda *given: sampled.append(1) or sample(*given)
    )
    found = [risk(*long_cloud(seed)) for seed in range(16)]
    assert 0 < len(sampled) < 8
    for seed, each in enumerate(found):
        asked = risk(*long_cloud(seed), method="importance-sampling", trials=40_000)
        assert each["pc"] == pytest.approx(asked["pc"], rel=0.05, abs=1e-15)
