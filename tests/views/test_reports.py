import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.histories import crossing, history
from tests.support.reference import SAMPLES
from tests.support.scenes import edited, findings
from wideberth.cli.app import app
from wideberth.library.covariance_fit import fit_covariance

FLEET = SAMPLES / "fleet.toml"
MARKUP = '</script><a href="x">&amp;%{x}'


@pytest.fixture
def opened(browser):
    """Open a report at phone width. It must ask for nothing, raise nothing, and fit."""
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", lambda problem: trouble.append(problem))
    page.on("request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or trouble.append(r))

    def open_report(result):
        (path,) = result["report_files"]
        page.goto(Path(path).as_uri())
        assert page.locator(".js-plotly-plot").count() == page.locator("[data-figure]").count()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        return page

    yield open_report
    page.close()
    assert not trouble


def test_the_updates_of_an_event_share_one_report_of_the_newest(tmp_path, opened):
    paths = map(str, sorted(SAMPLES.glob("update_*"), reverse=True))
    options = ["--fleet", str(FLEET), "--out", str(tmp_path), "--report", "--json"]
    lines = CliRunner().invoke(app, ["screen", *paths, *options]).stdout.splitlines()
    newest, *_ = results = [json.loads(line) for line in lines]
    (file,) = (tmp_path / "reports").iterdir()
    assert [result["report_files"] for result in results] == [[str(file)]] * 4
    page = opened(newest)
    verdict = page.inner_text("#verdict")
    assert "Pc is 7.2e-4, above the threshold" in verdict
    assert f"Decide by {newest['maneuver']['deadline'][:16].replace('T', ' ')} UTC" in verdict
    assert "By the real clock the deadline passed" in page.inner_text("#clock")
    assert "the creation date of this message" in page.inner_text("#clock")
    assert page.locator("#history .badge").all_inner_texts() == ["Red", "Red", "Yellow", "Yellow"]
    assert page.locator("[data-figure]").count() == 4


def test_text_from_a_message_stays_text_and_the_gravest_originator_speaks(tmp_path, opened):
    red = edited(ORIGINATOR=MARKUP).replace(b"KESTREL 9 DEB", MARKUP.encode())
    later = edited(section=2, CR_R="1e12").replace(b"2025-03-10T06", b"2025-03-10T07")
    first, second = wideberth.screen(red, later, fleet=FLEET, out=tmp_path, report=True)
    assert first.level == "red" != second.level
    assert first["created"] < second["created"]
    assert first["report_files"] == second["report_files"]
    page = opened(first)
    assert page.inner_text("#verdict .badge") == "Red"
    assert MARKUP in page.inner_text("h1")
    assert page.locator("#threads tbody th").all_inner_texts() == ["Decides", "Counts"]
    assert MARKUP in page.locator("#history .legendtext").all_text_contents()
    hover = "chart => Plotly.Fx.hover(chart, [{curveNumber: 0, pointNumber: 0}])"
    page.locator("#history .chart").evaluate(hover)
    assert MARKUP in page.text_content("#history .hovertext")
    assert page.locator("a").count() == 0
    assert "would leave Pc near 1.3e-3" in page.inner_text("#dilution").replace("\u2011", "-")


def test_a_sail_starts_and_ends_edge_on_to_the_sun_and_the_flow(tmp_path, opened):
    (result,) = wideberth.screen(SAMPLES / "sail.cdm", fleet=FLEET, out=tmp_path, report=True)
    traces = opened(result).evaluate("document.querySelector('#attitude .chart').data")
    for trace in traces:
        assert [trace["y"][0], trace["y"][-1]] == pytest.approx([90, 90], abs=1.5)
    assert min(traces[0]["y"]) < 45


def test_a_forecast_is_shown(tmp_path, opened):
    model = fit_covariance(*history())
    (result,) = wideberth.screen(crossing(3), covariance_model=model, out=tmp_path, report=True)
    assert f"{result['forecast']['chance_red']:.0%}" in opened(result).inner_text("#forecast")


def test_a_message_with_no_covariance_is_reported_as_unknown(tmp_path, opened):
    (result,) = wideberth.screen(crossing(3, [0] * 3, [0] * 3), out=tmp_path, report=True)
    page = opened(result)
    assert page.inner_text("#verdict .badge") == "Unknown"
    assert "neither object has a usable covariance" in page.inner_text("#verdict")


def test_a_report_that_cannot_be_written_costs_no_result(tmp_path):
    (tmp_path / "reports").touch()
    (result,) = wideberth.screen(SAMPLES / "quiet.cdm", out=tmp_path, report=True)
    assert (result.level, result["report_files"]) == ("green", [])
    assert "The report was not written" in findings(result)["plot_failed"]


def test_a_report_needs_a_folder():
    with pytest.raises(wideberth.InputError, match="report: give `out`"):
        wideberth.screen(edited(), report=True)
