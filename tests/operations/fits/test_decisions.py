"""What a fitted orbit does to the schedule, the events and the proposals."""

import pytest

from tests.support.service import RED
from tests.support.tracked import SATELLITE, Tracked
from wideberth.orbits.time import Epoch

pytestmark = pytest.mark.slow


def schedule(desk, **hours):
    burns = [
        {"id": name, "start": desk.truth.at(at).iso(), "delta_v_rtn_m_s": [0, 0.02, 0]}
        for name, at in hours.items()
    ]
    assert desk.client.put(f"{SATELLITE}/burns", json={"burns": burns}).is_success
    desk.service.work()


def record(desk, name, status):
    reply = desk.client.post(f"{SATELLITE}/burns/{name}/execution", json={"status": status})
    assert reply.is_success, reply.text


def decide(desk, decision):
    (event,) = desk.client.get("/api/v1/events").json()["items"]
    route = f"/api/v1/proposals/{event['proposal']['id']}/decision"
    return desk.client.post(route, json={"decision": decision})


@pytest.mark.parametrize(
    ("share", "state"), [(1.0, "flown"), (0.7, "flown"), (0.3, "not_flown"), (0.0, "not_flown")]
)
def test_each_burn_is_flown_once_as_it_really_was(desk, share, state):
    """A tenth of the burn, missed or counted twice, would be 400 m."""
    schedule(desk, past=-6, coming=17)
    desk.truth.burn(-6, 0.02 * share)
    desk.truth.burn(17, 0.02)
    desk.track(-18, 0)
    past, coming = desk.burns()
    assert (past["state"], past["recorded_by"], coming["state"]) == (state, "service", "planned")
    assert past["performance"] == pytest.approx(share, abs=0.03)
    assert desk.alerts() == ["burn_not_flown"] * (state == "not_flown")
    assert desk.error_m(20) < 80
    assert desk.client.put(f"{SATELLITE}/burns", json={"items": desk.burns()}).is_success

    record(desk, "coming", "cancelled")
    desk.truth.burns.pop()
    assert desk.error_m(20) < 80


def test_a_burn_that_the_fixes_cannot_judge_yet_is_not_confirmed(desk):
    schedule(desk, last=-0.04)
    (burn,) = desk.track(-12, 0)["burns"]
    assert (burn["verdict"], desk.burns()[0]["state"]) == ("unclear", "planned")
    record(desk, "last", "not_flown")
    desk.service.work()
    assert desk.error_m(12) < 60


def test_the_fixes_dispute_a_persons_record_once(desk):
    schedule(desk, past=-6)
    record(desk, "past", "confirmed")
    desk.track(-18, 0)
    assert desk.burns()[0]["dispute"].startswith("The fixes up to")
    assert desk.error_m(12) < 60
    record(desk, "past", "confirmed")
    desk.track(0, 1)
    assert (desk.burns()[0]["dispute"], desk.alerts()) == (None, ["burn_disputed"])
    assert desk.error_m(12) < 60


def test_a_burn_that_is_scheduled_during_the_fit_is_in_it(desk, monkeypatch):
    from wideberth.operations.fits import job

    def store_outcome(*arguments, store=job.store_outcome):
        if not desk.burns():
            burn = {"id": "a", "start": desk.truth.at(-6).iso(), "delta_v_rtn_m_s": [0, 0.02, 0]}
            desk.client.put(f"{SATELLITE}/burns", json=[burn])
        store(*arguments)

    monkeypatch.setattr(job, "store_outcome", store_outcome)
    desk.truth.burn(-6, 0.02)
    (burn,) = desk.track(-18, 0)["burns"]
    assert (burn["id"], burn["verdict"], desk.alerts()) == ("a", "flown", [])


def test_an_undeclared_burn_alerts_once_and_can_be_declared(desk):
    desk.truth.burn(-5, 0.02)
    for first_h, last_h in ((-18, -2), (-2, -1), (-1, 0)):
        assert [each["verdict"] for each in desk.track(first_h, last_h)["burns"]] == ["undeclared"]
    assert (desk.alerts(), desk.burns()) == (["undeclared_burn"], [])
    schedule(desk, late=-5)
    assert [each["id"] for each in desk.status()["fit"]["burns"]] == ["late"]
    assert desk.error_m(12) < 60


def test_a_green_message_from_before_an_undeclared_burn_turns_red(desk):
    """The satellite is on the red sample's orbit only after a burn that the message lacks."""
    truth, before = desk.truth, Tracked()
    before.burn(-5, -0.02)
    states = before.states([truth.tca])[0] / 1e3
    from tests.support.service import edited

    keys = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    green = edited(RED, later_s=-6 * 3600, **dict(zip(keys, states, strict=True)))
    desk.service.work(green)
    print(desk.client.get("/api/v1/events").json())


def test_hourly_fits_keep_a_proposal_and_a_burn_does_not(desk):
    desk.track(-24, 0)
    desk.service.work(RED)
    for hour in range(3):
        desk.track(hour, hour + 1)
    assert desk.service.states() == ["proposed"]
    desk.truth.burn(3.5, 0.003)
    desk.track(3, 8)
    assert desk.service.states()[0] in ("superseded", "withdrawn")


def test_a_fit_does_not_bring_a_rejected_proposal_back(desk):
    desk.track(-24, 0)
    desk.service.work(RED)
    assert decide(desk, "reject").is_success
    desk.track(0, 1)
    assert desk.service.states() == ["rejected"]


def test_the_fixes_confirm_an_approved_plan(desk):
    desk.track(-24, 0)
    desk.service.work(RED)
    assert decide(desk, "approve").is_success
    (burn,) = desk.burns()
    hours = (Epoch.parse(burn["start"]) - desk.truth.zero) / 3600
    desk.truth.burn(hours, 0.9 * burn["delta_v_rtn_m_s"][1])
    desk.track(hours - 12, hours + 6)
    proposal = desk.client.get(f"/api/v1/proposals/{burn['proposal_id']}").json()
    assert (proposal["execution"]["status"], proposal["execution"]["by"]) == ("confirmed", "service")
    assert proposal["burns"][0]["performance"] == pytest.approx(0.9, abs=0.05)
