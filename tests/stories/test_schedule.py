"""Each burn has a state of its own, and an approved plan never bars the next."""

from datetime import timedelta

import numpy as np
import pytest

from tests.support.operators import CLEARED, THRESHOLD
from tests.support.screener import TrueOrbit, moment
from tests.support.stories import FLEET


def schedule(desk):
    return {burn["id"]: burn for burn in desk.get(f"{desk.satellite}/burns")["items"]}


def record(desk, burn_id, status, expect=None):
    return desk.post(f"{desk.satellite}/burns/{burn_id}/execution", expect, status=status)


def true_pcs(desk, *plans):
    burns = [burn for plan in plans for burn in plan["maneuver"]["burns"]]
    burns = [burn for burn in burns if moment(burn["epoch"]) < desk.screener.tca]
    return desk.screener.pcs(TrueOrbit(desk.screener.satellite, sorted(burns, key=start)))


def start(burn):
    return moment(burn["start"])


def confirmed_plan(desk):
    plan = desk.approve()
    desk.wait_past(plan["maneuver"], hours=1)
    desk.record(plan, "confirmed")
    desk.wait(minutes=30)
    return plan


def test_a_window_that_ends_after_the_burn_does_not_say_that_tracking_has_seen_it(begin):
    desk = begin("service")
    plan = confirmed_plan(desk)
    desk.receive(*desk.screener.catalog_of_space_track(desk.now))  # still on the old orbit
    assert schedule(desk)["1.1"]["state"] == "flown"
    assert desk.states() == ["executed"]
    assert "burn_disputed" not in desk.findings()

    burnt = TrueOrbit(desk.screener.satellite, plan["maneuver"]["burns"])
    third = desk.screener.obstruct(burnt, 2400)
    desk.wait(minutes=1)
    desk.receive(*desk.screener.catalog_of_space_track(desk.now))
    true_pc = desk.screener.pcs(burnt)[third]
    assert desk.screener.pcs(desk.screener.truth)[third] < THRESHOLD < true_pc
    assert desk.level(third) == "red"
    assert desk.event(third)["risk"]["pc"] == pytest.approx(true_pc, rel=0.05)
    second = desk.event(third)["proposal"]
    assert max(true_pcs(desk, plan, second).values()) < CLEARED


def test_tracking_against_a_persons_record_raises_an_alarm_and_overrules_nobody(begin):
    desk = begin("service")
    plan = confirmed_plan(desk)
    desk.hear_from_catalog()  # tracked after the burn, and on the old orbit
    assert schedule(desk)["1.1"]["state"] == "flown"
    assert (desk.level(), "burn_disputed" in desk.findings()) == ("red", True)
    assert desk.alerts().count("burn_disputed") == 1

    desk.record(plan, "not_flown")
    assert "burn_disputed" not in desk.findings()
    assert true_pcs(desk, desk.proposal())[desk.screener.first] < CLEARED


def test_a_red_between_a_burn_and_its_return_gets_a_plan_with_no_false_record(begin):
    desk = begin("service")
    desk.post(f"/events/{desk.event()['id']}/proposals", return_burn=True)
    plan = desk.approve()
    desk.record(plan, "uplinked")
    desk.screener.fly(plan["maneuver"]["burns"][:1])
    desk.wait_past(plan["maneuver"], minutes=10)
    record(desk, "2.2", "confirmed", expect=409)
    record(desk, "2.1", "confirmed")
    states = [(burn["kind"], burn["state"]) for burn in schedule(desk).values()]
    assert states == [("avoidance", "flown"), ("return", "uplinked")]

    third = desk.screener.obstruct(desk.screener.truth, -3600)
    desk.wait(minutes=30)
    desk.hear_from_catalog()
    second = desk.event(third)["proposal"]
    assert (desk.level(third), second["state"]) == ("red", "proposed")
    before = desk.fetch(f"{desk.satellite}/ephemeris")
    desk.post(f"/proposals/{second['id']}/decision", decision="approve")
    assert max(true_pcs(desk, plan, second).values()) < CLEARED
    assert schedule(desk)["2.2"]["state"] == "uplinked"

    flown = desk.fetch(f"{desk.satellite}/ephemeris")
    burns = sorted(plan["maneuver"]["burns"] + second["maneuver"]["burns"], key=start)
    later = max(map(start, burns)) + timedelta(hours=1)
    both, one = (TrueOrbit(desk.screener.satellite, b) for b in (burns, plan["maneuver"]["burns"]))
    moved_m = (flown.state(later) - before.state(later))[:3]
    assert moved_m == pytest.approx((both.state(later) - one.state(later))[:3], abs=2)
    assert np.linalg.norm(moved_m) > 100


def test_each_burn_of_a_plan_is_sent_and_cancelled_by_itself(begin):
    desk = begin("service")
    desk.post(f"/events/{desk.event()['id']}/proposals", return_burn=True)
    plan = desk.approve()
    record(desk, "2.1", "uplinked")
    desk.wait_until(moment(plan["deadline"]) - timedelta(minutes=30))
    assert "not_uplinked" in desk.alerts()

    record(desk, "2.2", "cancelled")
    first = plan["maneuver"]["burns"][:1]
    assert desk.get("/proposals/2/commands")["burns"] == first
    assert desk.client.get("/api/v1/proposals/2/opm").status_code == 409
    later = start(plan["maneuver"]["burns"][1]) + timedelta(hours=1)
    flown, planned = (desk.ephemeris(purpose=each) for each in ("operational", "special"))
    one, both = (TrueOrbit(desk.screener.satellite, b) for b in (first, plan["maneuver"]["burns"]))
    moved_m = np.linalg.norm((one.state(later) - both.state(later))[:3])
    apart_m = np.linalg.norm((flown.state(later) - planned.state(later))[:3])
    assert apart_m == pytest.approx(moved_m, rel=0.05)


def test_a_cancelled_burn_is_a_task_for_as_long_as_it_is_on_board(begin):
    desk = begin("service")
    plan = desk.approve()
    desk.record(plan, "uplinked")
    desk.post(f"/proposals/{plan['id']}/cancel")
    assert (schedule(desk)["1.1"]["state"], schedule(desk)["1.1"]["on_board"]) == (
        "cancelled",
        True,
    )
    assert "burn_on_board" in desk.findings()
    assert desk.alerts().count("burn_on_board") == 1
    successor = desk.proposal()
    assert abs(start(successor["maneuver"]) - start(plan["maneuver"])) > timedelta(minutes=20)
    for plans in ([successor], [plan, successor]):
        assert true_pcs(desk, *plans)[desk.screener.first] < THRESHOLD

    record(desk, "1.1", "removed")
    assert "burn_on_board" not in desk.findings()


def test_a_blackout_over_an_approved_burn_raises_an_alarm(begin):
    desk = begin("service")
    begins = start(desk.approve()["maneuver"])
    blackout = {"start": begins - timedelta(minutes=5), "end": begins + timedelta(minutes=5)}
    profile = desk.get(desk.satellite) | {"blackouts": [{k: str(t) for k, t in blackout.items()}]}
    desk.client.put(f"/api/v1{desk.satellite}", json=profile).raise_for_status()
    desk.wait(minutes=1)
    assert "approved_plan_unsafe" in desk.findings()
    assert desk.alerts().count("unsafe_plan") == 1


def test_a_rejected_burn_is_not_proposed_again(begin):
    desk = begin("service")
    rejected = desk.proposal()
    desk.post(f"/proposals/{rejected['id']}/decision", decision="reject", comment="Payload is on")
    assert desk.states() == ["rejected"]
    desk.wait(minutes=10)
    desk.hear_from_catalog()
    other = desk.proposal()
    assert abs(start(other["maneuver"]) - start(rejected["maneuver"])) > timedelta(minutes=20)
    assert true_pcs(desk, other)[desk.screener.first] < CLEARED
    asked = desk.post(f"/events/{desk.event()['id']}/proposals")
    assert asked["maneuver"]["start"] == other["maneuver"]["start"]


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_a_routine_burn_that_turns_a_green_event_red_is_planned_for(begin, kind):
    desk = begin(kind, "no message yet")
    screener, when = desk.screener, desk.now + timedelta(hours=2)
    routine = {"epoch": f"{when:%Y-%m-%dT%H:%M:%S}", "delta_v_rtn_m_s": [0.0, 0.02, 0.0]}
    table = f"""
        [[satellites.burns]]
        id = "make-up"
        start = {when - timedelta(seconds=3):%Y-%m-%dT%H:%M:%SZ}
        duration_s = 6
        delta_v_rtn_m_s = {routine["delta_v_rtn_m_s"]}
    """
    desk.configure(FLEET.format(number=screener.satellite.number, policy="", thruster=table))
    burnt = TrueOrbit(screener.satellite, [routine])
    screener.first = screener.obstruct(burnt, 2400)
    desk.hear_from_catalog()
    assert screener.pcs(screener.truth)[screener.first] < 1e-10
    assert desk.level() == "red"
    burns = sorted([routine, *desk.maneuver()["burns"]], key=lambda burn: burn["epoch"])
    assert max(screener.pcs(TrueOrbit(screener.satellite, burns)).values()) < CLEARED
    assert desk.is_cleared_by(desk.ephemeris())


@pytest.mark.parametrize("sizes_m_s", [[0.03], [0.02, 0.02], [0.02001]])
def test_a_message_on_the_operators_ephemeris_has_the_routine_burns_of_its_day(begin, sizes_m_s):
    desk = begin("service", "no message yet")
    screener = desk.screener

    def put_burns(sizes_m_s):
        times = [screener.tca - timedelta(hours=hours) for hours in (20, 10)]
        burns = [
            {"epoch": f"{time:%Y-%m-%dT%H:%M:%S.%f}", "delta_v_rtn_m_s": [0, size_m_s, 0]}
            for time, size_m_s in zip(times, sizes_m_s, strict=False)
        ]
        tables = [burn | {"start": burn["epoch"], "duration_s": 0} for burn in burns]
        desk.client.put(f"/api/v1{desk.satellite}/burns", json=tables).raise_for_status()
        desk.wait(minutes=30)
        return TrueOrbit(screener.satellite, burns)

    screener.first = screener.obstruct(put_burns(sizes_m_s), 2400)
    screened = put_burns([0.02])
    screened.name = "MEME_99001_OURS_Operational_1.txt"
    desk.receive(*screener.answer(screened, desk.now))
    true_pc = screener.pcs(put_burns(sizes_m_s))[screener.first]
    assert desk.level() == "red"
    assert desk.event()["risk"]["pc"] == pytest.approx(true_pc, rel=0.05)
    assert desk.proposal()["state"] == "proposed"


def test_no_ephemeris_comes_from_an_old_message_once_tracking_shows_half_a_burn(begin):
    desk = begin("service")
    desk.screener.fly(confirmed_plan(desk)["maneuver"]["burns"], 0.5)
    desk.wait(hours=2)
    desk.receive(*desk.screener.catalog_of_space_track(desk.now))
    assert desk.client.get(f"/api/v1{desk.satellite}/ephemeris").status_code == 409


def test_a_routine_burn_that_failed_unnoticed_puts_no_other_burn_in_twice(begin):
    desk = begin("service", "no message yet")
    soon = (desk.now + timedelta(minutes=30)).isoformat()
    routine = {"start": soon, "delta_v_rtn_m_s": [0, 0.03, 0]}
    desk.client.put(f"/api/v1{desk.satellite}/burns", json=[routine]).raise_for_status()
    desk.hear_from_catalog()
    later = (desk.now + timedelta(hours=2)).isoformat()
    typed = [{"epoch": later, "delta_v_rtn_m_s": [0, 0.007, 0]}]
    plan = desk.post(f"/events/{desk.event()['id']}/proposals", burns=typed)
    desk.post(f"/proposals/{plan['id']}/decision", decision="approve", override="As typed")
    desk.screener.fly(plan["maneuver"]["burns"])
    desk.wait_past(plan["maneuver"], hours=2)
    desk.receive(*desk.screener.catalog_of_space_track(desk.now))
    flown, tca = desk.fetch(f"{desk.satellite}/ephemeris"), desk.screener.tca
    assert np.linalg.norm((flown.state(tca) - desk.screener.truth.state(tca))[:3]) < 20


def test_a_message_that_confirms_a_burn_is_not_said_to_lack_it(begin):
    desk = begin("service")
    plan = desk.approve()
    desk.screener.fly(plan["maneuver"]["burns"])
    desk.wait_past(plan["maneuver"], hours=3)
    desk.receive(*desk.screener.catalog_of_space_track(desk.now))
    assert schedule(desk)["1.1"]["state"] == "flown"
    assert (desk.level(), "message_lacks_burn" in desk.findings()) == ("yellow", False)


@pytest.mark.parametrize("window", ["catalog", "catalog_of_space_track"])
def test_tracking_in_the_middle_of_a_long_burn_hides_no_red(begin, window):
    desk = begin("service", "no message yet")
    screener, begins = desk.screener, desk.now + timedelta(hours=1)
    times = (begins + timedelta(minutes=minute) for minute in range(5, 480, 10))
    slices = [{"epoch": f"{t:%Y-%m-%dT%H:%M:%S}", "delta_v_rtn_m_s": [0, 5e-4, 0]} for t in times]
    burn = {"start": begins.isoformat(), "duration_s": 8 * 3600, "delta_v_rtn_m_s": [0, 0.024, 0]}
    desk.client.put(f"/api/v1{desk.satellite}/burns", json=[burn]).raise_for_status()
    burnt = TrueOrbit(screener.satellite, slices)
    screener.first = screener.obstruct(burnt, 2400)
    desk.wait_until(begins + timedelta(hours=4, minutes=1))
    screener.fly(slices[:24])
    desk.receive(*getattr(screener, window)(desk.now))
    assert screener.pcs(screener.truth)[screener.first] < 1e-6
    assert desk.level() == "red"
    assert desk.event()["risk"]["pc"] == pytest.approx(screener.pcs(burnt)[screener.first], rel=0.1)


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_a_real_message_goes_to_a_published_ephemeris_and_a_confirmed_burn(begin, kind):
    desk = begin(kind, "nasa")
    maneuver = desk.maneuver()
    assert true_pcs(desk, {"maneuver": maneuver})[desk.screener.first] < CLEARED
    assert desk.is_cleared_by(desk.ephemeris())
    if kind == "service":
        desk.record(desk.approve(), "uplinked")
        assert desk.is_cleared_by(desk.fetch(f"{desk.satellite}/ephemeris"))
        desk.screener.fly(maneuver["burns"])
        desk.wait_past(maneuver, hours=1)
        desk.hear_from_catalog()
        assert (schedule(desk)["1.1"]["state"], desk.states()) == ("flown", ["executed"])
        assert desk.level() != "red"


def test_an_event_that_only_an_unconfirmed_burn_has_cleared_is_red_until_it_is_confirmed(begin):
    """The third object is known only from the answer to an ephemeris that has the burn."""
    desk = begin("service")
    desk.post(f"/events/{desk.event()['id']}/proposals", return_burn=True)
    plan = desk.approve()
    third = desk.screener.obstruct(desk.screener.truth, -300)
    desk.submit(desk.ephemeris(purpose="operational"))
    assert desk.level(third) == "green"

    desk.wait_until(start(plan["maneuver"]["burns"][0]) + timedelta(minutes=5))
    unburnt = desk.screener.approaches(desk.screener.truth)[third]
    assert unburnt.pc > THRESHOLD
    assert (desk.level(third), desk.states()) == ("red", ["superseded", "approved"])
    assert desk.event(third)["miss_distance_m"] == pytest.approx(unburnt.miss_distance_m, abs=10)

    record(desk, f"{plan['id']}.1", "confirmed")
    assert desk.level(third) == "green"


def test_an_answer_to_the_satellites_own_ephemeris_does_not_get_its_burns_again(begin):
    desk = begin("service")
    plan, screener = desk.approve(), desk.screener
    later = {"id": "make-up", "start": f"{screener.tca + timedelta(hours=3):%Y-%m-%dT%H:%M:%SZ}"}
    routine = [later | {"delta_v_rtn_m_s": [0.0, 0.02, 0.0]}]
    assert desk.client.put(f"/api/v1{desk.satellite}/burns", json=routine).is_success
    first = desk.fetch(f"{desk.satellite}/ephemeris")
    assert "operational_coast" in first.name  # no plan's ephemeris has both burns
    assert desk.submit(first)

    second = desk.fetch(f"{desk.satellite}/ephemeris")
    true = TrueOrbit(screener.satellite, plan["maneuver"]["burns"]).state(screener.tca)
    assert np.linalg.norm((second.state(screener.tca) - true)[:3]) < 20


def test_no_ephemeris_is_published_on_a_guess_about_a_cancelled_burn_left_on_board(begin):
    desk = begin("service")
    plan, screener = desk.approve(), desk.screener
    desk.record(plan, "uplinked")
    desk.post(f"/proposals/{plan['id']}/cancel")
    desk.wait_past(plan["maneuver"], minutes=10)
    refusal = desk.client.get(f"/api/v1{desk.satellite}/ephemeris")
    assert (refusal.status_code, "record what became" in refusal.text) == (409, True)

    record(desk, "1.1", "confirmed")
    true = TrueOrbit(screener.satellite, plan["maneuver"]["burns"]).state(screener.tca)
    sent = desk.fetch(f"{desk.satellite}/ephemeris")
    assert np.linalg.norm((sent.state(screener.tca) - true)[:3]) < 20


def test_an_ephemeris_from_the_operators_file_does_not_go_back_to_a_past_tca(begin):
    desk = begin("service")
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    desk.wait_until(desk.screener.tca + timedelta(hours=9))
    first_row = moment(
        desk.fetch(f"{desk.satellite}/ephemeris").text.split("START_TIME = ")[1][:23]
    )
    assert timedelta(0) < desk.now - first_row < timedelta(minutes=70)
