"""A satellite's burns on its pages: adding them, recording each one, and what the verdict says."""

import re
from datetime import timedelta

import pytest

from tests.support.passes import geo_drifter
from tests.support.scenes import fleet_file, message
from tests.support.service import RED, edited, harmless
from tests.support.stories import begin, move_the_object, short_ephemerides, true_pc
from tests.support.visitor import crossing, found, heading, text_of
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet import edits
from wideberth.store.access.tables import Role
from wideberth.views import notation

__all__ = ["begin", "short_ephemerides"]

SATELLITE, EVENT = "/fleet/99001", "/events/1"


@pytest.fixture
def desk(begin):
    return begin("service")


@pytest.fixture
def person(desk, visitor):
    return visitor(Role.ADMIN)


def row(page, burn_id):
    """Return the kind, start, size, source and state of a burn, and the buttons beside it."""
    (cells,) = found(page, f"//tr[@data-burn='{burn_id}']")
    texts = [" ".join(" ".join(cell.itertext()).split()) for cell in cells]
    return texts[:5], [link.text.rstrip("…") for link in cells.iter("a")]


def record(service, person, burn_id, button, on=EVENT):
    """Follow a burn's button through its confirmation, and return the page that it leads to."""
    (link,) = found(person.get(on), f"//tr[@data-burn='{burn_id}']//a[.='{button}…']/@href")
    answer = person.press(found(person.get(link), "//main//form")[0])
    assert (answer.status_code, answer.url.path) == (200, on)
    service.work()
    return person.get(on)


def add_burn(person, start, **typed):
    form = person.form_on(f"{SATELLITE}/burns/add", "Add the burn")
    return person.press(form, start=f"{start:%Y-%m-%dT%H:%M:%S}", **typed)


def stated_burns(service):
    return edits.satellite_table(edits.stored_fleet(service.engine), 99001).get("burns", [])


def test_a_satellite_with_no_burns_shows_no_schedule(service, visitor):
    service.work(RED)
    person = visitor()
    for page in map(person.get, (SATELLITE, EVENT)):
        assert not found(
            page, "//*[@id='schedule' or @id='contains' or contains(@class, 'schedule')]"
        )
    assert found(person.get(SATELLITE), f"//a[@href='{SATELLITE}/burns/add']")


def test_a_routine_burn_is_added_outlives_the_profile_form_and_is_removed(
    service, desk, person, visitor
):
    start, after_tca = desk.now + timedelta(hours=1), desk.screener.tca + timedelta(hours=1)
    add_burn(person, after_tca, id="<i>later", radial_m_s="0.01")
    page = add_burn(person, start, id="make-up", in_track_m_s="0.04", cross_track_m_s="-0.03")
    kind, when, size, source, state = row(page, "make-up")[0]
    assert (kind, source, state) == ("Routine make-up", "Profile", "Planned")
    assert when == f"{start:%Y-%m-%d %H:%M:%S} UTC"
    assert size == "0.05 m/s T +0.04, N -0.03, for 15 s"  # 1200 kg at 4 N
    assert found(page, "//@data-burn") == ["make-up", "<i>later"]
    assert found(person.get(EVENT), "//@data-burn") == ["make-up"]
    assert row(visitor(Role.VIEWER, "bo").get(SATELLITE), "make-up")[1] == []

    before, form = stated_burns(service), person.form_on(f"{SATELLITE}/edit", "Save")
    assert "burns" not in form.fields["more"]
    person.press(form, name="RENAMED")
    assert (stated_burns(service), len(before)) == (before, 2)

    record(service, person, "make-up", "Uplinked", SATELLITE)
    page = record(service, person, "make-up", "Remove", SATELLITE)
    assert row(page, "make-up")[0][4] == "Still on board Cancelled by ada"
    assert [each["id"] for each in stated_burns(service)] == ["<i>later"]
    page = record(service, person, "make-up", "Off the satellite", SATELLITE)
    assert found(page, "//@data-burn") == ["<i>later"]
    assert (
        row(
            add_burn(person, start, id="make-up", in_track_m_s="0.04", cross_track_m_s="-0.03"),
            "make-up",
        )[0][4]
        == "Planned"
    )


def test_a_refused_burn_names_the_field_and_keeps_what_was_typed(service, desk, person):
    soon = desk.now + timedelta(hours=1)
    add_burn(person, soon, id="taken", in_track_m_s="0.01")
    form = person.form_on(f"{SATELLITE}/burns/add", "Add the burn")
    right = {"start": f"{soon + timedelta(hours=1):%Y-%m-%dT%H:%M:%S}", "in_track_m_s": "0.01"}
    for wrong, cause in (
        ({"start": "tomorrow"}, "start"),
        ({"start": "2015-03-11T00:00:00"}, "21 days ago"),
        ({"in_track_m_s": "0"}, "is zero"),
        ({"in_track_m_s": "nan"}, "delta_v_rtn_m_s"),
        ({"duration_s": "-1"}, "duration_s"),
        ({"id": "taken"}, "the id taken"),
        ({"id": "file-1"}, "orbit file"),
    ):
        answer = person.press(form, **right | wrong)
        assert cause in text_of(answer, "//*[@id='problem']")
        assert dict(found(answer, "//main//form")[0].form_values()).items() >= wrong.items()
    assert len(stated_burns(service)) == 1


def test_of_two_burns_with_one_name_the_chosen_one_is_recorded(service, desk, person):
    for hours in (-30, -6, 18):
        page = add_burn(person, desk.now + timedelta(hours=hours), id="daily", in_track_m_s="0.001")
    oldest = found(page, "//a[.='Not flown…']/@href")[0]
    person.submit(oldest)
    states = [each["state"] for each in desk.get(f"{desk.satellite}/burns")["items"]]
    assert states == ["not_flown", "planned", "planned"]
    assert person.get(oldest.replace("99001", "99002")).status_code == 404


def test_an_upload_says_which_burns_its_file_has(service, desk, person):
    for hours, name in ((1, "first"), (2, "second")):
        page = add_burn(person, desk.now + timedelta(hours=hours), id=name, in_track_m_s="0.001")
    assert found(page, "//input[@name='contains']/@value") == ["first", "second"]
    person.app.state.max_upload_bytes = 10**7
    file = {"file": ("own.oem", desk.screener.orbit_file(desk.now))}
    keys = [each.key for each in edits.scheduled_burns(service.engine, 99001, desk.now)]

    def declared(**ticked):
        assert person.submit(f"{SATELLITE}/orbit", file, **ticked).status_code == 200
        said = edits.stored_fleet(service.engine).profiles[99001].orbit_contains
        return said and [said[key] for key in keys]

    assert declared(contains=["second"]) == [False, True]
    assert declared(contains_none="on") == [False, False]
    assert not declared()
    both = person.submit(f"{SATELLITE}/orbit", file, contains=["first"], contains_none="on")
    assert both.status_code == 422


def test_a_first_burn_is_confirmed_while_its_return_is_ahead(service, desk, person):
    desk.post("/events/1/proposals", return_burn=True)
    plan = desk.approve()
    desk.record(plan, "uplinked")
    assert row(person.get(EVENT), "2.1")[1] == ["Cancel"]
    desk.wait_past(plan["maneuver"], minutes=10)
    page = person.get(EVENT)
    assert (heading(page), person.reasons()) == ("Red Confirm the maneuver", ["unconfirmed"])
    assert [row(page, each)[1] for each in ("2.1", "2.2")] == [["Flown", "Not flown"], ["Cancel"]]

    page = record(service, person, "2.1", "Flown")
    assert [row(page, each)[0][4] for each in ("2.1", "2.2")] == [
        "Flown by ada",
        "Uplinked by night shift",
    ]
    kind, _, size, source, _ = row(page, "2.2")[0]
    assert (kind, source) == ("Return 2.2", "Proposal 2")
    assert re.fullmatch(r"(\S+) m/s T [+-]\1, for \S+ s", size)
    assert (heading(page), person.reasons()) == ("Red Ask for a new screening", [])

    page = record(service, person, "2.2", "Cancel")
    assert heading(page) == "Red Take burn 2.2 off the satellite"
    assert "still have burn 2.2" in text_of(page, "//*[@id='downloads']")
    assert not found(page, "//*[@id='operational']")


def test_no_event_is_cleared_while_a_cancelled_burn_is_on_board(service, visitor):
    person = visitor()
    service.work(RED)
    person.submit("/proposals/1/approve")
    person.submit("/proposals/1/uplinked")
    service.work(harmless(later_s=60))
    at_once = person.submit("/proposals/1/cancel")
    service.work()
    for page in (at_once, person.get(EVENT)):
        assert heading(page) == "Not cleared Take burn 1.1 off the satellite"
    assert person.reasons() == ["on_board"]
    page = record(service, person, "1.1", "Off the satellite")
    assert (heading(page), person.reasons()) == ("Green No action needed", [])
    assert "Burn 1.1: cancelled, and not on board" in text_of(page, "//*[@id='audit']")


def test_a_disputed_record_is_settled_on_the_events_page(service, desk, person):
    plan = desk.approve()
    desk.screener.fly(plan["maneuver"]["burns"])
    desk.wait_past(plan["maneuver"], hours=1)
    desk.record(plan, "not_flown")
    desk.wait(minutes=30)
    desk.hear_from_catalog()
    page = person.get(EVENT)
    assert "Settle whether burn 1.1 was flown" in heading(page)
    assert row(page, "1.1")[0][4] == "Disputed On record as not flown, by night shift"
    assert row(page, "1.1")[1] == ["Flown", "Not flown"]
    assert heading(record(service, person, "1.1", "Flown")) == "Yellow Keep watching"


@pytest.mark.parametrize("second", ["withdrawn", "rejected"])
def test_a_plan_that_was_flown_after_all_is_the_events_plan_again(service, desk, person, second):
    plan = desk.approve()
    desk.wait_past(plan["maneuver"], minutes=10)
    desk.record(plan, "not_flown")
    if second == "rejected":
        desk.post("/proposals/2/decision", decision="reject")
    desk.wait(minutes=1)
    (link,) = found(person.get(EVENT), "//a[.='It was flown after all…']/@href")
    person.submit(link)
    service.work()
    assert desk.states() == ["executed", second]
    page = person.get(EVENT)
    assert heading(page) == "Red Ask for a new screening"
    assert "is confirmed" in text_of(page, "//*[@id='verdict']")


def test_the_figures_after_an_approved_burn_follow_the_newest_message(service, desk, person):
    maneuver = desk.approve()["maneuver"]
    service.send(*move_the_object(desk, maneuver["burns"], 0.2))
    service.work(queues=["assess"])
    verdict = text_of(person.get(EVENT), "//*[@id='verdict']")
    assert "is being checked against the newest message" in verdict
    assert notation.pc(maneuver["after"]["pc"]) not in verdict

    service.work()
    page = person.get(EVENT)
    shown = text_of(page, "//*[@id='verdict']//div[dt='Pc']//small").removesuffix(" after")
    assert float(shown) == pytest.approx(true_pc(desk, maneuver["burns"]), rel=0.15)
    assert float(shown) > 5 * maneuver["after"]["pc"]
    assert f"should lower it to {shown}" in text_of(page, "//*[@id='verdict']")
    assert shown in text_of(page, "//*[@id='proposal']")


def test_an_open_proposal_stands_beside_the_approved_one(service, desk, person):
    burns = desk.approve()["maneuver"]["burns"]
    desk.receive(*move_the_object(desk, burns, 0.9))
    assert desk.states() == ["approved", "proposed"]
    page = person.get(EVENT)
    assert heading(page).startswith("Unsafe A further maneuver is needed Decide by")
    assert "Proposal 2 comes on top" in text_of(page, "//*[contains(@class, 'other-plan')]")
    assert "Do not count on this plan" not in text_of(page)
    for link in ("/proposals/2/approve", "/proposals/1/cancel", "/files/proposals/1/commands"):
        assert found(page, f"//a[@href='{link}']")
    assert "on top of the approved proposal 1" in text_of(person.get("/proposals/2/approve"))

    person.press(person.form_on("/proposals/2/approve", "Approve"))
    service.work()
    page = person.get(EVENT)
    assert heading(page).startswith("Red Approved: uplink the maneuver")
    assert len(found(page, "//*[@class='commands']")) == 2
    assert all("/2/" in link for link in found(page, "//*[@id='operational']//@href"))


@pytest.mark.parametrize(("share", "overrides"), [(0.2, 0), (-0.12, 1)])
def test_a_burn_that_is_known_to_leave_the_event_red_keeps_its_command_files(
    service, desk, person, share, overrides
):
    (burn,) = desk.maneuver()["burns"]
    too_small = {"epoch": burn["epoch"], "in_track_m_s": burn["delta_v_rtn_m_s"][1] * share}
    person.submit("/events/1/proposals", **too_small)
    person.submit("/proposals/2/approve", override="It is all that the payload allows")
    service.work()
    assert true_pc(desk, desk.proposal(2)["maneuver"]["burns"]) > 1e-4
    assert len(desk.proposal(2)["overrides"]) == overrides
    pages = [person.get(EVENT)]
    if desk.proposal()["state"] == "proposed":
        pages.append(person.submit(f"/proposals/{desk.proposal()['id']}/reject"))
    assert heading(pages[-1]).startswith("Unsafe Approved, though it leaves this event red Uplink")
    for page in pages:
        links = found(page, "//*[@class='commands']//@href")
        assert [person.get(link).status_code for link in links] == [200, 200]


def test_yellow_events_that_add_up_ask_for_a_plan(service, visitor):
    person = visitor()
    service.work(*(crossing(900 * n, (61, 0, 0), number=99110 + n, pace=0.97) for n in range(5)))
    risks = [each.deciding.risk for each in service.events()]
    assert {each.level for each in risks} == {"yellow"}
    assert sum(each.pc for each in risks) > 1e-4
    worst = f"/events/{max(service.events(), key=lambda each: each.deciding.risk.pc).id}"
    assert heading(person.get(worst)) == "Red in total Ask for a plan"
    page = person.press(person.form_on(worst, "Make a plan"))
    assert heading(page).startswith("Red in total Decide on the proposal")


def test_a_green_event_with_a_red_pass_is_not_cleared(service, visitor, tmp_path):
    service.adopt(read_fleet(fleet_file(tmp_path)))
    shift_s = message(RED).tca - message(drifter := geo_drifter()).tca + 86_400
    sent_s = message(RED).created - message(drifter).created
    service.work(edited(drifter, later_s=sent_s - 60, tca_later_s=shift_s))
    assert service.event().deciding.risk.level == "green"
    person = visitor()
    assert heading(person.get(EVENT)) == "Red pass Ask for a screening, or for a plan"
    page = person.press(person.form_on(EVENT, "Make a plan"))
    assert heading(page).startswith("Red pass Decide on the proposal")
    service.work(edited(drifter, later_s=sent_s, tca_later_s=shift_s))
    (proposal,) = service.event().proposals
    assert proposal.state == "proposed"
    assert proposal.maneuver.total_pc_after < 1e-4 < proposal.maneuver.total_pc_before
