"""What must hold for any encounter, on seeded orbits of every kind."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.encounters import KINDS, scene
from tests.support.independent import rtn
from tests.support.results import risk

EVERY_KIND = pytest.mark.parametrize(("kind", "seed"), [(k, s) for k in KINDS for s in range(3)])


@EVERY_KIND
@pytest.mark.parametrize("method", ["2d", "3d"])
def test_swapping_the_objects_or_turning_the_frame_changes_nothing(kind, seed, method):
    states, covariances = scene(kind, seed)
    turn = Rotation.random(rng=seed).as_matrix()
    turned = [(state.reshape(2, 3) @ turn).ravel() for state in states]
    original = risk(states, covariances, method=method)
    for other in (states[::-1], covariances[::-1]), (turned, covariances):
        changed = risk(*other, method=method)
        for field in ("pc", "pc_max", "pc_2d_valid", "mahalanobis_distance"):
            assert changed[field] == pytest.approx(original[field], rel=1e-4)


@EVERY_KIND
def test_pc_grows_with_the_radius_and_stays_below_its_maximum(kind, seed):
    risks = [risk(*scene(kind, seed), radius_m, method="3d") for radius_m in (1, 3, 10, 20)]
    assert np.all(np.diff([each["pc"] for each in risks]) > 0)
    assert all(each["pc_max"] >= max(each["pc"], each["pc_2d"]) for each in risks)


@EVERY_KIND
def test_the_methods_agree_where_they_hold(kind, seed):
    states, covariances = scene(kind, seed)
    three_d = risk(states, covariances, 20, method="3d")
    sampled = risk(states, covariances, 20, method="monte-carlo", trials=100_000, seed=seed)
    slack = 4 * math.sqrt(three_d["pc"] / 100_000)
    assert sampled["pc"] < three_d["pc"] + slack
    if kind != "co-orbiting":  # where a pair may enter twice, and 3D counts both
        assert sampled["pc"] > three_d["pc"] - slack
    if three_d["pc_2d_valid"]:
        assert three_d["pc_2d"] == pytest.approx(three_d["pc"], rel=0.02)


@pytest.mark.parametrize("scale", [1e-3, 1e-2, 0.1])
def test_the_3d_method_resolves_a_cloud_far_smaller_than_the_sphere(scale):
    (first, second), covariances = scene("fast LEO", 0, scale)
    second[:3] = first[:3] + (10 + 10 * scale) * rtn(first)[0]
    found = risk([first, second], covariances, method="3d")
    assert found["pc"] == pytest.approx(found["pc_2d"], rel=2e-3)


def test_monte_carlo_is_seeded_and_keeps_its_budget():
    seen, options = [], {"method": "monte-carlo", "trials": 30_001}
    first = risk(*scene("fast LEO", 0), progress=seen.append, **options)
    assert first == risk(*scene("fast LEO", 0), **options)
    assert first["pc"] != risk(*scene("fast LEO", 0), seed=1, **options)["pc"]
    assert first["monte_carlo"]["trials"] == 30_001
    assert first["monte_carlo"]["interval"][0] < first["pc"] < first["monte_carlo"]["interval"][1]
    assert (seen[0], seen[-1]) == (0, 1)


def test_too_few_trials_prove_nothing():
    states, covariances = scene("fast LEO", 0)
    found = risk(states, covariances, 0.01, method="monte-carlo", trials=1000)
    assert (found["pc"], found["level"]) == (0, "unknown")
    assert found["monte_carlo"]["interval"][1] == pytest.approx(1 - 0.025 ** (1 / 1000))


@pytest.mark.parametrize("method", ["auto", "3d", "monte-carlo"])
def test_an_object_that_is_leaving_the_earth_is_never_green(method):
    (first, second), covariances = scene("fast LEO", 0, scale=30)
    second[3:] *= 1.6
    assert risk([first, second], covariances, 0.1, method=method)["level"] in ("yellow", "unknown")
