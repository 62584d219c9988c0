"""Plans that are scanned before they are proposed."""

from pathlib import Path

import pytest

import wideberth
from tests.support.catalogs import in_the_way, miss_m
from tests.support.orbit_files import later
from tests.support.plain_scan import as_csv
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, edited, findings, fleet_file
from wideberth.pipeline.decision import situation
from wideberth.pipeline.propose import catalog_planner
from wideberth.pipeline.scan.prescreen import Prescreen

TCA = "2025-03-12T07:23:41.640Z"
MEETING = later(TCA, 20 * 3600)


@pytest.fixture(scope="module")
def least(tmp_path_factory):
    (result,) = wideberth.screen(edited(), out=tmp_path_factory.mktemp("least"))
    return result


def screened(rows, out, message=None, **options):
    (result,) = wideberth.screen(message or edited(), out=out, catalog=as_csv(rows), **options)
    return result


def test_with_no_catalogue_the_plan_says_so(least):
    assert least.maneuver["scan"] is None
    assert "No catalogue was scanned" in findings(least, "info")["catalog_not_scanned"]


def test_the_first_proposal_avoids_an_object_in_the_way_of_the_least_burn(least, tmp_path):
    stray = in_the_way(90001, least.ephemeris_files[0], MEETING, age_days=2.9)
    assert miss_m(stray, least.ephemeris_files[0], MEETING) < 30
    (tmp_path / "catalog.csv").write_bytes(as_csv([stray]))
    fleet = tmp_path / "fleet.toml"
    fleet.write_text('catalog_file = "catalog.csv"\n')
    (result,) = wideberth.screen(edited(), fleet=fleet, out=tmp_path, report=True)
    plan, scan = result.maneuver, result.maneuver["scan"]
    assert miss_m(stray, result.ephemeris_files[0], MEETING) > 1000
    assert plan["after"]["pc"] <= 3.2e-6
    assert 1 < plan["delta_v_m_s"] / least.maneuver["delta_v_m_s"] < 1.5
    assert (result.level, result.pc) == (least.level, least.pc)
    assert (scan["close_after"], scan["catalog"]["objects"]) == (0, 1)
    (avoided,) = scan["other_plan"]["obstacles"]
    assert scan["other_plan"]["delta_v_m_s"] == least.maneuver["delta_v_m_s"]
    assert avoided["miss_distance_after_m"] == pytest.approx(20, abs=5)
    no_burn = Path(result["no_burn_ephemeris_files"][0])
    assert avoided["miss_distance_before_m"] == pytest.approx(
        miss_m(stray, no_burn, MEETING), abs=20
    )
    assert "STRAY 90001 DEB" in findings(result, "info")["catalog_avoided"]
    assert result["rescreening"]["standing"] == "none"
    page = Path(result["report_files"][0]).read_text()
    assert all(words in page for words in ("Scanned 1 element set of", "STRAY 90001 DEB at"))


def test_a_burn_that_meets_an_obstacle_gets_no_ephemeris(least, tmp_path, monkeypatch):
    flown, fly = [], situation.scheduled_ephemeris
    monkeypatch.setattr(situation, "scheduled_ephemeris", lambda *a: flown.append(a[2]) or fly(*a))
    result = screened([in_the_way(90001, least.ephemeris_files[0], MEETING)], tmp_path)
    assert "catalog_avoided" in findings(result)
    assert {each.delta_v_m_s for each in flown if each} == {result.maneuver["delta_v_m_s"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hours", "offset_m", "age_days"),
    [(20, 20, 9), (20, 1500, 0), (-23, 20, 0)],
    ids=["old", "not close", "hardly moved"],
)
def test_noise_does_not_choose_the_burn(least, tmp_path, hours, offset_m, age_days):
    start = least.maneuver["start"]
    time = later(TCA, 3600 * hours) if hours > 0 else later(start, 600)
    stray = in_the_way(90001, least.ephemeris_files[0], time, offset_m, age_days)
    result = screened([stray], None)
    assert result.maneuver["burns"] == least.maneuver["burns"]
    (seen,) = result.maneuver["scan"]["approaches"]
    assert not seen["obstacle"]
    assert seen["miss_distance_after_m"] == pytest.approx(offset_m, abs=5)
    assert ("catalog_stale" in findings(result)) == (age_days > 5)


def test_the_catalogue_does_not_overrule_the_message_or_meet_the_satellite_itself(least):
    ephemeris, after = least.ephemeris_files[0], least.maneuver["after"]["tca"]
    rows = [in_the_way(99101, ephemeris, after), in_the_way(99001, ephemeris, MEETING)]
    result = screened(rows, None)
    assert result.maneuver["burns"] == least.maneuver["burns"]
    assert result.maneuver["scan"]["approaches_after"] == 0


@pytest.mark.slow
def test_a_way_round_that_costs_much_is_shown_and_not_chosen(tmp_path):
    """The burn's time is fixed, and each way round gets an object of its own."""
    (least,) = wideberth.screen(edited(), out=tmp_path, orbits=1)
    rows, result = [], least
    for orbits in (3.0, 3.1, 3.2):
        time = later(least.maneuver["start"], 5930 * orbits)
        rows.append(in_the_way(90001 + len(rows), result.ephemeris_files[0], time))
        result = screened(rows, tmp_path, orbits=1)
        if "catalog_approach" in findings(result):
            break
    other = result.maneuver["scan"]["other_plan"]
    assert result.maneuver["burns"] == least.maneuver["burns"]
    assert other["delta_v_m_s"] > 2 * least.maneuver["delta_v_m_s"]
    assert other["obstacles"] == []
    assert "would avoid it" in findings(result, "warning")["catalog_approach"]


@pytest.mark.slow
def test_with_no_way_round_the_plan_stands_with_a_warning(tmp_path):
    (free,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), out=tmp_path, orbits=13)
    limit = f"max_delta_v_m_s = {1.01 * free.maneuver['delta_v_m_s']}\n"
    stray = in_the_way(90001, free.ephemeris_files[0], MEETING)
    result = screened([stray], None, fleet=fleet_file(tmp_path, rest=THRUSTER + limit), orbits=13)
    assert result.maneuver["burns"] == free.maneuver["burns"]
    assert "None was found" in findings(result, "warning")["catalog_approach"]


@pytest.mark.slow
def test_a_sail_avoids_an_object_too(tmp_path):
    message, fleet = (SAMPLES / "sail.cdm").read_bytes(), SAMPLES / "fleet.toml"
    (least,) = wideberth.screen(message, fleet=fleet, out=tmp_path)
    time = later(least["tca"], 20 * 3600)
    stray = in_the_way(90001, least.ephemeris_files[0], time)
    result = screened([stray], tmp_path, message, fleet=fleet)
    assert miss_m(stray, result.ephemeris_files[0], time) > 1000
    assert result.maneuver["after"]["pc"] <= 3.2e-6


def test_a_catalogue_with_nothing_in_it_is_an_error(tmp_path):
    with pytest.raises(wideberth.InputError, match=r"catalog: .*none\.tle: cannot be read"):
        wideberth.screen(edited(), catalog=tmp_path / "none.tle")


@pytest.mark.slow
def test_an_alternative_and_a_what_if_are_scanned_too(least, tmp_path):
    other = least.maneuver["alternatives"][0]
    (flown,) = wideberth.screen(edited(), out=tmp_path, orbits=other["orbits"])
    stray = in_the_way(90001, flown.ephemeris_files[0], MEETING)
    expected_m = miss_m(stray, flown.ephemeris_files[0], MEETING)
    (tmp_path / "catalog.csv").write_bytes(as_csv([stray]))
    fleet = tmp_path / "fleet.toml"
    fleet.write_text('catalog_file = "catalog.csv"\n')

    burns = [(each["epoch"], each["delta_v_rtn_m_s"]) for each in flown.maneuver["burns"]]
    tried = wideberth.what_if(edited(), burns=burns, fleet=fleet)
    (seen,) = tried["scan"]["approaches"]
    assert seen["miss_distance_after_m"] == pytest.approx(expected_m, abs=5)
    assert "STRAY 90001 DEB" in findings(tried, "warning")["catalog_approach"]

    (result,) = wideberth.screen(edited(), fleet=fleet)
    first, *_, last = result.maneuver["alternatives"]
    assert (other["obstacles"], last["obstacles"]) == (None, [])
    # Its size is only an estimate, which may be a hundredth off that of the burn that was flown.
    assert first["obstacles"][0]["miss_distance_after_m"] == pytest.approx(expected_m, abs=60)


def test_the_alternatives_obstacles_are_those_that_a_scan_of_each_finds(
    least, tmp_path, monkeypatch
):
    times = [later(TCA, 3600 * hours) for hours in (-12, 3, 20)]
    strays = [in_the_way(90001 + n, least.ephemeris_files[0], t) for n, t in enumerate(times)]
    found, usual = [], Prescreen.obstacles_after

    def both_ways(scan, maneuvers):
        found[:] = [usual(scan, maneuvers)]  # the last call is for the alternatives
        with monkeypatch.context() as patch:
            patch.setattr(Prescreen, "_shift_approaches", lambda *_: None)
            found.append(usual(scan, maneuvers))
        return found[0]

    monkeypatch.setattr(Prescreen, "obstacles_after", both_ways)
    monkeypatch.setattr(catalog_planner, "_MOST_TRIES", 1)  # so that they do not avoid them
    screened(strays, None)
    moved, scanned = ([[e.result.miss_distance_m for e in seen] for seen in way] for way in found)
    assert any(scanned)
    assert moved == [pytest.approx(each, abs=1) for each in scanned]
