"""From an approved plan to what the satellite really did."""

from datetime import timedelta

import pytest

from tests.support.operators import THRESHOLD
from tests.support.screener import moment

both_desks = pytest.mark.parametrize("kind", ["screen", "service"])


def past_the_burn(desk, kind, share):
    """Go on to an hour after the burn, of which the satellite has flown some share."""
    maneuver = desk.maneuver()
    plan = desk.approve() if kind == "service" else None
    desk.screener.fly(maneuver["burns"], share)
    desk.wait_past(maneuver, hours=1)
    return plan


def execution(desk, plan):
    known = desk.proposal(plan["id"])["execution"]
    return known and (known["status"], known["by"])


def true_pc(desk):
    return desk.screener.pcs(desk.screener.truth)[desk.screener.first]


def deciding_pc(desk):
    (pc,) = (each["pc"] for each in desk.event()["threads"] if each["role"] == "decides")
    return pc


def assert_planned_anew(desk):
    assert desk.level() == "red"
    assert desk.is_cleared_by(desk.ephemeris())
    assert moment(desk.maneuver()["deadline"]) > desk.now


def test_an_event_is_red_until_its_burn_is_confirmed(begin):
    desk = begin("service")
    plan = desk.approve()
    lead = moment(plan["maneuver"]["start"]) - moment(plan["deadline"])
    assert lead.total_seconds() == pytest.approx(1800, abs=1)
    assert plan["execution"] is None

    orbit = desk.fetch(f"{desk.satellite}/ephemeris?format=ocm")
    assert desk.is_cleared_by(orbit)
    desk.submit(orbit)
    assert desk.roles() == {"catalog": "decides", "operational": "counts"}
    desk.record(plan, "uplinked")
    desk.record(plan, "confirmed", expect=409)
    desk.wait_until(moment(plan["deadline"]) - timedelta(minutes=30))
    desk.wait_past(plan["maneuver"], minutes=5)
    assert (desk.level(), desk.states()) == ("red", ["executed"])

    desk.record(plan, "confirmed")
    assert (desk.level(), desk.states()) == ("yellow", ["executed"])
    assert desk.roles() == {"catalog": "before_burn", "operational": "decides"}
    history = desk.proposal(plan["id"])["execution_history"]
    assert sorted(each["status"] for each in history) == ["confirmed", "uplinked"]
    assert execution(desk, plan) == ("confirmed", "night shift")
    desk.wait(hours=5)
    assert not {"not_uplinked", "unconfirmed_burn", "needless_plan"} & set(desk.alerts())


def test_a_plan_that_nobody_follows_up_raises_each_alert_once(begin):
    desk = begin("service")
    plan = desk.approve()
    deadline, burn = moment(plan["deadline"]), moment(plan["maneuver"]["start"])
    for alert, due in (
        ("not_uplinked", deadline - timedelta(hours=1)),
        ("unconfirmed_burn", burn + timedelta(hours=4)),
    ):
        for minutes, raised in ((-2, 0), (2, 1), (4, 1)):
            desk.wait_until(due + timedelta(minutes=minutes))
            assert desk.alerts().count(alert) == raised, (alert, minutes)


def test_cancelling_after_the_operational_upload_offers_the_file_that_takes_it_back(begin):
    desk = begin("service")
    plan = desk.approve()
    desk.submit(desk.ephemeris(purpose="operational"))
    assert desk.proposal()["retraction"] is None

    desk.post(f"/proposals/{plan['id']}/cancel", comment="The thruster is cold")
    desk.wait(minutes=1)
    cancelled = desk.proposal(plan["id"])
    assert cancelled["retraction"]["due"]
    assert "retraction_due" in {each["code"] for each in cancelled["findings"]}
    assert desk.alerts().count("retraction_due") == 1
    assert (desk.level(), desk.states()) == ("red", ["cancelled", "proposed"])
    assert "operational" not in desk.roles()

    desk.fetch(f"{desk.satellite}/ephemeris?purpose=special")
    assert desk.proposal(plan["id"])["retraction"]["due"]
    orbit = desk.fetch(cancelled["retraction"]["ephemeris"])
    assert "operational" in orbit.name
    assert desk.screener.pcs(orbit) == pytest.approx(desk.screener.pcs(desk.screener.truth), 0.01)
    cancelled = desk.proposal(plan["id"])
    assert not cancelled["retraction"]["due"]
    assert "retraction_due" not in {each["code"] for each in cancelled["findings"]}

    desk.submit(orbit)
    assert desk.roles()["operational"] in ("decides", "counts")
    assert_planned_anew(desk)


def test_screen_keeps_the_burn_after_an_operational_upload_and_gives_the_orbit_without_it(begin):
    desk = begin("screen")
    orbit, start = desk.ephemeris("ocm", purpose="operational"), desk.maneuver()["start"]
    assert "operational" in orbit.name
    assert desk.is_cleared_by(orbit)
    desk.submit(orbit)
    assert (desk.level(), desk.maneuver()["start"]) == ("red", start)

    orbit = desk.ephemeris(field="no_burn_ephemeris_files", purpose="operational")
    assert "operational" not in orbit.name, "a screener holds one operational orbit at a time"
    assert desk.screener.pcs(orbit) == pytest.approx(desk.screener.pcs(desk.screener.truth), 0.01)
    desk.submit(orbit)
    assert_planned_anew(desk)


def test_a_plan_said_not_flown_before_its_time_is_cancelled(begin):
    desk = begin("service")
    plan = desk.approve()
    desk.record(plan, "not_flown")
    assert desk.states() == ["cancelled", "proposed"]
    assert execution(desk, plan) == ("not_flown", "night shift")


@pytest.mark.parametrize(
    ("kind", "witness"),
    [
        ("screen", "tracking"),
        ("screen", "orbit file"),
        ("service", "person"),
        ("service", "tracking"),
        ("service", "orbit file"),
    ],
)
def test_a_burn_that_was_not_flown_brings_a_new_plan(begin, kind, witness):
    desk = begin(kind)
    plan = past_the_burn(desk, kind, share=0.0)
    if witness == "person":
        desk.record(plan, "not_flown")
    elif witness == "tracking":
        desk.hear_from_catalog()
    else:
        desk.put_orbit(desk.screener.orbit_file(desk.now))
    assert_planned_anew(desk)
    if kind == "service":
        by = "night shift" if witness == "person" else "service"
        assert execution(desk, plan) == ("not_flown", by)
        assert desk.states() == ["executed", "proposed"]
        assert desk.alerts().count("burn_not_flown") == 1
        flying = desk.screener.pcs(desk.fetch(f"{desk.satellite}/ephemeris"))
        assert flying[desk.screener.first] == pytest.approx(true_pc(desk), rel=0.05)


@both_desks
def test_a_burn_a_tenth_short_is_confirmed_at_the_risk_that_it_left(begin, kind):
    desk = begin(kind)
    promised = desk.maneuver()["after"]["pc"]
    plan = past_the_burn(desk, kind, share=0.9)
    assert 2 * promised < true_pc(desk) < THRESHOLD
    desk.hear_from_catalog()
    assert (desk.level(), desk.maneuver()) == ("yellow", None)
    assert deciding_pc(desk) == pytest.approx(true_pc(desk), rel=0.01)
    if kind == "service":
        assert execution(desk, plan) == ("confirmed", "service")
        assert desk.states() == ["executed"]


def test_an_orbit_file_confirms_a_burn_a_tenth_short(begin):
    desk = begin("service")
    plan = past_the_burn(desk, "service", share=0.9)
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    assert execution(desk, plan) == ("confirmed", "service")
    assert desk.states() == ["executed"]


@both_desks
def test_half_a_burn_leaves_the_event_red_and_is_made_up(begin, kind):
    desk = begin(kind)
    past_the_burn(desk, kind, share=0.5)
    assert true_pc(desk) > THRESHOLD
    desk.hear_from_catalog()
    assert_planned_anew(desk)


def test_a_late_message_from_early_tracking_brings_no_second_burn(begin):
    desk = begin("service")
    desk.submit(desk.ephemeris())
    plan = past_the_burn(desk, "service", share=0.0)
    burn = moment(plan["maneuver"]["start"])
    desk.hear_from_catalog(tracked=burn - timedelta(minutes=20))
    assert execution(desk, plan) is None
    assert (desk.level(), desk.states()) == ("red", ["executed"])

    # Nothing but a candidate's answer has the burn yet, and that lowers no level.
    desk.record(plan, "confirmed")
    desk.wait(minutes=10)
    desk.hear_from_catalog(tracked=burn - timedelta(minutes=10))
    assert execution(desk, plan) == ("confirmed", "night shift")
    assert (desk.level(), desk.states()) == ("red", ["executed"])

    desk.screener.fly(plan["maneuver"]["burns"])
    desk.wait(minutes=10)
    desk.hear_from_catalog()
    assert (desk.level(), desk.states()) == ("yellow", ["executed"])


def test_screen_bars_acting_on_early_tracking_beside_an_orbit_file_with_the_burn(begin):
    desk = begin("screen")
    maneuver = desk.maneuver()
    desk.wait_past(maneuver, hours=1)
    desk.hear_from_catalog(tracked=moment(maneuver["start"]) - timedelta(minutes=20))
    # It knows of no burn, so by itself the message is as red as it looks.
    assert desk.level() == "red"

    desk.screener.fly(maneuver["burns"])
    desk.put_orbit(desk.screener.orbit_file(desk.now))
    assert desk.level() == "red"
    assert "own_orbit_disagrees" in desk.findings()
    assert not any(result["actionable"] for result in desk.results())
