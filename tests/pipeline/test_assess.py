import numpy as np
import pytest

import wideberth
from tests.support.independent import disc_pc, fly, rtn, seconds
from tests.support.reference import SAMPLES
from tests.support.scenes import cdm, edited, findings, fleet_file, message

FLEET = SAMPLES / "fleet.toml"
RED = message(edited())
STATES = [RED.object1.state_eme2000, RED.object2.state_eme2000]
COVARIANCES = [RED.object1.covariance_rtn, RED.object2.covariance_rtn]


def test_pc_against_scipy():
    (result,) = wideberth.assess(edited(), hard_body_radius_m=12)
    assert result["risk"]["pc_2d"] == pytest.approx(disc_pc(STATES, COVARIANCES, 12), rel=1e-7)


def test_tca_is_refined_from_the_states():
    early = [fly(state, 0.0, -0.25) for state in STATES]
    (result,) = wideberth.assess(cdm(early, COVARIANCES, 6))
    assert seconds(result["tca"], "2025-03-12T00:00:00Z") == 0.25
    assert result["miss_distance_m"] == pytest.approx(176.0, abs=0.1)


def test_a_diluted_low_pc_is_not_green(tmp_path):
    fleet = fleet_file(tmp_path, 99003, "radius_m = 3", "[satellites.policy]\nwatch = 5e-5")
    (result,) = wideberth.assess(SAMPLES / "diluted.xml", fleet=fleet)
    assert result.pc < 5e-5 < 1e-4 < result["risk"]["pc_max"]
    assert result.level == "yellow"
    assert "diluted" in findings(result, "warning")


def test_a_slow_encounter_is_flagged():
    (result,) = wideberth.assess(SAMPLES / "slow.cdm", fleet=FLEET)
    assert "slow_encounter" in findings(result)


def test_with_no_covariance_pc_is_unknown_and_not_zero():
    (result,) = wideberth.assess(cdm(STATES, np.zeros((2, 6, 6)), 6))
    assert (result.pc, result.level) == (None, "unknown")


@pytest.mark.parametrize(("radial_m", "verdict"), [(0, "small"), (300, "clear")])
def test_with_no_covariance_the_radial_rule_speaks(radial_m, verdict):
    raised = STATES[1] + np.r_[radial_m * rtn(STATES[0])[0], 0, 0, 0]
    (result,) = wideberth.assess(cdm([STATES[0], raised], ([], []), 6))
    assert f"{19 + radial_m} m" in findings(result)[f"radial_separation_{verdict}"]
    assert result.level == "unknown"


def test_the_policy_may_act_on_the_shared_density_correction(reference, tmp_path):
    (path,) = (reference / "nasa-cara").glob("000020580_conj_000022015*")
    fleet = fleet_file(tmp_path, rest="[policy]\ncorrect_shared_density = true")
    (plain,), (corrected,) = wideberth.assess(path), wideberth.assess(path, fleet=fleet)
    assert "shared_density_matters" in findings(plain)
    assert corrected.pc == plain["risk"]["pc_shared_density"]
    assert (plain.level, corrected.level) == ("red", "yellow")


def test_with_no_relative_motion_pc_is_not_a_low_number():
    twin = STATES[0] + [5, 0, 0, 0, 0, 0]
    (result,) = wideberth.assess(cdm([STATES[0], twin], np.array(COVARIANCES)[:, :3, :3], 6))
    assert result["risk"]["pc_2d"] is None
    assert result.level != "green"


@pytest.mark.parametrize(
    ("data", "options", "radius_m", "source"),
    [
        (edited(), {"hard_body_radius_m": 9, "fleet": FLEET}, 9, "option"),
        (cdm(STATES, COVARIANCES, 17), {"fleet": FLEET}, 5 + 3, "profile"),
        (cdm(STATES, COVARIANCES, 17), {}, 17, "message"),
        (edited(section=1, HBR=2.5), {}, 2.5 + 1, "objects"),
        (edited(section=2, AREA_PC=16 * np.pi), {}, 5 + 4, "objects"),
        (edited().replace(b"Exclusion", b"Some"), {}, 5 + 1, "default"),
    ],
)
def test_the_order_of_hard_body_radii(data, options, radius_m, source):
    (result,) = wideberth.assess(data, **options)
    assert result["hard_body_radius_m"] == pytest.approx(radius_m)
    assert result["hard_body_radius_source"] == source
