import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import findings
from wideberth.cli.app import app
from wideberth.cli.report import print_report
from wideberth.library.results import typed_result

FLEET = ("--fleet", SAMPLES / "fleet.toml")


def run(*arguments, **options):
    command = [sys.executable, "-m", "wideberth", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_refused_message_does_not_stop_the_others(tmp_path):
    (tmp_path / "bad.cdm").write_text("CCSDS_CDM_VERS = 1.0\nTCA = yesterday\n")
    done = run("assess", tmp_path, "-", "--json", input=(SAMPLES / "red.cdm").read_text())
    refused, read = lines(done)
    assert done.returncode == 1
    assert "bad.cdm" in refused["error"]["message"]
    assert (read["source"], read["risk"]["level"]) == ("-", "red")


@pytest.mark.slow
def test_screen_prints_a_plan_and_writes_its_ephemeris(tmp_path):
    done = run("screen", SAMPLES / "red.cdm", *FLEET, "--out", tmp_path, "--orbits", 0, "--json")
    (result,) = lines(done)
    assert done.returncode == 0
    assert result["maneuver"]["after"]["pc"] <= 3.2e-6
    assert result["ephemeris_files"] == [str(path) for path in tmp_path.glob("*.oem")]


@pytest.mark.slow
def test_the_report_says_what_to_do_and_by_when(tmp_path):
    done = run("screen", SAMPLES / "red.cdm", SAMPLES / "quiet.cdm", *FLEET, cwd=tmp_path)
    for words in ("RED  PETREL 1", "Burn ", "Decide by", "pass over", "2 messages: 1 red, 1 green"):
        assert words in done.stdout
    for words in ("RTN (+0.0000, +0.0088, +0.0000)", "raise it slightly", "below 1e-30 by the 2d"):
        assert words in " ".join(done.stdout.split())


def test_names_need_not_fit_the_locale(tmp_path):
    source = tmp_path / os.fsdecode(b"\xfc.cdm")
    source.write_bytes((SAMPLES / "quiet.cdm").read_bytes().replace(b"PETREL", "\u03a9".encode()))
    latin = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = run("screen", source, "--report", cwd=tmp_path, env=latin)
    assert (done.returncode, done.stdout[:10]) == (0, "GREEN  ? 2")
    (report,) = (tmp_path / "wideberth-out/reports").iterdir()
    assert "\u03a9 2" in report.read_text(encoding="utf-8")


def test_one_format_needs_no_list_and_orbits_are_whole(tmp_path):
    (result,) = wideberth.screen(SAMPLES / "geo.xml", threshold=0.5, formats="itc", out=tmp_path)
    assert [path.suffix for path in result.ephemeris_files] == [".txt"]
    with pytest.raises(wideberth.InputError, match="whole number"):
        wideberth.screen(SAMPLES / "red.cdm", orbits=1.5)


def test_a_sail_plan_gives_its_whole_length_and_its_steering(capsys):
    (result,) = wideberth.screen(SAMPLES / "sail.cdm", fleet=SAMPLES / "fleet.toml")
    print_report(typed_result(result))
    whole_s, steering_s = result.maneuver["duration_s"], result.maneuver["sail"]["steering_s"]
    printed = " ".join(capsys.readouterr().out.split())
    assert f"solar-sail: {whole_s:.0f} s from" in printed
    assert f"with {steering_s:.0f} s of steering" in printed


def test_a_lax_target_does_not_lift_the_threshold():
    (result,) = wideberth.assess(SAMPLES / "red.cdm", target=0.01)
    assert (result.level, result["policy"]) == ("red", {"threshold": 1e-4, "target": 1e-4})


def test_a_padded_catalog_number_is_shown_plainly(tmp_path):
    padded = (SAMPLES / "quiet.cdm").read_bytes().replace(b"= 99002\n", b"= 000099002\n")
    (result,) = wideberth.screen(padded, out=tmp_path, formats=[], report=True)
    assert result["primary"]["designator"] == "000099002"
    assert "000099002" not in str([result["findings"], result["report_files"]])


def test_now_may_be_the_clock():
    (result,) = wideberth.assess(SAMPLES / "red.cdm", now="now")
    assert "tca_passed" in findings(result)


@pytest.mark.parametrize("group", [[], ["disposal"], ["covariance"]])
def test_help_cuts_no_summary_short(group):
    listed = CliRunner().invoke(app, [*group, "--help"]).stdout.partition("Commands:")[2]
    assert listed
    assert "..." not in listed


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--hbr", "-1"], "radius"),
        (["--hbr", "nan"], "radius"),
        (["--threshold", "2"], "threshold"),
        (["--threshold", "1e-5", "--target", "1e-4"], "target"),
        (["--now", "noon"], "noon"),
        (["--fleet", "absent.toml"], "absent.toml"),
        (["--method", "guess"], "guess"),
    ],
)
def test_a_wrong_call_exits_with_2(arguments, named):
    done = run("assess", SAMPLES / "red.cdm", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr


def test_help_loads_no_numerical_library():
    script = "import sys, wideberth.cli; print({'numba', 'numpy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
