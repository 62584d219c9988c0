"""Covariances with terms missing, or with terms that contradict each other."""

import pytest

import wideberth
from tests.support.encounters import late_arrival
from tests.support.results import risk
from tests.support.scenes import cdm


@pytest.mark.parametrize("method", ["auto", "3d"])
def test_a_long_cloud_follows_its_orbit_without_velocity_terms(method):
    states, covariances, _ = late_arrival()
    full = risk(states, covariances, 20, method="3d")
    bare = risk(states, [each[:3, :3] for each in covariances], 20, method=method)
    assert bare["pc"] == pytest.approx(full["pc"], rel=0.02)
    assert bare["pc"] > 10 * bare["pc_2d"]
    assert not bare["pc_2d_valid"]


@pytest.mark.parametrize(("share", "corrected"), [(0.9, True), (1.5, False)])
def test_the_shared_error_must_fit_inside_the_covariance(share, corrected):
    states, covariances, errors = late_arrival()
    head, *bodies = cdm(states, covariances, 20).decode().split("\nOBJECT = ")
    for index, error in enumerate(errors):
        position, velocity = (" ".join(map(str, share * part)) for part in error.reshape(2, 3))
        bodies[index] += (
            "\nDENSITY_FORECAST_UNCERTAINTY = 1"
            f"\nDCP_SENSITIVITY_VECTOR_POSITION = {position}"
            f"\nDCP_SENSITIVITY_VECTOR_VELOCITY = {velocity}"
        )
    (result,) = wideberth.assess("\nOBJECT = ".join([head, *bodies]).encode())
    assert result.pc > 0
    assert (result["risk"]["pc_shared_density"] is not None) == corrected
