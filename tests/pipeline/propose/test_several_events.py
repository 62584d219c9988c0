import numpy as np
import pytest

import wideberth
from tests.support.independent import MU, fly, pc_after_burns, with_burns
from tests.support.reference import SAMPLES
from tests.support.scenes import (
    THRUSTER,
    cdm,
    crossing,
    edited,
    findings,
    fleet_file,
    message,
    trap,
)
from wideberth.orbits.time import Epoch

TARGET, THRESHOLD = 3.2e-6, 1e-4


def flown(result, data):
    return pc_after_burns(message(data), result.maneuver["burns"], result["hard_body_radius_m"])


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["auto", "min-pc", "low-thrust"])
def test_the_plan_does_not_dodge_one_object_into_another(tmp_path, strategy):
    fleet = fleet_file(tmp_path)
    first, second = trap(fleet)
    (alone,) = wideberth.screen(first, fleet=fleet)
    red, green = wideberth.screen(first, second, fleet=fleet, strategy=strategy)
    assert (green.level, green.maneuver) == ("green", None)
    assert flown(alone, second) > THRESHOLD
    assert flown(red, first) <= TARGET
    assert flown(red, second) <= 1.05 * TARGET
    after = [event["pc_after"] for event in red.maneuver["events"]]
    assert after == pytest.approx([flown(red, first), flown(red, second)], rel=0.05, abs=1e-9)
    assert red.maneuver["total_pc_after"] == pytest.approx(sum(after), rel=1e-4)
    assert "maneuver_for_other_event" in findings(green)


def test_two_red_events_share_one_plan_and_one_ephemeris(tmp_path):
    messages = crossing(40_000), edited()
    later, sooner = wideberth.screen(*messages, fleet=fleet_file(tmp_path), out=tmp_path)
    assert later.maneuver["burns"] == sooner.maneuver["burns"]
    assert later.maneuver["after"]["tca"] > sooner.maneuver["after"]["tca"]
    assert later.ephemeris_files == sooner.ephemeris_files == list(tmp_path.glob("*.oem"))
    assert max(flown(later, each) for each in messages) <= TARGET


def test_an_event_that_two_originators_report_counts_once_in_the_total(tmp_path):
    ours, theirs = wideberth.screen(edited(), edited(ORIGINATOR="B"), fleet=fleet_file(tmp_path))
    assert ours.maneuver["total_pc_before"] == pytest.approx(theirs.pc)
    assert ours.maneuver["total_pc_after"] == pytest.approx(theirs.maneuver["after"]["pc"])


def test_events_that_conflict_are_named(tmp_path):
    options = {"orbits": 14, "strategy": "tangential"}
    (alone,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), **options)
    limit = f"max_delta_v_m_s = {1.02 * alone.maneuver['delta_v_m_s']}"
    second = crossing(30_000, (0, 0, 0), burns=alone.maneuver["burns"])
    fleet = fleet_file(tmp_path, rest=THRUSTER + limit)
    red, green = wideberth.screen(edited(), second, fleet=fleet, **options)
    assert all(n in findings(red)["best_effort"] for n in ("conflict", "99101", "99102"))
    assert TARGET < flown(red, edited()) < THRESHOLD
    assert flown(red, second) < 1.01 * green.pc + 1.05 * TARGET


def test_an_event_beyond_help_does_not_hold_back_the_others(tmp_path):
    fleet = fleet_file(tmp_path, rest=THRUSTER + "max_delta_v_m_s = 0.1")
    hopeless, later = wideberth.screen(
        edited(), crossing(40_000), fleet=fleet, now="2025-03-12T07:23:28"
    )
    assert "no_maneuver_possible" in findings(hopeless)
    assert flown(later, crossing(40_000)) <= TARGET


def test_old_messages_share_a_plan_only_if_their_times_overlap():
    again = edited(CREATION_DATE="2025-04-10T06:00:00", TCA="2025-04-12T07:23:41.640")
    march, april = wideberth.screen(edited(), again)
    assert [len(each.maneuver["events"]) for each in (march, april)] == [1, 1]
    assert march.maneuver["start"] < "2025-04" < april.maneuver["start"]


def test_only_the_newest_update_of_an_event_is_planned():
    *older, newest = wideberth.screen(*sorted(SAMPLES.glob("update_*")))
    assert all("update_4" in findings(each)["message_superseded"] for each in older)
    assert [each.maneuver for each in older] == [None] * 3
    assert len(newest.maneuver["events"]) == 1


@pytest.mark.parametrize(("mass_kg", "mover"), [(10, 99101), (90_000, 99001), (None, 99001)])
def test_when_both_are_ours_the_cheaper_one_moves(tmp_path, mass_kg, mover):
    other = f"[[satellites]]\ncatalog_number = 99101\nmass_kg = {mass_kg or 10}\n"
    fleet = fleet_file(tmp_path, rest=THRUSTER + other + (THRUSTER if mass_kg else ""))
    (result,) = wideberth.screen(edited(), fleet=fleet)
    assert result["primary"]["catalog_number"] == mover
    assert result.maneuver["satellite"] == result["primary"]
    assert f"{mover} moves" in findings(result)["both_ours"]


def test_a_return_burn_restores_the_orbit(tmp_path):
    red = message(edited())
    (result,) = wideberth.screen(edited(), fleet=fleet_file(tmp_path), return_burn=True)
    away, back = result.maneuver["burns"]
    assert Epoch.parse(back["start"]) > red.tca
    assert flown(result, edited()) <= TARGET

    def shape(state):
        radius, velocity = np.linalg.norm(state[:3]), state[3:]
        swing = np.cross(velocity, np.cross(state[:3], velocity)) / MU - state[:3] / radius
        return np.r_[1 / (2 / radius - velocity @ velocity / MU), radius * swing]

    nominal, then = fly(red.object1.state_eme2000, 0.0, 9000.0), (red.tca + 9000).iso()
    moved, restored = (with_burns(nominal, burns, then) for burns in ([away], [away, back]))
    left = np.linalg.norm(shape(restored) - shape(nominal))
    assert left < 0.25 * np.linalg.norm(shape(moved) - shape(nominal))


def test_a_plan_that_other_events_make_dear_names_the_burn_that_the_red_alone_needs(tmp_path):
    """A long cloud lies just ahead and another just behind, so a burn must go right past one."""
    fleet, options = fleet_file(tmp_path), {"orbits": 14, "strategy": "tangential"}
    (alone,) = wideberth.screen(edited(), fleet=fleet, **options)
    others = []
    for number, way in ((99102, 1), (99103, -1)):
        sent = message(crossing(900, (0, way * 16_000, 0), number, angle=1.5, pace=1.005))
        states = [each.state_eme2000 for each in (sent.object1, sent.object2)]
        clouds = [np.diag([150, sigma_m, 3, 1e-3, 1e-3, 1e-3]) ** 2 for sigma_m in (3, 1e4)]
        others.append(cdm(states, clouds, 20, sent.tca, sent.created, (99001, number)))
    red, *rest = wideberth.screen(edited(), *others, fleet=fleet, **options)
    assert not any(each.level == "red" for each in rest)
    assert red.maneuver["delta_v_m_s"] > 10 * alone.maneuver["delta_v_m_s"]
    assert f"{alone.maneuver['delta_v_m_s']:.3g} m/s alone" in findings(red)["other_events_cost"]
