import json

import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.independent import pc_after_burns
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, cdm, edited, fleet_file, message, trap
from wideberth.cli.app import app

BURN = "2025-03-12T00:00:00", (0, 0.01, 0)


def run(*arguments):
    return CliRunner().invoke(app, ["what-if", str(SAMPLES / "red.cdm"), *map(str, arguments)])


def test_two_burns_give_the_pc_that_scipy_does(tmp_path):
    burns = "--burn=2025-03-12T01:00:00,0.002,-0.001,0.01", "--burn=2025-03-12T00:00:00,0,0.003,0"
    answer = json.loads(run(*burns, "--json", "--hbr", 6, "--fleet", fleet_file(tmp_path)).stdout)
    expected = pc_after_burns(message(edited()), answer["burns"], 6)
    assert answer["total_pc_after"] == pytest.approx(expected, rel=0.02)
    assert answer["breaches"] == []


def test_a_burn_into_another_object_is_shown():
    (alone,) = wideberth.screen(edited())
    burns = [(burn["epoch"], burn["delta_v_rtn_m_s"]) for burn in alone.maneuver["burns"]]
    first, second = wideberth.what_if(*trap(), burns=burns)["events"]
    assert first["pc_after"] == pytest.approx(alone.maneuver["after"]["pc"])
    assert (first["meets_policy"], second["meets_policy"]) == (True, False)


def test_the_report_names_the_limits_broken(tmp_path):
    fleet = fleet_file(tmp_path, rest=THRUSTER + "min_burn_s = 5\nmax_delta_v_m_s = 0.001")
    report = run("--burn", "2025-03-12T00:00:00,0,0.01,0", "--fleet", fleet).stdout
    assert "min_burn_s" in report
    assert "max_delta_v_m_s" in report


def test_messages_of_several_satellites_need_a_choice():
    bodies = message(edited()).object1, message(edited()).object2
    states, covariances = [b.state_eme2000 for b in bodies], [b.covariance_rtn for b in bodies]
    other = cdm(states, covariances, 6, "2025-03-12T09:00:00", numbers=(5, 99001))
    with pytest.raises(wideberth.InputError, match="say which"):
        wideberth.what_if(edited(), other, burns=[BURN])
    assert len(wideberth.what_if(edited(), other, burns=[BURN], satellite=99001)["events"]) == 2


@pytest.mark.parametrize(
    "burn",
    ["soon,0,1,0", "1990-01-01T00:00:00,0,1,0"]
    + [f"{BURN[0]},{push}" for push in ("0,1", "0,0,0", "0,nan,0", "0,1e9,0")],
)
def test_a_bad_burn_is_a_wrong_call(burn):
    result = run("--burn", burn)
    assert result.exit_code == 2
    assert "burn" in result.output
