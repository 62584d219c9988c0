import math

import pytest

import wideberth
from tests.support.nasa import by_file, stress_case
from tests.support.scenes import cdm, findings, message


@by_file("nasa-cara/expected.csv")
def test_real_conjunctions(reference, row):
    path = reference / "nasa-cara" / row["file"]
    (result,), (three_d,) = wideberth.assess(path), wideberth.assess(path, method="3d")
    assert result["risk"]["pc_2d"] == pytest.approx(float(row["pc_2d"]), rel=1e-6, abs=0)
    assert result["risk"]["pc_2d_valid"] == (row["pc_2d_valid"] == "true")
    assert 0.97 * float(row["monte_carlo_low"]) < result.pc < 1.03 * float(row["monte_carlo_high"])
    assert three_d.pc == pytest.approx(float(row["nc_3d"]), rel=5e-3)
    assert result["hard_body_radius_m"] == float(row["hard_body_radius_m"])
    assert result["actionable"]


@by_file("nasa-samples/alfano.csv")
def test_alfanos_cases(reference, row):
    case = reference, row["file"], row["hard_body_radius_m"]
    window = {"window_s": float(row["window_s"])}
    risk = stress_case(*case, method="3d", **window)["risk"]
    assert risk["pc_2d"] == pytest.approx(float(row["pc_2d"]), rel=3e-4)
    assert risk["pc"] == pytest.approx(float(row["nc_3d"]), rel=5e-3)
    truth, trials = float(row["monte_carlo"]), 200_000
    sampled = stress_case(*case, method="monte-carlo", trials=trials, **window)
    assert sampled.pc == pytest.approx(truth, abs=3 * math.sqrt(truth * (1 - truth) / trials))


@pytest.mark.parametrize(
    ("name", "radius_m", "pc_2d", "pc_max"),
    [
        ("HighPc", 20, 0.420, 1.0),
        ("MaxIntrackSigma", 100, 2.6516e-3, 9.10e-2),
        ("MaxCrossTrackSigma", 100, 2.4989e-3, 5.73e-3),
    ],
)
def test_dilution(reference, name, radius_m, pc_2d, pc_max):
    risk = stress_case(reference, name, radius_m)["risk"]
    assert (risk["pc_2d"], risk["pc_max"]) == pytest.approx((pc_2d, pc_max), rel=1e-3)
    assert risk["diluted"]


def test_a_covariance_that_is_not_positive_definite_is_repaired_and_reported(reference):
    result = stress_case(reference, "NonPDCovariance", 20)
    assert result.pc < 1e-10
    assert result.level == "yellow"
    assert {"covariance_not_positive_definite", "covariance_repaired"} <= findings(result).keys()


def test_an_encounter_that_only_the_3d_method_sees(reference):
    risk = stress_case(reference, "3DNc", 20)["risk"]
    assert risk["pc_2d"] == pytest.approx(2.26608e-20, rel=1e-4, abs=0)
    assert (risk["method"], risk["pc"]) == ("3d", pytest.approx(1.92712e-5, rel=5e-3))


@pytest.mark.parametrize(("radius_m", "bound"), [(5, 4.3e-5), (10, 1.71e-4)])
def test_frisbees_bound(reference, radius_m, bound):
    sent = message(reference / "nasa-samples" / "FrisbeeMaxPcTestCase_Test01.cdm")
    states, known = (sent.object1.state_eme2000, sent.object2.state_eme2000), sent.object1
    (result,) = wideberth.assess(cdm(states, (known.covariance_rtn, []), radius_m))
    assert result.pc == pytest.approx(bound, rel=0.01)
    assert result["risk"]["method"] == "upper-bound"
    assert result.level == ("red" if bound > 1e-4 else "yellow")


def test_the_shared_density_correction(reference):
    risk = stress_case(reference, "DensityDecorrelation", 6)["risk"]
    assert risk["pc_shared_density"] == pytest.approx(8.16e-6, rel=1e-3)
    assert risk["pc"] == risk["pc_2d"] != pytest.approx(8.16e-6, rel=1e-3)
