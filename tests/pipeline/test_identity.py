"""A satellite gets its own profile, or none, and never another's in silence."""

import re

import pytest

import wideberth
from tests.support.providers import leolabs, renumbered, swapped
from tests.support.reference import SAMPLES
from tests.support.results import assessed
from tests.support.scenes import THRUSTER, edited, findings, fleet_file, message
from wideberth.errors import InputError
from wideberth.fleet.roster import Fleet
from wideberth.formats.fleet.file import read_fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import group_assessments_by_event
from wideberth.pipeline.case import Options, open_case

FLEET = SAMPLES / "fleet.toml"
RED = edited()
OTHER = renumbered(RED, 1, 99004)


def profile(number, designator):
    return (
        f"[[satellites]]\ncatalog_number = {number}\nmass_kg = 100\n"
        f'international_designator = "{designator}"\n{THRUSTER}'
    )


def test_leolabs_message_is_read_whole():
    alone, ours = assessed(leolabs(RED)), assessed(leolabs(RED), fleet=FLEET)
    assert [alone[side]["catalog_number"] for side in ("primary", "secondary")] == [99001, 99101]
    assert (alone["tca"], alone["hard_body_radius_m"]) == ("2025-03-12T07:23:41.640Z", 2.5)
    assert alone["risk"]["pc"] == pytest.approx(2.2093e-4, rel=1e-4)
    assert (ours["hard_body_radius_m"], findings(ours, "warning")) == (5.5, {})


def test_a_radius_in_each_block_is_summed():
    text = re.sub(rb"Exclusion Volume Radius = \S+", b"Hard Body Radius = 10.0", RED)
    result = assessed(text)
    assert (result["hard_body_radius_m"], result["hard_body_radius_source"]) == (20, "objects")
    assert result["risk"]["pc"] == pytest.approx(1.4792e-2, rel=1e-4)


def test_zeros_for_motion_are_not_given_but_a_zero_miss_is_doubted():
    zeros = {f"RELATIVE_{kind}_{axis}": 0 for kind in ("POSITION", "VELOCITY") for axis in "RTN"}
    assert findings(assessed(edited(RELATIVE_SPEED=0, **zeros)), "error") == {}
    assert "miss_distance_mismatch" in findings(assessed(edited(MISS_DISTANCE=0)), "error")


@pytest.mark.parametrize("order", [bytes, swapped])
def test_another_catalogues_object_is_matched_by_designator(order):
    result = assessed(order(OTHER), fleet=FLEET)
    assert (result["primary"]["catalog_number"], result["hard_body_radius_m"]) == (99001, 6)
    assert "matched_by_designator" in findings(result)
    assert findings(result, "warning") == {}


def test_it_does_not_get_the_profile_that_shares_its_number(tmp_path):
    result = assessed(OTHER, fleet=fleet_file(tmp_path, 99004, "radius_m = 0.1"))
    assert (result["primary"]["catalog_number"], result["hard_body_radius_m"]) == (None, 6)
    assert {"other_catalog", "default_platform"} <= findings(result, "warning").keys()


@pytest.mark.parametrize(
    ("changes", "severity"),
    [
        ({"INTERNATIONAL_DESIGNATOR": "2022-901B"}, "error"),
        ({"OBJECT_DESIGNATOR": 99002}, "error"),
        ({"OBJECT_DESIGNATOR": 70001}, "warning"),
        ({"INTERNATIONAL_DESIGNATOR": "22901a"}, None),
        ({"INTERNATIONAL_DESIGNATOR": "UNKNOWN"}, None),
    ],
)
def test_a_number_and_a_designator_that_disagree_are_reported(changes, severity):
    result = assessed(edited(section=1, **changes), fleet=FLEET)
    assert ("designator_conflict" in findings(result, severity)) == bool(severity)
    assert ("default_platform" in findings(result)) == (severity == "warning")


def test_two_profiles_cannot_share_a_designator(tmp_path):
    path = tmp_path / "twice.toml"
    path.write_text(profile(1, "2022-901A") + profile(2, "22901A"))
    with pytest.raises(InputError, match=r"twice\.toml.*1 and 2 .*international_designator"):
        read_fleet(path)


def test_the_size_table_goes_by_the_us_number_alone(tmp_path):
    (tmp_path / "sizes.csv").write_text("ObjectID,HBR,Mass\n99101,9,0\n")
    (fleet := tmp_path / "fleet.toml").write_text('object_sizes_file = "sizes.csv"\n')
    bare = re.sub(rb"COMMENT Exclusion.*\n", b"", RED)
    both = (assessed(each, fleet=fleet) for each in (bare, renumbered(bare, 2, 99101)))
    assert [each["hard_body_radius_m"] for each in both] == [14, 6]


def test_events_go_by_object_and_not_by_number():
    strangers = renumbered(RED, 2, 99101), renumbered(RED, 2, 99101, "THIRD")
    messages = map(message, (RED, leolabs(RED), OTHER, *strangers))
    fleet = read_fleet(FLEET)
    events = group_assessments_by_event(
        assess(open_case(each, fleet, Options(), None)) for each in messages
    )
    assert [*map(len, events)] == [3, 1, 1]
    twins = open_case(message(renumbered(RED, 2, 99001)), Fleet(), Options(), None)
    assert "same_object" not in {finding.code for finding in assess(twins).findings}


def test_both_objects_are_ours_by_designator_and_the_files_bear_the_us_number(tmp_path):
    (fleet := tmp_path / "fleet.toml").write_text(profile(1, "2022-901A") + profile(2, "2004-901A"))
    (result,) = wideberth.screen(renumbered(OTHER, 2, 1), fleet=fleet, out=tmp_path)
    assert {"both_ours", "matched_by_designator"} <= findings(result).keys()
    assert f"MEME_{result['primary']['catalog_number']:05}_" in result["ephemeris_files"][0]


def test_files_never_bear_another_catalogues_number(tmp_path):
    (result,) = wideberth.screen(OTHER, out=tmp_path)
    assert "MEME_00000_PETREL-1_" in result["ephemeris_files"][0]
    assert not any(re.search(r"\b99004\b", path.read_text()) for path in tmp_path.glob("*.oem"))
