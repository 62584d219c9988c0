"""What a fitted orbit does to the schedule, the events and the proposals."""

import gzip
import re

import pytest
import sqlalchemy as sa

from tests.support.scenes import message
from tests.support.tracked import RED, SATELLITE
from wideberth.operations.fits import job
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


def count_reviews(desk):
    with desk.service.engine.connect() as connection:
        return connection.scalar(sa.text("SELECT count(*) FROM reviews"))


def decide(desk, decision):
    (event,) = desk.client.get("/api/v1/events").json()["items"]
    route = f"/api/v1/proposals/{event['proposal']['id']}/decision"
    return desk.client.post(route, json={"decision": decision})


@pytest.mark.parametrize(
    ("share", "state"), [(0.7, "flown"), (0.3, "not_flown"), (0.0, "not_flown")]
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
    assert desk.alerts() == ["burn_not_flown" if state == "not_flown" else "burn_off_plan"]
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


def test_a_fit_keeps_the_burn_that_an_uploaded_orbit_had_planned(desk):
    desk.track(-12, -6)
    schedule(desk, coming=5)
    orbit = desk.client.get(f"{SATELLITE}/ephemeris").content.partition(b"COVARIANCE_START")[0]
    schedule(desk)
    assert desk.client.put(f"{SATELLITE}/orbit", content=gzip.compress(orbit)).is_success
    desk.truth.burn(5, 0.02)
    desk.track(-6, 0)
    assert [(each["id"][:5], each["state"]) for each in desk.burns()] == [("file-", "planned")]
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
    """The red sample's debris is moved to where the burn takes the satellite."""
    truth = desk.truth
    coasting = truth.states([truth.tca])[0]
    truth.burn(-5, 0.02)
    moved_km = (message(RED).object2.state_eme2000 + truth.states([truth.tca])[0] - coasting) / 1e3
    ours, _, theirs = re.sub(
        r"(?m)^(MISS_D|RELATIVE_|COLLISION_P).*\n", "", RED.decode()
    ).partition("OBJECT2")
    for key, value in zip("XYZ", moved_km, strict=False):
        theirs = re.sub(rf"(?m)^{key} +=.*", f"{key} = {value:.6f}", theirs)
    desk.service.work(f"{ours}OBJECT2{theirs}".encode())

    def level():
        return desk.client.get("/api/v1/events").json()["items"][0]["risk"]["level"]

    assert level() == "green"
    desk.track(-24, 0)
    assert level() == "red"
    assert {"undeclared_burn", "red_event"} <= {*desk.alerts()}


def test_hourly_fits_keep_a_proposal_and_a_burn_does_not(desk):
    desk.track(-24, 0)
    desk.service.work(RED)
    for hour in range(2):
        desk.track(hour, hour + 1)
    assert desk.service.states() == ["proposed"]
    desk.truth.burn(2.5, 0.003)
    desk.track(2, 8)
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
    desk.move_to(1)
    desk.post(desk.truth.csv(0, 1))
    desk.service.work(queues=["fit"])
    assert count_reviews(desk) == 0  # so the approval judges the plan on the new orbit first
    assert decide(desk, "approve").is_success
    (burn,) = desk.burns()
    hours = (Epoch.parse(burn["start"]) - desk.truth.zero) / 3600
    desk.truth.burn(hours, 0.9 * burn["delta_v_rtn_m_s"][1])
    desk.track(hours - 12, hours + 6)
    proposal = desk.client.get(f"/api/v1/proposals/{burn['proposal_id']}").json()
    assert (proposal["execution"]["status"], proposal["execution"]["by"]) == (
        "confirmed",
        "service",
    )
    assert proposal["burns"][0]["performance"] == pytest.approx(0.9, abs=0.05)
