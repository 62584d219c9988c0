import math

import numpy as np
import pytest

import wideberth
from tests.support.discs import random_planes
from tests.support.independent import disc_pc
from tests.support.scenes import THRUSTER, cdm, edited, findings, fleet_file, message
from wideberth.risk.dilution import CovarianceShares, maximum_probability, scaled_probability
from wideberth.risk.encounter import Plane

RED = message(edited())
STATES = [RED.object1.state_eme2000, RED.object2.state_eme2000]
SHARP, VAGUE = np.diag([4.0, 100.0, 4.0]), np.diag([400.0, 3000.0, 400.0]) ** 2


def test_the_maximum_of_a_small_object_has_its_closed_form():
    shares = CovarianceShares(Plane(300.0, 40.0, 1000.0, 100.0, 0.1), 0.0, 0.0, 0.0)
    pc_max, scale = maximum_probability(shares, True, True)
    assert pc_max == pytest.approx(0.1**2 / (math.e * 0.5**2 * 1000 * 100), rel=1e-5)
    assert scale == pytest.approx(0.5 / math.sqrt(2), rel=1e-3)


def test_no_smaller_covariance_beats_the_maximum():
    for plane in random_planes(150, seed=3):
        shares = CovarianceShares(plane, 0.0, 0.0, 0.0)
        scan = max(scaled_probability(shares, k, k) for k in np.geomspace(1e-3, 1, 60))
        assert 1.001 * maximum_probability(shares, True, True)[0] >= scan


@pytest.mark.parametrize(
    ("covariances", "culprit"),
    [((VAGUE, SHARP), "primary"), ((SHARP, VAGUE), "secondary"), ((VAGUE, VAGUE), "both")],
)
def test_the_vague_object_is_named_and_the_grid_matches_scipy(covariances, culprit):
    (result,) = wideberth.assess(cdm(STATES, covariances, 6))
    dilution = result["risk"]["dilution"]
    assert dilution["caused_by"] == culprit
    for i, j in (0, 8), (4, 4), (6, 1):
        scaled = (
            dilution["scales"][i] ** 2 * covariances[0],
            dilution["scales"][j] ** 2 * covariances[1],
        )
        assert dilution["pc_grid"][i][j] == pytest.approx(disc_pc(STATES, scaled, 6), rel=1e-6)
    peak = [dilution["scale"] ** 2 * covariance for covariance in covariances]
    assert result["risk"]["pc_max"] == pytest.approx(disc_pc(STATES, peak, 6), rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "level"), [("warn", "yellow"), ("maximum", "red"), ("mahalanobis", "red")]
)
def test_the_policy_chooses_what_a_diluted_event_does(tmp_path, rule, level):
    fleet = fleet_file(tmp_path, rest=f'{THRUSTER}[policy]\ndilution = "{rule}"')
    (result,) = wideberth.assess(cdm(STATES, (SHARP, VAGUE), 6), fleet=fleet)
    assert result.pc < 1e-4 < result["risk"]["pc_max"]
    assert result.level == level
    assert "diluted" in findings(result, "warning")
