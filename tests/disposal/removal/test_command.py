import csv
import json

import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.reference import ROOT
from wideberth.cli.app import app

SAMPLE = ROOT / "docs/how-to/derelicts.csv"


def removal(*arguments, **more):
    return CliRunner().invoke(app, ["removal", *map(str, arguments)], **more)


def test_json_is_a_line_a_sequence_cheapest_first():
    run = removal(SAMPLE, "--length", 3, "--top", 5, "--json")
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    assert (run.exit_code, run.stderr) == (0, "")
    assert lines == list(wideberth.plan_removal(SAMPLE, length=3, top=5))
    costs = [sum(leg["delta_v_m_s"] for leg in line["legs"]) for line in lines]
    assert [line["delta_v_m_s"] for line in lines] == sorted(costs)
    assert [len(set(line["objects"])) for line in lines] == [3] * 5


def test_the_manual_shows_what_is_printed():
    assert removal(SAMPLE, "--top", 1).stdout in (ROOT / "docs/how-to/screen.md").read_text()


def test_a_bad_row_is_named_and_the_others_are_searched():
    run = removal("-", "--json", input=SAMPLE.read_text() + "7,,2026-03-15,7100,0,980,0,0,\n")
    assert (run.exit_code, len(run.stdout.splitlines())) == (1, 10)
    assert "-: line 14: inclination_deg: 980 is not from 0 to 180 deg" in run.stderr


def test_it_says_when_no_sequence_meets_the_limits(tmp_path):
    run = removal(SAMPLE, "--leg-limit-m-s", 1, "--json", "--plot", tmp_path / "plot.html")
    assert (run.exit_code, run.stdout) == (0, "")
    assert "No sequence of 4 among 12" in run.stderr
    assert "No sequence meets" in (tmp_path / "plot.html").read_text()


def test_the_export_and_the_plot_hold_every_sequence_and_no_formula(tmp_path):
    table, plot = tmp_path / "out.csv", tmp_path / "out.html"
    text = SAMPLE.read_text().replace("INVENTED", "=1+1")
    run = removal("-", "--length", 2, "--all", "--json", "--csv", table, "--plot", plot, input=text)
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [int(row["catalog_number"]) for row in rows] == [n for s in lines for n in s["objects"]]
    assert {row["name"][:5] for row in rows} == {"'=1+1"}
    assert f"Rank {len(lines)}: " in plot.read_text()
    assert "<script src" not in plot.read_text()


def test_old_elements_and_low_drift_orbits_are_pointed_out():
    assert "J2 alone" in removal(SAMPLE, "--start", "2026-09-01").stderr
    text = "NORAD_CAT_ID,EPOCH,SEMI_MAJOR_AXIS,ECCENTRICITY,INCLINATION,RAAN,ARG_OF_PERICENTER\n"
    text += "1,2026-01-01,6700,0,51.6,0,0\n2,2026-01-01,6700,0,51.6,15,0\n"
    run = removal("-", "--length", 2, input=text)
    assert "2 > 1  (drifts too low)" in run.stdout
    assert "1 > 2\n" in run.stdout
    assert "cannot be flown" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--length", 1), "length"),
        (("--top", 0), "top"),
        (("--top", 3, "--all"), "not both"),
        (("--service-days", "nan"), "service time"),
        (("--strategy", "warp"), "two-impulse"),
        (("--start", "soon"), "start"),
        (("--csv", SAMPLE), "different files"),
        (("--plot", SAMPLE.parent), "not an ordinary file"),
    ],
)
def test_a_wrong_call_is_explained(arguments, cause):
    run = removal(SAMPLE, *arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr
