"""`screen` on the sets of messages that a screener really sends."""

from datetime import UTC, datetime, timedelta

import pytest

import wideberth
from tests.support.scenes import THRUSTER, crossing, edited, findings, fleet_file, message
from tests.support.service import RED, harmless
from tests.support.service import edited as shifted
from wideberth.orbits.time import Epoch

OPER, SPECIAL = "99001_SAT_0542211_OPER__unclassified.txt", "MEME_99001_X_special__u.txt"


def against(name, text):
    head, key, tail = text.rpartition(b"EPHEMERIS_NAME")
    return head + key + tail.replace(b"NONE", name.encode(), 1)


@pytest.mark.parametrize(
    ("red", "green"),
    [
        (RED, harmless(later_s=60, EPHEMERIS_NAME=SPECIAL)),
        (RED, harmless(later_s=60, EPHEMERIS_NAME="burn0123456789")),
        (RED, against(SPECIAL, harmless(later_s=60))),
        (shifted(RED, EPHEMERIS_NAME=OPER), harmless(later_s=60)),
        (against(OPER, RED), harmless(later_s=60)),
        (RED, harmless(later_s=40 * 3600)),
        (RED, harmless(later_s=400 * 86_400)),
        (RED, harmless().replace(b"CREATION_DATE", b"COMMENT")),
    ],
    ids=["special", "label", "their special", "ours", "theirs", "future", "after TCA", "undated"],
)
@pytest.mark.parametrize("now", [None, "now"])
def test_a_green_about_another_orbit_or_of_a_doubtful_date_leaves_the_burn(red, green, now):
    (alone,) = wideberth.screen(red, now=now)
    other, result = wideberth.screen(green, red, now=now)
    assert result.maneuver["burns"] == alone.maneuver["burns"]
    assert (other.level, other["event"]["level"]) == ("green", "red")
    assert "other_thread_decides" in findings(other)
    assert "no_maneuver_needed" not in findings(other)


def test_an_archived_message_dated_after_tca_displaces_none():
    late = edited(CREATION_DATE="2025-06-01T00:00:00", COLLISION_PROBABILITY=None)
    assert next(wideberth.screen(edited(), late)).maneuver


def test_what_if_counts_the_same_messages():
    burn = (datetime.now(UTC) + timedelta(hours=5), (0, 1e-6, 0))
    answer = wideberth.what_if(RED, harmless(later_s=60, EPHEMERIS_NAME=SPECIAL), burns=[burn])
    assert answer["total_pc_before"] > 1e-4
    assert answer["superseded"] == []


def named(name, text):
    return text.replace(b"REF_FRAME", f"EPHEMERIS_NAME = {name}\nREF_FRAME".encode(), 1)


def test_a_red_candidate_that_no_plan_can_serve_too_does_not_cost_the_plan(tmp_path):
    options = {"orbits": 14, "strategy": "tangential"}
    (alone,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), **options)
    limit = f"max_delta_v_m_s = {1.02 * alone.maneuver['delta_v_m_s']}"
    blocker = crossing(30_000, (0, 0, 0), burns=alone.maneuver["burns"])
    fleet = fleet_file(tmp_path, rest=THRUSTER + limit)
    undated = blocker.replace(b"CREATION_DATE", b"COMMENT")
    for doubtful in (undated, named(SPECIAL, crossing(-150_000))):
        red, _ = wideberth.screen(edited(), doubtful, fleet=fleet, **options)
        assert red.maneuver["burns"] == alone.maneuver["burns"]


def test_the_operational_file_is_one_and_never_a_candidate_orbit(tmp_path):
    greens = harmless(), harmless(tca_later_s=7200), harmless(EPHEMERIS_NAME=SPECIAL)
    assert len(list(wideberth.screen(*greens, out=tmp_path, purpose="operational"))) == 3
    (only,) = tmp_path.iterdir()
    assert "_operational_coast" in only.name
    (result,) = wideberth.screen(greens[2], out=tmp_path / "b", purpose="operational")
    assert (result.ephemeris_files, result["actionable"]) == ([], False)


@pytest.mark.parametrize(("policy", "expected_s"), [("", 1800), ("commanding_s = 7200", 7200)])
def test_with_no_stations_the_deadline_leaves_time_for_commanding(tmp_path, policy, expected_s):
    fleet = fleet_file(tmp_path, rest=f"{THRUSTER}[satellites.policy]\n{policy}")
    (result,) = wideberth.screen(edited(), fleet=fleet)
    start, deadline = (Epoch.parse(result.maneuver[key]) for key in ("start", "deadline"))
    assert start - deadline == pytest.approx(expected_s, abs=0.01)


def test_with_too_little_time_for_commanding_the_plan_says_so(tmp_path):
    now = message(edited()).tca - 3600
    (result,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), now=now.iso())
    assert now < Epoch.parse(result.maneuver["deadline"]) < Epoch.parse(result.maneuver["start"])
    assert "commanding_s asks for 30" in findings(result)["commanding_rushed"]


def test_a_plan_with_nothing_but_a_candidate_to_start_from_is_not_actionable():
    (result,) = wideberth.screen(shifted(RED, EPHEMERIS_NAME=SPECIAL))
    assert result.maneuver
    assert SPECIAL in findings(result, "error")["plan_on_candidate"]
