from dataclasses import replace

import numpy as np
import pytest

import wideberth
from tests.support.independent import at_closest, disc_pc, rtn, with_burns
from tests.support.reference import SAMPLES
from tests.support.scenes import COVARIANCE_KEYS, edited, fleet_file, message
from wideberth.library.results import typed_result
from wideberth.results.risk import PlaneResult
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.disc import disc_probability
from wideberth.views.charts.pc import dilution_figure, history_figure
from wideberth.views.charts.plane import plane_figure

NAMES = ["red.cdm", "quiet.cdm", "diluted.xml", "slow.cdm", "geo.xml"]


def drawn(figure, name):
    """Return the points of the first trace of a name."""
    trace = next(trace for trace in figure["data"] if trace["name"] == name)
    return np.column_stack([trace["x"], trace["y"]])


def parts(conjunction):
    bodies = conjunction.object1, conjunction.object2
    return [body.state_eme2000 for body in bodies], [body.covariance_rtn for body in bodies]


def projected(states, covariances_rtn):
    """Return the chart's two axes in space, and the covariance in them."""
    pairs = zip(map(rtn, states), covariances_rtn, strict=True)
    combined = sum(axes.T @ covariance[:3, :3] @ axes for axes, covariance in pairs)
    along = (states[1] - states[0])[3:] / np.linalg.norm((states[1] - states[0])[3:])
    flatten = np.eye(3) - np.outer(along, along)
    minor = np.linalg.eigh(flatten @ combined @ flatten)[1][:, 1]
    minor *= np.sign(minor @ states[0][:3])
    axes = np.array([np.cross(minor, along), minor])
    return axes, axes @ combined @ axes.T


@pytest.mark.parametrize("name", NAMES)
def test_the_ellipse_and_the_hard_body_are_where_a_plain_projection_puts_them(name):
    (result,) = wideberth.assess(SAMPLES / name)
    states, covariances = parts(message(SAMPLES / name))
    axes, covariance = projected(states, covariances)
    figure = plane_figure(typed_result(result).risk.plane)
    outline, ours = drawn(figure, "1, 2, 3σ"), axes @ (states[0] - states[1])[:3]
    assert np.sum(outline @ np.linalg.inv(covariance) * outline, axis=1) == pytest.approx(9)
    assert drawn(figure, "Our satellite")[0] == pytest.approx(ours, abs=1e-3)
    body = drawn(figure, "Hard body: Our satellite") - ours
    assert np.hypot(*body.T) == pytest.approx(result["hard_body_radius_m"], abs=1e-3)


@pytest.mark.parametrize("name", ["red.cdm", "geo.xml"])
def test_the_position_after_a_burn_agrees_with_a_numerical_flight(tmp_path, name):
    conjunction = message(SAMPLES / name)
    fleet = fleet_file(tmp_path, conjunction.object1.catalog_number)
    (result,) = wideberth.screen(SAMPLES / name, fleet=fleet)
    states, covariances = parts(conjunction)
    moved = with_burns(states[0], result.maneuver["burns"], conjunction.tca.iso(6))
    ours, other = at_closest(moved, states[1])
    figure = plane_figure(
        typed_result(result).risk.plane, typed_result(result).maneuver.after.plane
    )
    expected = projected(states, covariances)[0] @ (ours - other)[:3]
    assert drawn(figure, "After maneuver")[0] == pytest.approx(expected, abs=0.5)


def test_a_curved_encounter_is_drawn_in_the_plane_that_gives_its_pc(reference):
    results = wideberth.assess(*sorted((reference / "nasa-cara").glob("*.cdm"))[:12])
    risks = [result["risk"] for result in results if result["risk"]["method"] == "curved"]
    assert len(risks) > 2
    for risk in risks:
        plane = Plane(
            *risk["plane"]["miss_m"], *risk["plane"]["sigmas_m"], risk["plane"]["radius_m"]
        )
        assert disc_probability(plane) == pytest.approx(risk["pc"], rel=1e-6)


def test_a_huge_maneuver_does_not_shrink_the_ellipse_to_a_dot():
    before = PlaneResult(miss_m=[50, 5], sigmas_m=[100, 10], tilt_deg=0, radius_m=5)
    layout = plane_figure(before, replace(before, miss_m=[4e5, 5]))["layout"]
    (arrow, label), (left, right) = layout["annotations"], layout["xaxis"]["range"]
    assert -400 < left < arrow["x"] < -300 < 300 < right < 400
    assert "400,000 m" in label["text"]


def test_the_dilution_curve_agrees_with_scipy_and_peaks_at_the_maximum():
    (result,) = wideberth.assess(SAMPLES / "diluted.xml")
    states, covariances = parts(message(SAMPLES / "diluted.xml"))
    curve = dilution_figure(typed_result(result).risk, typed_result(result).policy)["data"][0]
    for scale, pc in list(zip(curve["x"], curve["y"], strict=True))[::40]:
        scaled = [scale**2 * covariance for covariance in covariances]
        assert pc == pytest.approx(disc_pc(states, scaled, result["hard_body_radius_m"]), rel=1e-5)
    assert max(curve["y"]) == pytest.approx(result["risk"]["pc_max"], rel=0.01)


def test_an_unknown_pc_is_a_marked_gap_in_its_originators_history():
    blind = edited().decode().splitlines()
    blind = "\n".join(line for line in blind if line.split(" ")[0] not in COVARIANCE_KEYS)
    results = [
        *map(typed_result, wideberth.assess(edited(), blind.encode(), edited(ORIGINATOR="OTHER")))
    ]
    figure = history_figure(results, results[0].policy)
    pcs = {trace["name"]: trace["y"] for trace in figure["data"] if "yaxis" not in trace}
    assert pcs == {"WIDEBERTH SAMPLES": [results[0].risk.pc, None], "OTHER": [results[0].risk.pc]}
    assert [each["text"] for each in figure["layout"]["annotations"]] == ["Pc unknown"]


def test_each_thread_has_a_line_that_no_answer_or_candidate_joins():
    names = ("NONE", "OURS_OPER", "OURS_OPER_2", "special_burn0123456789", "ours_special")
    messages = [edited(section=1, EPHEMERIS_NAME=name) for name in names]
    results = [*map(typed_result, wideberth.screen(*messages))]
    figure = history_figure(results, results[0].policy)
    assert {
        trace["name"].lower(): (trace["mode"], len(trace["x"])) for trace in figure["data"]
    } == {
        "catalog against catalog": ("lines+markers", 1),
        "operational against catalog": ("lines+markers", 2),
        "answer to a plan": ("markers", 1),
        "candidate": ("markers", 1),
    }
