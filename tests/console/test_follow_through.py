"""A plan from its approval to its burn, as the pages tell it."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from tests.support import scenes
from tests.support.service import FLEET_FILE, RED, edited, harmless
from tests.support.visitor import found, heading, text_of
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.store.access.tables import Role

OPERATIONAL = "//a[contains(@href, 'purpose=operational') or contains(@href, '/commands')]"


@pytest.fixture
def pass_the_burn(service):
    """Return a function that moves the clock to just after the approved maneuver."""

    def move():
        start = service.events()[-1].proposals[0].maneuver.start
        clock.move_to(datetime.fromisoformat(start) + timedelta(minutes=5))
        store_timed_changes(service.engine, datetime.now(UTC))
        service.work()

    with time_machine.travel(datetime.now(UTC)) as clock:
        yield move


@pytest.fixture
def person(service, visitor):
    service.work(RED)
    return visitor()


def act(service, person, name, proposal=1, **fields):
    """Go through the confirmation, and return the event's page once the planner has caught up."""
    path = f"/proposals/{proposal}/{name}"
    assert found(person.get(path), f"//form[@action='{path}']")
    answer = person.submit(path, **fields)
    assert answer.status_code == 200, text_of(answer)
    service.work()
    return person.get(answer.url)


def offered(page):
    return {link.rpartition("/")[2] for link in found(page, "//a/@href[starts-with(., '/prop')]")}


def test_a_plan_waits_for_its_uplink_and_then_for_its_confirmation(service, person, pass_the_burn):
    page = act(service, person, "approve")
    assert heading(page).startswith("Red Approved: uplink the maneuver Uplink by 20")
    assert offered(page) == {"cancel", "no_conjunctions", "uplinked", "not_flown"}
    assert person.reasons() == ["uplink"]
    assert "before it has ended" in text_of(person.submit("/proposals/1/confirmed"))

    page = act(service, person, "uplinked", comment="Over Svalbard")
    assert (heading(page), person.reasons()) == ("Red Maneuver uplinked", [])
    assert "Over Svalbard" in text_of(page, "//*[@data-stage='uplinked']")

    pass_the_burn()
    page = person.get("/events/1")
    assert heading(page) == "Red Confirm the maneuver"
    assert person.reasons() == ["stale", "unconfirmed"]  # the only message is now a day old
    assert offered(page) == offered(person.get("/fleet/99001")) == {"confirmed", "not_flown"}

    page = act(service, person, "confirmed")
    assert (heading(page), person.reasons()) == ("Red Ask for a new screening", ["stale"])
    assert "lacks burn 1.1" in text_of(page, "//*[@id='verdict']")
    assert "Proposal 1: the maneuver was confirmed" in text_of(page, "//*[@id='audit']")
    assert "Confirmed" in text_of(person.get("/"), "//*[@id='rows']")


def test_a_burn_that_was_not_flown_has_no_operational_file(service, person, pass_the_burn):
    assert found(act(service, person, "approve"), OPERATIONAL)
    person.get("/files/proposals/1/ephemeris?purpose=operational")
    pass_the_burn()
    page = person.submit("/proposals/1/not_flown", comment="The valve stayed shut")
    assert heading(page) == "Red The maneuver was not flown"
    assert not found(page, OPERATIONAL)
    assert person.reasons() == ["retraction", "no_plan"]
    service.work()
    assert "The valve stayed shut" in text_of(person.get("/events/1"), "//*[@data-stage]")


def test_a_retraction_is_asked_for_beside_a_newer_plan_until_it_is_fetched(service, person):
    act(service, person, "approve")
    person.get("/files/proposals/1/ephemeris?purpose=operational")
    page = act(service, person, "cancel")
    assert service.states() == ["cancelled", "proposed"]
    assert person.reasons() == ["retraction", "proposed"]
    links = "//*[contains(@class, 'retraction')]//a/@href"
    assert found(page, links) == found(person.get("/fleet/99001"), links)
    assert len(found(page, links)) == 3
    assert "operational" in person.get(found(page, links)[0]).headers["Content-Disposition"]
    page = person.get("/events/1")
    assert (found(page, links), person.reasons()) == ([], ["proposed"])
    assert "an ephemeris without its maneuver went out" in text_of(page, "//*[@id='audit']")


def test_an_error_finding_takes_an_override_with_a_reason(service, visitor):
    service.work(edited(RED, MISS_DISTANCE="9000 [m]"))
    person = visitor()
    assert "takes an override" in text_of(person.get("/"))
    confirmation = person.get("/proposals/1/approve")
    assert service.event().proposals[0].doubts[0] in text_of(confirmation)
    assert found(confirmation, "//textarea[@name='override'][@required]")
    assert person.submit("/proposals/1/approve", override=" ").status_code == 409
    page = act(service, person, "approve", override="The states are right")
    assert "The states are right" in text_of(page, "//*[contains(@class, 'override')]")
    assert "an error finding was overridden" in text_of(page, "//*[@id='audit']")


def test_a_screeners_silence_is_recorded(service, person):
    page = act(service, person, "no_conjunctions")
    assert "Re-screening: clean. ada recorded that the screener found nothing" in text_of(page)
    assert "no_conjunctions" not in offered(page)


def test_a_viewer_sees_the_plan_followed_and_records_nothing(service, person, visitor):
    act(service, person, "approve")
    viewer = visitor(Role.VIEWER, "bo")
    for path in ("/events/1", "/fleet/99001"):
        assert "No uplink is on record" in text_of(viewer.get(path))
        assert offered(viewer.get(path)) == set()
    for name in ("no_conjunctions", "uplinked", "confirmed", "not_flown"):
        path = f"/proposals/1/{name}"
        assert viewer.get(path).status_code == viewer.submit(path).status_code == 403
        assert person.post(path, data={"csrf": "forged"}).status_code == 403


def test_threads_stand_side_by_side_and_an_answer_is_no_update(service, person):
    assert not found(person.get("/events/1"), "//*[@id='threads']")
    label = service.event().proposals[0].label
    service.work(
        harmless(later_s=60, EPHEMERIS_NAME="OURS_OPER"),
        harmless(later_s=61, EPHEMERIS_NAME=label),
        harmless(later_s=62, EPHEMERIS_NAME="ours_special"),
    )
    page = person.get("/events/1")
    assert found(page, "//@data-role") == ["decides", "counts", "answer", "candidate"]
    marked = found(page, "//*[@id='history']//*[@class='what-if']//strong/text()")
    assert marked == ["Candidate", "Answer to a plan"]


def test_a_plan_after_a_burn_that_made_an_event_red_is_shown(service, person, pass_the_burn):
    act(service, person, "approve")
    pass_the_burn()
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    service.work(edited(green, later_s=shift_s, tca_later_s=shift_s))
    page = person.get("/events/2")
    assert heading(page).startswith("Unsafe Maneuver needed Decide by")
    assert "Our earlier maneuver has raised Pc too high; a burn of" in text_of(page)
    assert "Our own calculation" in text_of(page, "//*[@data-role='decides']")
    assert person.reasons() == ["unsafe", "proposed", "stale", "unconfirmed"]

    page = act(service, person, "approve", proposal=2)
    assert "uplink the maneuver" in heading(page)
    assert found(page, OPERATIONAL)
