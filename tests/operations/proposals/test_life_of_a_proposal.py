"""Re-screening, approval, expiry and execution, with their alerts and audit records."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
import time_machine

from tests.support import scenes
from tests.support.service import FLEET_FILE, RED, edited, harmless
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.errors import ConflictError
from wideberth.operations.intake import assessments
from wideberth.operations.planner.requests import replan_and_store, review_and_record_decision
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.proposals.decisions import Decision, record_decision, require_proposal
from wideberth.operations.proposals.execution import record_cancellation
from wideberth.pipeline.case import Options
from wideberth.store.access import audit
from wideberth.store.monitoring import outbox
from wideberth.store.reports.status import fleet_figures

pytestmark = pytest.mark.usefixtures("labels_only")
SECOND = timedelta(seconds=1)


def now():
    return datetime.now(UTC)


def approve(service, by="ada", proposal_id=1):
    return record_decision(service.engine, proposal_id, Decision.APPROVE, by, "", now())


def proposal(service, proposal_id=1):
    with service.engine.connect() as connection:
        return require_proposal(connection, proposal_id)


def file_name(service, purpose="special"):
    return f"MEME_99001_PETREL-1_0010000_{purpose}_{proposal(service).label}_unclassified.oem"


def alerts(service):
    with service.engine.connect() as connection:
        return [each.kind for each in reversed(outbox.list_alerts(connection, 100, None))]


def actions(service):
    with service.engine.connect() as connection:
        return [
            (each.actor, each.action)
            for each in audit.load_audit_trail(connection, proposal_ids=[1])
        ]


def level(service):
    return service.events()[-1].deciding.risk.level


def codes(event):
    return [finding.code for finding in event.planner_findings]


def require(service, **rules):
    fleet = read_fleet(FLEET_FILE)
    ours = fleet.satellites[99001]
    strict = replace(ours, policy=replace(ours.policy, **rules))
    service.adopt(replace(fleet, satellites={**fleet.satellites, 99001: strict}))


def test_a_clean_rescreening_confirms_the_burn_however_our_file_is_named(service):
    require(service, require_rescreening=True)
    service.work(RED)
    with pytest.raises(ConflictError, match="requires a clean"):
        approve(service)
    name = file_name(service)
    service.work(harmless(tca_later_s=7200, EPHEMERIS_NAME=name))
    assert proposal(service).rescreening == "incomplete"
    forms = (name, name.upper(), f"/in/box/{name[:-4]}", proposal(service).label)
    for later_s, form in enumerate(forms, start=1):
        service.work(harmless(later_s=later_s, EPHEMERIS_NAME=form))
        assert (level(service), service.states()) == ("red", ["proposed"])
    assert approve(service).rescreening == "clean"


def test_a_conjunction_that_the_burn_reveals_is_no_event_and_brings_a_successor(service):
    service.work(RED)
    name = file_name(service)
    service.work(edited(RED, tca_later_s=7200, EPHEMERIS_NAME=name), queues=["assess"])
    with pytest.raises(ConflictError, match="red conjunction"):
        approve(service)
    service.work()
    assert alerts(service) == ["red_event", "new_proposal", "unsafe_plan", "new_proposal"]
    assert service.states() == ["superseded", "proposed"]
    assert proposal(service, 2).checked_event_ids == []

    service.work(harmless(later_s=3, tca_later_s=7200, EPHEMERIS_NAME=name))
    assert (proposal(service).rescreening, service.states()[1]) == ("failed", "proposed")


def test_the_same_burn_for_a_new_profile_inherits_no_pass(service):
    service.work(RED)
    name = file_name(service)
    service.work(harmless(EPHEMERIS_NAME=name))
    require(service, require_rescreening=True)
    service.work()
    old, new = proposal(service, 1), proposal(service, 2)
    assert (new.label, new.rescreening) == (old.label, "none")
    service.work(harmless(later_s=1, EPHEMERIS_NAME=name))
    assert approve(service, proposal_id=2).rescreening == "clean"


def test_an_answer_to_a_rejected_plan_does_not_bring_it_back(service):
    service.work(RED)
    record_decision(service.engine, 1, Decision.REJECT, "ada", "", now())
    service.work(harmless(later_s=1, EPHEMERIS_NAME=file_name(service)))
    assert service.states() == ["rejected"]


def test_a_plan_on_a_faulty_message_takes_an_override_from_each_person(service):
    require(service, require_two_people=True)
    service.work(edited(RED, MISS_DISTANCE="9000 [m]"))
    for by, state in (("ada", "proposed"), ("bo", "approved")):
        for blank in ("", " "):
            with pytest.raises(ConflictError, match=r"override.*9,?000"):
                review_and_record_decision(service.engine, 1, Decision.APPROVE, by, "", blank)
        assert (
            review_and_record_decision(
                service.engine, 1, Decision.APPROVE, by, "", f"{by} rang them"
            ).state
            == state
        )
    with service.engine.connect() as connection:
        kept = audit.list_audit_entries(connection, 9, None, action="proposal_overridden")
    assert [each.details["comment"] for each in kept] == ["bo rang them", "ada rang them"]


def test_a_mended_message_brings_a_plan_that_needs_no_override(service):
    service.work(edited(RED, MISS_DISTANCE="9000 [m]"))
    service.work(edited(RED, later_s=1))
    assert approve(service, proposal_id=2).state == "approved"


def test_a_red_event_that_no_burn_can_clear_does_not_count_against_the_plan(service):
    too_late_s = (now() - scenes.message(RED).tca.to_datetime()).total_seconds() + 120
    service.work(RED, edited(RED, tca_later_s=too_late_s))
    assert len(proposal(service).event_ids) == 1
    name = file_name(service)
    service.work(harmless(EPHEMERIS_NAME=name))
    service.work(edited(RED, tca_later_s=too_late_s, EPHEMERIS_NAME=name))
    assert approve(service).rescreening == "clean"


def test_neither_a_rejected_plan_nor_an_unknown_one_turns_an_event_green(service):
    service.work(RED)
    record_decision(service.engine, 1, Decision.REJECT, "ada", "", now())
    for later_s, name in enumerate((file_name(service, "operational"), "burn0123456789"), start=1):
        service.work(harmless(later_s=later_s, EPHEMERIS_NAME=name))
        assert level(service) == "red"


@pytest.mark.parametrize("form", ["MEME_99001_X_operational_{}_u.oem", "99001_2026_{}_operational"])
def test_the_operational_orbit_is_the_real_one_until_the_plan_is_cancelled(service, form):
    service.work(edited(RED, EPHEMERIS_NAME="99001_SAT_0542211_OPER__unclassified.txt"))
    approve(service)
    name = form.format(proposal(service).label)
    service.work(harmless(later_s=5, EPHEMERIS_NAME=file_name(service)))
    assert level(service) == "red"
    service.work(harmless(later_s=10, EPHEMERIS_NAME=name))
    assert (level(service), codes(service.event())) == ("green", [])
    service.work(edited(RED, tca_later_s=7200, EPHEMERIS_NAME=name))
    assert codes(service.events()[0])[0] == "approved_plan_unsafe"
    assert alerts(service)[2:] == ["red_event", "unsafe_plan", "new_proposal"]
    record_cancellation(service.engine, 1, "bo", "it meets another", now())
    service.work()
    assert (level(service), service.states()) == ("red", ["cancelled", "proposed"])
    assert actions(service)[1:] == [
        ("ada", "proposal_approved"),
        ("bo", "proposal_cancelled"),
        ("service", "proposal_issued"),
    ]
    assert proposal(service).retraction_due


def test_the_clock_executes_a_plan_and_lowers_no_level(service):
    service.work(RED)
    approved = approve(service)
    service.work(harmless(later_s=5, EPHEMERIS_NAME=file_name(service)))
    store_timed_changes(service.engine, approved.deadline)
    assert (level(service), service.states()) == ("red", ["approved"])
    for _ in range(2):
        store_timed_changes(service.engine, now() + timedelta(days=9))
    assert (level(service), service.states()) == ("red", ["executed"])
    assert actions(service)[2:] == [("service", "proposal_executed")]


def test_an_approved_plan_that_is_needless_is_told_of_once(service):
    service.work(RED)
    approve(service)
    for later_s in (1, 2):
        service.work(harmless(later_s=later_s))
    assert (codes(service.event()), service.states()) == (["approved_plan_needless"], ["approved"])
    assert alerts(service) == ["red_event", "new_proposal", "needless_plan"]


def test_a_green_event_that_the_approved_burn_would_make_red_is_told_of_once(service):
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    service.work(RED)
    approve(service)
    for later_s in (0, 1):
        service.work(edited(green, later_s=shift_s + later_s, tca_later_s=shift_s))
    trapped = service.events()[0]
    assert codes(trapped)[0] == "approved_plan_unsafe"
    assert (proposal(service).state, proposal(service, 2).event_ids) == ("approved", [trapped.id])
    assert trapped.deciding.risk.level == "red"
    assert [(each.level, each.recomputed) for each in trapped.threads] == [
        ("red", True),
        ("green", False),
    ]
    assert alerts(service) == [
        "red_event",
        "new_proposal",
        "red_event",
        "unsafe_plan",
        "new_proposal",
    ]

    record_cancellation(service.engine, 1, "bo", "", now())
    assert service.events()[0].deciding.risk.level == "green"


@pytest.mark.parametrize("arrives_late", [False, True])
def test_a_green_event_that_the_executed_burn_made_red_is_red_and_planned(service, arrives_late):
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    trap = edited(green, later_s=shift_s, tca_later_s=shift_s)
    service.work(RED)
    approved = approve(service)
    service.work(harmless(later_s=5, EPHEMERIS_NAME=file_name(service)), *[trap][arrives_late:])
    with time_machine.travel(approved.deadline + timedelta(hours=3)):
        store_timed_changes(service.engine, now())
        service.work()
        service.work(trap)
    trapped = service.events()[0]
    assert trapped.deciding.risk.level == "red"
    assert {"approved_plan_unsafe", "message_lacks_burn"} <= {*codes(trapped)}
    assert (proposal(service).state, trapped.proposals[0].state) == ("executed", "proposed")
    assert "unsafe_plan" in alerts(service)


def test_a_message_dated_in_the_future_hides_no_later_one(service):
    service.work(harmless(later_s=86_400))
    later_s = (now() - scenes.message(RED).created.to_datetime()).total_seconds() + 1
    service.work(edited(RED, later_s=later_s))
    assert level(service) == "red"
    name = file_name(service)
    service.work(harmless(later_s=86_400, EPHEMERIS_NAME=name))
    service.work(edited(RED, later_s=later_s + 120, EPHEMERIS_NAME=name))
    assert proposal(service).rescreening == "failed"


def test_the_policy_may_want_two_different_people(service):
    require(service, require_two_people=True)
    service.work(RED)
    assert approve(service).state == "proposed"
    with pytest.raises(ConflictError, match="another person"):
        approve(service)
    alone = "UPDATE proposals SET state = 'approved', closed_at = now(), decided_by = 'ada'"
    with pytest.raises(sa.exc.IntegrityError, match="by_two"), service.engine.begin() as connection:
        connection.execute(sa.text(alone))
    second = approve(service, "bo")
    assert (second.state, second.first_approved_by, second.decided_by) == ("approved", "ada", "bo")


def test_an_approval_checks_the_plan_against_news_that_the_planner_has_not_seen(service):
    service.work(RED)
    service.work(harmless(tca_later_s=7200), queues=["assess"])
    assert proposal(service).checked_event_ids == []
    approved = review_and_record_decision(service.engine, 1, Decision.APPROVE, "ada", "")
    assert (approved.state, approved.checked_event_ids) == ("approved", [2])


def test_an_approval_is_refused_if_unseen_news_makes_the_plan_unsafe(service):
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    service.work(RED)
    service.work(edited(green, later_s=shift_s, tca_later_s=shift_s), queues=["assess"])
    with pytest.raises(ConflictError, match="superseded"):
        review_and_record_decision(service.engine, 1, Decision.APPROVE, "ada", "")
    assert proposal(service, 2).state == "proposed"


def test_an_undecided_proposal_is_told_of_and_then_expires(service):
    message = edited(RED, tca_later_s=-7200)  # the deadline then comes before the message is stale
    service.work(message)
    deadline = proposal(service).deadline
    with service.engine.connect() as connection:
        figures = fleet_figures(connection, deadline - SECOND)
    assert (figures.proposals_waiting, figures.seconds_to_nearest_deadline) == (1, 1.0)
    assert figures.seconds_to_unplanned_red is None
    for moment in (deadline - SECOND, deadline, deadline + SECOND):
        store_timed_changes(service.engine, moment)
    with service.engine.connect() as connection:
        figures = fleet_figures(connection, scenes.message(message).tca.to_datetime() - SECOND)
    assert figures.seconds_to_unplanned_red == 1.0
    assert service.states() == ["expired"]
    assert alerts(service) == ["red_event", "new_proposal", "near_deadline"]
    assert service.status().backlog == 1


def test_an_unknown_risk_alerts_when_it_becomes_imminent(service, monkeypatch):
    monkeypatch.setattr(assessments, "assess", lambda case: 1 / 0)
    message = edited(RED, tca_later_s=3 * 86_400)
    service.work(message)
    store_timed_changes(service.engine, now())
    assert alerts(service) == []
    for _ in range(2):
        store_timed_changes(service.engine, scenes.message(message).tca.to_datetime() - SECOND)
    assert alerts(service) == ["unknown_event", "stale_event"]  # it is days old by then


def test_a_requested_plan_is_kept_though_a_cheaper_one_exists(service):
    service.work(RED)
    assert replan_and_store(service.engine, 1, Options(orbits=1), "ada", now()) == 2
    service.work(edited(RED, later_s=1))
    assert service.states() == ["superseded", "proposed"]
    costs = [proposal(service, n).maneuver.delta_v_m_s for n in (1, 2)]
    assert costs[0] < 0.75 * costs[1]
    with pytest.raises(ConflictError, match="No maneuver is possible"):
        replan_and_store(service.engine, 1, Options(orbits=200), "ada", now())
    approve(service, proposal_id=2)
    with pytest.raises(ConflictError, match="no maneuver beyond the scheduled burns"):
        replan_and_store(service.engine, 1, Options(), "ada", now())


def test_a_change_elsewhere_in_the_fleet_keeps_the_proposal(service):
    service.work(RED)
    fleet = read_fleet(FLEET_FILE)
    service.adopt(replace(fleet, satellites={99001: fleet.satellites[99001]}))
    service.work()
    assert approve(service).state == "approved"
