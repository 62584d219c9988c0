"""The size table's place among the radii, and the warnings of a radius that lowers a level."""

import numpy as np
import pytest

import wideberth
from tests.support.independent import disc_pc
from tests.support.reference import SAMPLES
from tests.support.scenes import cdm, edited, findings, fleet_file, message
from tests.support.sizes import DEBRIS, profile, sized_fleet, sizeless
from wideberth.errors import CalculationError
from wideberth.library.arguments import load_fleet
from wideberth.pipeline.assess import assess, radius_check
from wideberth.pipeline.case import Options, open_case
from wideberth.risk import estimate
from wideberth.risk.method import MethodChoice, PcRequest, Sampling

RED = message(edited())
STATES = [RED.object1.state_eme2000, RED.object2.state_eme2000]
COVARIANCES = [RED.object1.covariance_rtn, RED.object2.covariance_rtn]
BARE = sizeless(edited())
OURS = "99001,4,0,CARA Protected Primary,900,0,CARA Protected Primary"
LOWERS = "profile_radius_lowers_level"


@pytest.mark.parametrize(
    ("sent", "rows", "satellites", "radius_m", "source", "codes"),
    [
        (BARE, [OURS, DEBRIS], "", 4.5, "size_table", {"radius_from_table"}),
        (BARE, [DEBRIS], "", 5.5, "default", {"radius_from_table", "default_radius"}),
        (BARE, [OURS, "99101,,0,DISCOS DB,,0,DISCOS DB"], "", 5, "default", {"default_radius"}),
        (BARE, [OURS, DEBRIS], profile(radius_m=3), 3.5, "profile", {"radius_from_table"}),
        (edited(), [OURS, DEBRIS], "", 6, "objects", set()),
        (cdm(STATES, COVARIANCES, 9), [OURS, DEBRIS], "", 9, "message", set()),
    ],
    ids=["both", "one", "blank", "profile", "stated", "combined"],
)
def test_the_table_takes_only_the_defaults_place(
    sent, rows, satellites, radius_m, source, codes, tmp_path
):
    (result,) = wideberth.assess(sent, fleet=sized_fleet(tmp_path, *rows, satellites=satellites))
    assert (result["hard_body_radius_m"], result["hard_body_radius_source"]) == (radius_m, source)
    assert codes <= findings(result).keys()
    assert ("radius_from_table" in findings(result)) == bool(codes)


@pytest.mark.parametrize(
    ("row", "radius_m", "words"),
    [
        (DEBRIS, 0.5, "sizes.csv gives 0.5 m (SFK RCS Estimate), with a sigma of 0.3 m: it may be"),
        ("99101,1.1,0,Default,,,", 1.1, "the table's own default and no measurement"),
        ("99101,0.05,,,,,", np.sqrt(0.5 / np.pi), "AREA_PC implies 0.399 m, which is used"),
    ],
)
def test_the_finding_says_how_good_the_radius_is(row, radius_m, words, tmp_path):
    fleet = sized_fleet(tmp_path, row, satellites=profile(radius_m=5))
    (result,) = wideberth.assess(BARE, fleet=fleet)
    assert result["hard_body_radius_m"] == pytest.approx(5 + radius_m)
    assert words in findings(result, "info")["radius_from_table"]


@pytest.mark.parametrize(("sigma_m", "warned"), [(0.01, False), (1, True)])
def test_a_level_that_rests_on_an_estimate_gets_a_warning(sigma_m, warned, tmp_path):
    fleet = sized_fleet(tmp_path, f"99101,0.5,{sigma_m},,,,", satellites=profile(radius_m=0.2))
    (result,) = wideberth.assess(BARE, fleet=fleet)
    assert result.level == "yellow"
    assert ("it would be red" in findings(result, "warning").get("radius_from_table", "")) == warned


def test_a_small_profile_is_warned_of_with_the_pc_that_it_hides(tmp_path):
    fleet = fleet_file(tmp_path, satellite="radius_m = 0.1")
    (result,) = wideberth.assess(edited(), fleet=fleet)
    assert result.level == "yellow"
    pc = disc_pc(STATES, COVARIANCES, 6)
    assert f"own 6 m it would be red, with a Pc of about {pc:.1e}" in findings(result)[LOWERS]


@pytest.mark.parametrize(
    ("sent", "hbr_m"), [(BARE, None), (edited(), 1.1)], ids=["our defaults", "the option"]
)
def test_only_a_profile_against_a_stated_radius_is_warned_of(sent, hbr_m, tmp_path):
    fleet = fleet_file(tmp_path, satellite="radius_m = 0.1")
    (result,) = wideberth.assess(sent, fleet=fleet, hard_body_radius_m=hbr_m)
    assert result.level == "yellow"
    assert LOWERS not in findings(result)


def test_the_warning_comes_just_when_the_messages_radius_gives_a_higher_level(reference, tmp_path):
    changes = set()
    for path in sorted((reference / "nasa-cara").glob("*.cdm")):
        fleet = fleet_file(tmp_path, message(path).object1.catalog_number, "radius_m = 0.01")
        (own,), (small,) = wideberth.assess(path), wideberth.assess(path, fleet=fleet)
        order = ["green", "yellow", "unknown", "red"].index
        assert (LOWERS in findings(small)) == (order(own.level) > order(small.level)), path.name
        changes.add((small.level, own.level))
    assert {("yellow", "yellow"), ("green", "yellow"), ("yellow", "red")} <= changes


def test_a_routine_green_message_is_not_assessed_twice(tmp_path, monkeypatch):
    monkeypatch.delattr(radius_check, "find_probability")
    fleet = fleet_file(tmp_path, 99002, "radius_m = 0.1")
    (result,) = wideberth.assess(SAMPLES / "quiet.cdm", fleet=fleet)
    assert result.level == "green"


@pytest.mark.parametrize("only_sampling_works", [False, True])
def test_monte_carlo_runs_once(only_sampling_works, tmp_path, monkeypatch):
    def counted(*arguments, sample=estimate.sample_by_monte_carlo):
        runs.append(arguments)
        return sample(*arguments)

    def fail(*_):
        raise CalculationError("the 3D method failed")

    runs = []
    monkeypatch.setattr(estimate, "sample_by_monte_carlo", counted)
    if only_sampling_works:
        monkeypatch.setattr(radius_check, "find_probability", fail)
    fleet = load_fleet(fleet_file(tmp_path, satellite="radius_m = 10"))
    sampled = PcRequest(MethodChoice.MONTE_CARLO, sampling=Sampling(trials=20_000, threads=1))
    options = Options(threshold=2e-2, request=sampled)
    event = assess(open_case(message(cdm(STATES, COVARIANCES, 100)), fleet, options, None))
    (text,) = (each.message for each in event.findings if each.code == LOWERS)
    assert "own 100 m it would be red" in text
    assert len(runs) == 1
