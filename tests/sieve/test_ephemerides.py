"""Ephemerides against the catalogue, and against each other."""

from pathlib import Path

import numpy as np
import pytest
from ccsds_ndm import from_file

import wideberth
from tests.support.catalogs import in_the_way, moment_of, oem_around, oems_of
from tests.support.independent import at_closest, fly
from tests.support.orbit_files import later, oem, opm
from tests.support.plain_scan import as_csv, as_minima, crosser
from tests.support.reference import rows
from tests.support.scenes import edited, findings, message

RED = message(edited())
TCA = RED.tca.iso()
NEAR_S = np.arange(-617.0, 600.0, 60.0)  # TCA is between two rows
SPAN = {"start": later(TCA, -3600), "days": 2 / 24}


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    path = tmp_path_factory.mktemp("orbit") / "ours.oem"
    path.write_text(oem_around(99001, TCA, RED.object1.state_eme2000, None, NEAR_S))
    return path


def strays(path, *times_s):
    return [in_the_way(100 + n, path, later(TCA, t), 300.0) for n, t in enumerate(times_s)]


def test_an_ephemeris_meets_the_catalogue_up_to_its_very_ends_and_not_itself(ours):
    times_s = [NEAR_S[0] + 0.5, -100.0, 250.0, NEAR_S[-1] - 0.5]
    beyond = strays(ours, *times_s, NEAR_S[0] - 3, NEAR_S[-1] + 3)
    own = in_the_way(99001, ours, TCA, turn_rad=0.0)
    scan = wideberth.scan(as_csv([*beyond, own]), ephemerides=ours, **SPAN)
    found = np.array(as_minima(scan, moment_of(TCA)))
    assert found[:, 0].tolist() == [100, 101, 102, 103]
    assert found[:, 2] == pytest.approx(times_s, abs=0.01)
    assert found[:, 3] == pytest.approx(300, abs=2)
    assert "ours.oem: does not cover" in scan.notes[0]


def test_a_large_burn_within_a_step_and_a_gap_lose_nothing(tmp_path):
    def arc(state, from_s, times_s):
        return [(t, fly(state, from_s, t)) for t in times_s]

    before = RED.object1.state_eme2000
    after = before + np.r_[0, 0, 0, 150 * before[:3] / np.linalg.norm(before[:3])]
    segments = [arc(before, 0, np.arange(-600, 1, 60)), arc(after, 0, np.arange(0, 601, 60))]
    segments.append(arc(after, 0, np.arange(1200, 1801, 60)))
    (path := tmp_path / "burn.oem").write_text(oem(99001, TCA, segments))
    times_s = [-30.0, 25.0, 598.0, 1203.0]
    catalog = as_csv(strays(path, *times_s, 610.0))
    scan = wideberth.scan(
        catalog, ephemerides=[path], start=later(TCA, -3750), days=0.1, distance_km=0.4
    )
    assert [each[2] for each in as_minima(scan, moment_of(TCA))] == pytest.approx(times_s, abs=0.01)


def test_a_fleet_is_scanned_on_its_orbit_file_and_beyond_that_on_its_element_set(ours, tmp_path):
    own = in_the_way(99001, ours, TCA, turn_rad=0.0)
    start = moment_of(TCA)
    catalog = [
        own,
        *strays(ours, 100.0),
        *(crosser(int(t), own, t, 50.0, start=start) for t in (500.0, 2000.0)),
    ]
    fleet = tmp_path / "fleet.toml"
    fleet.write_text(
        f'[[satellites]]\ncatalog_number = 99001\nmass_kg = 9\norbit_file = "{ours}"\n'
    )
    lines = wideberth.scan(as_csv(catalog), fleet=fleet, distance_km=1, **SPAN)
    found = [
        (line["secondary"]["catalog_number"], bool(line["primary"]["ephemeris"])) for line in lines
    ]
    assert found == [(100, True), (2000, False)]


def test_an_ephemeris_that_cannot_be_scanned_is_an_error(ours):
    catalog = as_csv(strays(ours, 0.0))
    with pytest.raises(wideberth.InputError, match=r"ours\.oem: covers .* and none of 2025-04-01"):
        wideberth.scan(catalog, ephemerides=ours, start="2025-04-01")
    with pytest.raises(wideberth.InputError, match="holds a single state"):
        wideberth.scan(
            catalog, ephemerides=opm(99001, TCA, RED.object1.state_eme2000).encode(), **SPAN
        )


@pytest.mark.parametrize("row", rows("nasa-cara/expected.csv"), ids=lambda row: row["file"][:24])
def test_two_ephemerides_give_back_nasas_conjunction(reference, tmp_path, row):
    theirs = message(reference / "nasa-cara" / row["file"])
    radius_m, tca = float(row["hard_body_radius_m"]), theirs.tca.iso()
    (line,) = wideberth.scan(
        ephemerides=oems_of(theirs, NEAR_S),
        start=later(tca, -300),
        days=600 / 86400,
        distance_km=100,
        hard_body_radius_m=radius_m,
        out=tmp_path,
    )
    made = message(Path(line["cdm_file"]))
    for ours, nasas in ((made.object1, theirs.object1), (made.object2, theirs.object2)):
        apart = ours.state_eme2000 - fly(nasas.state_eme2000, 0.0, made.tca - theirs.tca)
        assert ours.catalog_number == nasas.catalog_number
        assert np.linalg.norm(apart[:3]) < 0.01
        assert np.linalg.norm(apart[3:]) < 1e-4
    first, second = at_closest(theirs.object1.state_eme2000, theirs.object2.state_eme2000)
    assert line["miss_distance_m"] == pytest.approx(np.linalg.norm((first - second)[:3]), abs=0.02)
    (result,) = wideberth.assess(line["cdm_file"])
    (nasas,) = wideberth.assess(reference / "nasa-cara" / row["file"], hard_body_radius_m=radius_m)
    assert result["risk"]["pc_2d"] == pytest.approx(float(row["pc_2d"]), rel=1e-3, abs=1e-15)
    assert result.pc == pytest.approx(nasas.pc, rel=1e-3, abs=1e-15)
    assert not findings(result, "error")


def test_the_message_is_standard_and_the_same_each_time(tmp_path):
    first, second = oems_of(RED, NEAR_S)
    (line,) = wideberth.scan(second, ephemerides=first, out=tmp_path, **SPAN)
    (again,) = wideberth.scan(first, second, out=tmp_path, **SPAN)
    assert again["cdm_file"] == line["cdm_file"]
    assert from_file(line["cdm_file"]).header.originator == "WIDEBERTH SCAN"
    assert next(wideberth.screen(line["cdm_file"])).maneuver


def test_with_no_covariance_there_is_a_line_and_no_message(ours, tmp_path):
    scan = wideberth.scan(ephemerides=[ours, oems_of(RED, NEAR_S)[1]], out=tmp_path, **SPAN)
    (line,) = scan
    assert (line["miss_distance_m"], line["cdm_file"]) == (pytest.approx(176.0, abs=0.1), None)
    assert scan.notes[-1] == f"No CDM is written: {ours} has no covariance"
