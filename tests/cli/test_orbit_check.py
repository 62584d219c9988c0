"""`orbit check`, on circular orbits whose errors are known in closed form."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import wideberth
from tests.support.orbit_files import later, oem
from wideberth.cli.app import app
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.model import from_json, to_json
from wideberth.orbits.constants import DAY_S, EARTH_MU, HOUR_S
from wideberth.pipeline.realism import compare_prediction, sample_prediction
from wideberth.results.orbit_check import PredictionResult

ORIGIN, RADIUS_M, SIGMAS_M = "2025-03-01T00:00:00Z", 7.2e6, np.array([5.0, 100.0, 8.0])
RATE_RAD_S = np.sqrt(EARTH_MU / RADIUS_M**3)
AXES = np.array([[1.0, 0.0, 0.0], [0.0, 0.6, 0.8], [0.0, -0.8, 0.6]])
MARKUP = "<b id=x>&amp;"


def circle(days, error_m=(0, 0, 0), created=None, sigmas_m=None, number=41335):
    """Return an OEM over a span of days that is higher, ahead and aside by the same throughout."""
    times_s = np.arange(days[0] * DAY_S, days[1] * DAY_S + 1, 300.0)
    up, ahead, aside = error_m
    radius_m = RADIUS_M + up
    angles = RATE_RAD_S * times_s + ahead / RADIUS_M
    cos, sin = radius_m * np.cos(angles), radius_m * np.sin(angles)
    positions = np.column_stack([cos, sin, aside + 0 * cos]) @ AXES
    velocities = RATE_RAD_S * np.column_stack([-sin, cos, 0 * cos]) @ AXES
    text = oem(number, ORIGIN, [[*zip(times_s, np.hstack([positions, velocities]), strict=True)]])
    if created is not None:
        text = text.replace(later(ORIGIN, -5 * DAY_S), later(ORIGIN, created * DAY_S))
    if sigmas_m is None:
        return text.encode()
    matrix, lines = np.diag([*np.square(sigmas_m / 1e3), 1e-12, 1e-12, 1e-12]), []
    for time_s in times_s[::3]:
        lines += [f"EPOCH = {later(ORIGIN, time_s)}", "COV_REF_FRAME = RTN"]
        lines += [" ".join(map(str, matrix[row, : row + 1])) for row in range(6)]
    return "\n".join([text, "COVARIANCE_START", *lines, "COVARIANCE_STOP\n"]).encode()


def run(*arguments):
    return CliRunner().invoke(app, ["orbit", "check", *map(str, arguments)])


def by_hours(result, field):
    return {lead["lead_s"] / HOUR_S: lead[field] for lead in result["leads"]}


def notes(result):
    return " ".join(finding["message"] for finding in result["findings"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Twelve predictions a day apart, whose errors are three times their sigmas, and the truth."""
    folder, random = tmp_path_factory.mktemp("check"), np.random.default_rng(1)
    (folder / "old").mkdir()
    for day in range(12):
        text = circle((day, day + 1.25), 3 * SIGMAS_M * random.normal(size=3), day + 0.25, SIGMAS_M)
        (folder / "old" / f"{day:02}.oem").write_bytes(text.replace(b"OURS", MARKUP.encode()))
    (folder / "old" / "copy.oem").write_bytes((folder / "old" / "03.oem").read_bytes())
    (folder / "old" / f"{MARKUP}.txt").write_text("Sent on Monday\n")
    (folder / "truth.oem").write_bytes(circle((0, 14), created=20))
    return folder


def test_errors_follow_the_curved_orbit_and_need_no_covariance():
    result = wideberth.check_orbit(circle((0, 1), (4, 50e3, -9)), against=circle((0, 2), created=3))
    (prediction,) = result["predictions"]
    assert [point["lead_s"] / HOUR_S for point in prediction["points"]] == [0.25, 1, 3, 6, 12, 24]
    for point in prediction["points"]:
        assert point["error"]["rtn_m"] == pytest.approx([4, 50e3, -9], abs=0.05)
    assert (result["verdict"], prediction["origin_is"]) == ("no_covariance", "first_state")
    assert "first state" in notes(result)


def test_the_distance_allows_for_both_covariances():
    predicted = circle((0, 0.5), SIGMAS_M * [1, 2, 3], 0.25, SIGMAS_M)
    for later_sigmas_m, expected in ((None, 14), (2 * SIGMAS_M, 14 / 5)):
        result = wideberth.check_orbit(predicted, against=circle((0, 1), sigmas_m=later_sigmas_m))
        assert by_hours(result, "squared_distances")[6] == pytest.approx([expected], rel=1e-3)
        assert by_hours(result, "sigma_rtn_m")[6] == pytest.approx(SIGMAS_M, rel=1e-3)
        assert result["predictions"][0]["origin"] == "2025-03-01T06:00:00.000Z"
        assert "Taken as the truth, though created no later" in notes(result)


def test_a_later_orbit_is_the_truth_only_up_to_its_creation_date():
    predicted, fit = circle((0, 2), (1, 2, 3), sigmas_m=SIGMAS_M), circle((0, 3), created=0.6)
    result = wideberth.check_orbit(predicted, against=fit)
    verdicts = by_hours(result, "verdict")
    assert [verdicts[hours] for hours in (12, 24, 48)] == ["too_few", "no_truth", "no_truth"]
    assert by_hours(result, "scale")[24] is None
    assert "up to 2025-03-01T14:24" in notes(result)
    whole = wideberth.check_orbit(predicted, against=fit, definitive=True)
    assert set(by_hours(whole, "verdict").values()) == {"too_few"}


def test_later_fits_fill_in_a_stored_prediction_in_any_order():
    prediction = sample_prediction(read_orbit(circle((0, 3), sigmas_m=SIGMAS_M), "predicted"))
    fits = [
        read_orbit(circle((0, day + 1), (day, 0, 0), day + 0.1, SIGMAS_M / day), f"fit {day}")
        for day in (1, 2)
    ]
    forwards = backwards = prediction
    for one, other in zip(fits, fits[::-1], strict=True):
        forwards = from_json(PredictionResult, to_json(compare_prediction(forwards, one)))
        backwards = compare_prediction(backwards, other)
    assert forwards == backwards == compare_prediction(forwards, fits[0])
    assert [each.error and each.error.against for each in forwards.points] == [*["fit 2"] * 7, None]
    first = compare_prediction(prediction, fits[0])
    assert [each.lead_s for each in first.points if not each.error] == [2 * DAY_S, 3 * DAY_S]


def test_a_covariance_is_not_carried_past_its_last_row():
    orbit = read_orbit(circle((0, 1), sigmas_m=SIGMAS_M), "predicted")
    (segment,) = orbit.segments
    short = replace(segment, covariances=segment.covariances.take(slice(0, 6)))
    points = sample_prediction(replace(orbit, segments=(short,))).points
    assert [each.lead_s for each in points if each.covariance_rtn_m2] == [900, 3600]


@pytest.mark.parametrize(
    ("against", "cause"),
    [
        (circle((0, 1), number=33105), "is the orbit of object 33105, and .* of 41335"),
        (circle((0, 1), (0, 9e6, 0), number="X"), "another object: its states are 71.6° round"),
        (circle((5, 6)), "predicts 1 day from 2025-03-01T06.*runs from 2025-03-06"),
        (circle((0, 2), created=0.1), "the truth is .* up to 2025-03-01T02:24.*`definitive`"),
        (b"time,x,y,z\n", "against 1: "),
        ([], "against: there is no orbit file"),
    ],
    ids=["number", "states", "later", "earlier", "format", "none"],
)
def test_what_cannot_be_compared_is_refused_with_its_cause(against, cause):
    with pytest.raises(wideberth.InputError, match=cause):
        wideberth.check_orbit(circle((0, 1.25), created=0.25), against=against)


def test_a_folder_gives_one_verdict_in_words_in_json_and_in_python(folder):
    arguments = folder / "old", "--against", folder / "truth.oem"
    (line,) = run(*arguments, "--json").stdout.splitlines()
    result = json.loads(line)
    assert result == wideberth.check_orbit([folder / "old"], against=folder / "truth.oem")
    assert set(by_hours(result, "predictions").values()) == {12}
    for low, high in by_hours(result, "scale_interval").values():
        assert 1.2 < low < 3 < high
    assert "repeats of other predictions" in notes(result)
    assert "not orbit files" in notes(result)
    words = run(*arguments).stdout
    assert words.startswith("The covariance is too small at 15 min, 1 h, 3 h, 6 h, 12 h and 1 day.")
    assert "5.0 / 100 / 8.0" in words


def test_a_missing_file_is_one_line_and_status_2(folder):
    answer = run(folder / "absent.oem", "--against", folder / "truth.oem")
    assert (answer.exit_code, answer.stdout) == (2, "")
    assert "absent.oem" in answer.stderr


def test_nasas_files_of_the_iss_give_differences_that_are_not_called_errors(reference):
    files = sorted((reference / "history").glob("iss_*"))
    result = wideberth.check_orbit(files, against=files)
    assert result["verdict"] == "no_truth"
    first, last = (read_orbit(files[index].read_bytes(), "") for index in (1, 2))
    epoch = first.created + 4 * DAY_S
    apart_m = np.linalg.norm((first.state_near(epoch)[1] - last.state_near(epoch)[1])[:3])
    assert by_hours(result, "rms_rtn_m")[96][1] == pytest.approx(apart_m, rel=1e-3)


@pytest.mark.slow
def test_the_page_draws_its_plots_with_no_other_file_and_fits_a_phone(folder, tmp_path, browser):
    words = run(folder / "old", "--against", folder / "truth.oem", "--out", tmp_path).stdout
    (file,) = tmp_path.iterdir()
    assert f"Plots: {file}" in words
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", lambda problem: trouble.append(problem))
    page.on("request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or trouble.append(r))
    page.goto(file.as_uri())
    assert page.locator(".js-plotly-plot").count() == 3
    assert page.locator("#leads .badge").all_inner_texts() == ["Too small"] * 6
    assert MARKUP in page.inner_text("h1")
    assert MARKUP in page.inner_text("#findings")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.close()
    assert not trouble
