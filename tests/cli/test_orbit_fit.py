"""`orbit fit` and `fit_orbit`, on the files of the CubeSat how-to."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from oem import OrbitEphemerisMessage
from typer.testing import CliRunner

import wideberth
from tests.support.reference import ROOT
from wideberth.cli.app import app
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch

pytestmark = pytest.mark.slow
MARKUP = "<b id=x>&amp;"


@pytest.fixture(autouse=True)
def cubesat(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/how-to/cubesat", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(*arguments, fixes="fixes.csv", **more):
    return CliRunner().invoke(app, ["orbit", "fit", fixes, *arguments], **more)


def as_if_utc():
    """Rewrite the fixes with their GPS times marked Z, which makes them 18 s late."""
    rows = np.loadtxt("fixes.csv", delimiter=",", skiprows=1)
    times = np.datetime64("1980-01-06") + (604_800 * rows[:, 0] + rows[:, 1]).astype("m8[s]")
    lines = (f"{t}Z,{x},{y},{z}\n" for t, (x, y, z) in zip(times, rows[:, 2:], strict=True))
    Path("late.csv").write_text("time,x_m,y_m,z_m\n" + "".join(lines))
    return "late.csv"


def test_the_oem_is_as_promised_and_another_library_reads_it():
    done = run(
        "--satellite", "99008", "--fleet", "fleet.toml", "--days", "1", "--out", "a.oem", "--json"
    )
    (result,) = map(json.loads, done.stdout.splitlines())
    assert result["fixes_used"] + result["fixes_rejected"] == 620
    assert result["rms_m"] == pytest.approx(5, rel=0.05)
    assert result["burns"] == []
    (segment,) = OrbitEphemerisMessage.open("a.oem").segments
    assert (segment.metadata["REF_FRAME"], segment.metadata["TIME_SYSTEM"]) == ("EME2000", "UTC")
    states, covariances = [*segment.states], [*segment.covariances]
    assert (states[0].epoch.isot, states[-1].epoch.isot) == (
        "2025-03-09T06:00:00.000000",
        "2025-03-11T05:58:00.000000",
    )
    assert len(states) == len(covariances)
    assert np.linalg.cholesky(np.array([each.matrix for each in covariances])).all(axis=0).any()
    assert result == wideberth.fit_orbit("fixes.csv", fleet="fleet.toml", days=1, out="a.oem")


def test_every_format_holds_the_same_orbit_and_a_folder_gets_a_screeners_name():
    outs = {"a.oem": None, "a.ocm": None, "a.itc": None, "box/": "itc"}
    results = [
        wideberth.fit_orbit("fixes.csv", fleet="fleet.toml", days=0.1, out=out, format=format)
        for out, format in outs.items()
    ]
    assert Path(results[-1]["file"]).match("box/MEME_99008_WREN_0680600_operational_fit*.txt")
    assert "operator_fields_missing" in {each["code"] for each in results[1]["findings"]}
    orbits = [read_orbit(Path(each["file"]).read_bytes(), each["file"]) for each in results]
    states = [each.state_near(Epoch.parse("2025-03-10T07:00:30"))[1] for each in orbits]
    assert np.ptp(states, axis=0).max() < 0.01


def test_fixes_may_come_in_pieces_or_on_standard_input_and_need_no_profile():
    heading, *rows = Path("fixes.csv").read_text().splitlines(keepends=True)
    Path("passes").mkdir()
    Path("passes/b.csv").write_text("".join([heading, *rows[:400]]))
    Path("passes/a.csv").write_text("".join([heading, *rows[350:]]))
    options = "--satellite", "99008", "--days", "0", "--json"
    whole = json.loads(run(*options, fixes="-", input=Path("fixes.csv").read_text()).stdout)
    pieces = json.loads(run(*options, fixes="passes").stdout)
    assert (pieces["rms_m"], pieces["sigmas"]) == (whole["rms_m"], whole["sigmas"])
    assert pieces["left_out"]["repeated"] == 50


def test_a_wrong_time_scale_leaves_the_orbit_in_force_and_an_option_mends_it():
    options = "--fleet", "fleet.toml", "--days", "2", "--out", "wren.oem"
    assert run(*options).exit_code == 0
    before = Path("wren.oem").read_text()
    for witness in ((), ("--against", "wren.cdm")):
        done = run(*options, *witness, fixes=as_if_utc())
        assert done.exit_code == 2
        assert "18 s late" in done.stderr
        assert 'give --time-scale GPS, or time_scale = "GPS" under [' in done.stderr
        assert Path("wren.oem").read_text() == before
    assert run(*options, "--time-scale", "gps", fixes="late.csv").exit_code == 0
    assert Path("wren.oem").read_text() == before


def test_a_wrong_time_scale_that_slips_through_is_named_when_a_message_comes():
    assert run(
        "--fleet", "fleet.toml", "--days", "2", "--out", "wren.oem", fixes=as_if_utc()
    ).stdout
    (result,) = wideberth.assess("wren.cdm", fleet="fleet.toml")
    (finding,) = (each for each in result["findings"] if each["code"] == "own_orbit_disagrees")
    assert "18 s late, as if GPS time had been taken for UTC" in finding["message"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "satellite: give its catalogue number"),
        (("--fleet", "fleet.toml", "--satellite", "5"), "has no profile for 5"),
        (("--satellite", "5", "--days", "31"), "days: 31 is not from 0 to 30"),
        (("--satellite", "5", "--days", "nan"), "days: nan"),
        (("--satellite", "5", "--out", "fixes.csv"), "is among the files to read"),
        (("--satellite", "5", "--out", "wren.cdm"), "is not an ephemeris"),
        (("--satellite", "5", "--plot", "fleet.toml"), "is not a page"),
        (("--satellite", "5", "--out", "a.sp3"), ".sp3 is not written"),
        (("--satellite", "5", "--out", "a", "--plot", "a"), "both are a"),
        (("--satellite", "5", "--format", "pdf"), "format: 'pdf' is not one of"),
        (("--satellite", "5", "--against", "wren.cdm"), "no CDM, element set or orbit of 5"),
    ],
)
def test_a_wrong_argument_is_named_and_nothing_is_written_over(arguments, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run(*arguments)
    assert done.exit_code == 2
    assert words in done.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_page_draws_the_residuals_and_keeps_a_name_as_text(browser):
    Path("fleet.toml").write_text(Path("fleet.toml").read_text().replace("WREN", MARKUP))
    result = wideberth.fit_orbit("fixes.csv", fleet="fleet.toml", days=0, plot="fit.html")
    page = browser.new_page()
    page.goto(Path("fit.html").absolute().as_uri())
    page.wait_for_selector(".scatterlayer .point")
    assert page.locator(".scatterlayer .point").count() == 3 * 620
    assert MARKUP in page.inner_text("h1")
    assert not page.locator("#x").count()
    assert f"{result['fixes_used']} used" in page.inner_text("dl")
    page.close()
