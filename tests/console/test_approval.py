"""A person approves what they were shown, and a double click counts once."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.service import RED
from tests.support.visitor import Visitor, console_app, crossing, found, text_of
from wideberth.store.access.audit import list_audit_entries


def actions_of(service, name="ada"):
    with service.engine.connect() as connection:
        return [
            each.action for each in reversed(list_audit_entries(connection, 99, None, actor=name))
        ]


def in_track_m_s(proposal):
    return proposal.maneuver.burns[0].delta_v_rtn_m_s[1]


def test_a_message_that_still_waits_for_the_worker_stops_the_approval(service, visitor):
    person = visitor()
    service.work(crossing(0, (15, 60, 0), pace=1.002))
    form = person.form_on("/proposals/1/approve", "Approve")
    service.send(crossing(0, (15, 1000, 0), sent_later_s=60, pace=1.002))
    refusal = person.press(form)
    newer, older = service.event().proposals
    assert (refusal.status_code, service.states()) == (409, ["superseded", "proposed"])
    assert text_of(refusal, "//h1") == "Proposal 1 was not approved"
    assert service.event().deciding.message_id in text_of(refusal, "//*[@id='problem']")
    assert all(f"{in_track_m_s(each):+.6f}" in text_of(refusal) for each in (newer, older))

    (link,) = found(refusal, "//a[@id='newest']/@href")
    assert found(person.get("/proposals/1/approve"), f"//a[@href='{link}']")
    person.press(person.form_on(link, "Approve"))
    assert service.states() == ["superseded", "approved"]


def test_the_same_burn_with_other_figures_is_shown_again(service, visitor):
    person = visitor()
    service.work(crossing(0, (14, 60, 0), pace=1.002))
    form, shown = person.form_on("/proposals/1/approve", "Approve"), service.event().proposals[0]
    service.work(crossing(0, (20, 70, 0), sent_later_s=60, pace=1.002))
    refusal, (kept,) = person.press(form), service.event().proposals
    assert (refusal.status_code, kept.state) == (409, "proposed")
    was, now = (f"{each.maneuver.total_pc_before:.1e}" for each in (shown, kept))
    assert f"was {was}, and is now {now}" in text_of(refusal, "//*[@id='problem']")
    person.press(person.form_on(found(refusal, "//a[@id='newest']/@href")[0], "Approve"))
    assert service.states() == ["approved"]


def test_a_colleagues_decision_is_named(service, visitor):
    service.work(RED)
    ada, bo = visitor(), visitor(name="bo")
    form = ada.form_on("/proposals/1/approve", "Approve")
    bo.submit("/proposals/1/approve")
    refusal = ada.press(form)
    assert text_of(refusal, "//h1") == "Proposal 1 is already approved"
    assert "bo decided on it" in text_of(refusal)


@pytest.mark.parametrize(
    ("path", "button", "typed", "action"),
    [
        ("/proposals/1/approve", "Approve", {}, "proposal_approved"),
        ("/proposals/1/reject", "Reject", {}, "proposal_rejected"),
        ("/proposals/1/no_conjunctions", "Record", {}, "proposal_no_conjunctions"),
        ("/proposals/1/uplinked", "Record", {}, "proposal_uplinked"),
        ("/proposals/1/not_flown", "Record", {}, "proposal_not_flown"),
        ("/proposals/1/cancel", "Cancel", {}, "proposal_cancelled"),
        ("/events/1", "Plan again", {"orbits": "3"}, "proposal_made"),
        ("/events/1", "Add the comment", {"text": "Seen"}, "comment"),
    ],
)
def test_a_double_click_counts_once(service, visitor, path, button, typed, action):
    """Two clicks reach two replicas together, and a third comes when those have been answered."""
    service.work(RED)
    person = visitor()
    if path.endswith(("uplinked", "not_flown", "cancel")):
        person.submit("/proposals/1/approve")
    form = person.form_on(path, button)
    elsewhere = Visitor(console_app(service.engine), cookies=dict(person.cookies))
    with ThreadPoolExecutor() as pool:
        answers = [*pool.map(lambda each: each.press(form, **typed), (person, elsewhere))]
    answers.append(person.press(form, **typed))
    assert [(each.status_code, each.url.path) for each in answers] == [(200, "/events/1")] * 3
    assert actions_of(service).count(action) == 1


def test_a_form_that_is_filled_in_again_is_no_double_click(service, visitor):
    service.work(RED)
    person = visitor()
    for _ in range(2):
        person.press(person.form_on("/events/1", "Add the comment"), text="No answer yet")
    assert actions_of(service) == ["comment", "comment"]
