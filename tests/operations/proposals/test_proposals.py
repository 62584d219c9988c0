"""The life of a proposal."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from tests.support import scenes
from tests.support.service import FLEET_FILE, RED, edited, harmless
from wideberth.errors import CalculationError
from wideberth.fleet.roster import Fleet
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.context import FleetContext
from wideberth.operations.errors import ConflictError
from wideberth.operations.intake import assessments
from wideberth.operations.planner import job
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.proposals.decisions import Decision, record_decision
from wideberth.pipeline.decision import Situation


@pytest.fixture(autouse=True)
def _no_ephemeris(monkeypatch):
    """An ephemeris takes seconds. The tests of the running service make a real one."""

    def fail(*_):
        raise CalculationError("not today")

    monkeypatch.setattr(Situation, "ephemeris", fail)


def approve(service, proposal_id=1, decision=Decision.APPROVE, later=timedelta()):
    return record_decision(
        service.engine, proposal_id, decision, "tester", "", datetime.now(UTC) + later
    )


def test_a_routine_update_keeps_an_open_proposal_and_a_harmless_one_withdraws_it(service):
    service.work(RED)
    service.work(harmless(later_s=-10))
    assert service.states() == ["proposed"]
    service.work(edited(RED, later_s=10), queues=["assess"])
    with pytest.raises(ConflictError, match="newer message"):
        approve(service)
    service.work()
    assert service.states() == ["proposed"]
    assert not service.event().proposals[0].outdated
    service.work(harmless(later_s=20))
    assert service.states() == ["withdrawn"]


def test_an_unknown_risk_withdraws_nothing(service, monkeypatch):
    service.work(RED)
    monkeypatch.setattr(assessments, "assess", lambda case: 1 / 0)
    service.work(edited(RED, later_s=10))
    assert service.states() == ["proposed"]
    assert service.event().proposals[0].outdated


def test_nothing_changes_an_approved_plan(service):
    service.work(RED)
    approved = approve(service)
    service.work(edited(RED, later_s=10))
    service.work(harmless(later_s=20))
    (later,) = service.event().proposals
    assert (later.state, later.maneuver.burns) == ("approved", approved.maneuver.burns)
    with pytest.raises(sa.exc.IntegrityError), service.engine.begin() as connection:
        connection.execute(sa.text("UPDATE proposals SET state = 'rejected'"))


def test_postgresql_guards_an_open_proposal(service):
    service.work(RED)
    for change in (
        "UPDATE proposals SET maneuver = '{}'",
        "UPDATE proposals SET state = 'approved', closed_at = now()",
        "UPDATE proposals SET state = 'executed', closed_at = now(), decided_by = 'me'",
        "UPDATE proposals SET state = 'approved', decided_by = 'me', closed_at = 'infinity'",
        "DELETE FROM proposals",
    ):
        with pytest.raises(sa.exc.IntegrityError), service.engine.begin() as connection:
            connection.execute(sa.text(change))


def test_postgresql_refuses_a_decision_that_leaves_the_schedule_behind(service):
    def is_refused(change):
        with pytest.raises(sa.exc.IntegrityError) as refusal, service.engine.begin() as connection:
            connection.execute(sa.text(f"UPDATE proposals SET {change}"))
        return "the schedule does not follow" in str(refusal.value)

    service.work(RED)
    assert is_refused("state = 'approved', decided_by = 'me', closed_at = now()")
    approve(service)
    assert is_refused("state = 'cancelled'")


def test_of_simultaneous_decisions_one_wins(service):
    service.work(RED)
    with pytest.raises(ConflictError, match="deadline"):
        approve(service, later=timedelta(days=30))
    with ThreadPoolExecutor(6) as pool:
        tries = [pool.submit(approve, service, 1, decision) for decision in [*Decision] * 3]
    (winner,) = (each.result() for each in tries if not each.exception())
    assert sum(isinstance(each.exception(), ConflictError) for each in tries) == 5
    assert service.states() == [winner.state]


def test_an_approved_burn_that_clears_a_second_event_too_leaves_it_no_proposal(service):
    service.work(RED)
    approved = approve(service)
    service.work(edited(RED, tca_later_s=7200))
    second, _ = service.events()
    assert not second.proposals
    assert "lacks burn 1.1" in second.planner_findings[0].message
    store_timed_changes(service.engine, approved.deadline + timedelta(hours=3))
    service.work()
    second, first = service.events()
    assert [proposal.state for proposal in first.proposals] == ["executed"]
    assert [each.code for each in second.planner_findings] == ["message_lacks_burn"]
    assert not second.proposals


def test_one_plan_clears_two_events_and_postgresql_allows_no_second(service):
    service.work(RED, edited(RED, tca_later_s=7200))
    (one,), (other,) = (event.proposals for event in service.events())
    assert one.id == other.id
    assert one.maneuver.after.tca != other.maneuver.after.tca
    names = "satellite, assessment_id, fleet_id, software_version, planned_at, has_profile, "
    names += "deadline, maneuver_start, avoidance_end, maneuver_end, maneuver, findings"
    copy = sa.text(f"INSERT INTO proposals ({names}) SELECT {names} FROM proposals")
    with pytest.raises(sa.exc.IntegrityError, match="one_open"), service.engine.begin() as c:
        c.execute(copy)


def test_a_green_event_that_the_burn_would_make_red_replaces_the_proposal(service):
    red, green = scenes.trap(FLEET_FILE)
    shift_s = scenes.message(RED).tca - scenes.message(red).tca
    service.work(RED)
    service.work(edited(green, later_s=shift_s, tca_later_s=shift_s))
    trap, first = service.events()
    new, old = first.proposals
    assert (trap.deciding.risk.level, old.state) == ("green", "superseded")
    assert (new.event_ids, new.checked_event_ids) == ([first.id], [trap.id])
    assert [each.pc_after < 1e-4 for each in new.maneuver.events] == [True, True]


def test_of_two_satellites_of_ours_one_moves_and_stays_the_mover(service):
    fleet, number = read_fleet(FLEET_FILE), scenes.message(RED).object2.catalog_number
    twin = replace(fleet.satellites[99001], catalog_number=number, name="TWIN", mass_kg=100.0)
    twin = replace(twin, international_designator=None)
    service.adopt(replace(fleet, satellites={**fleet.satellites, number: twin}))
    service.work(RED)
    service.work(edited(RED, later_s=10))
    (proposal,) = service.event().proposals
    assert (proposal.satellite, proposal.awaits_review) == (str(number), False)
    assert "both_ours" in [finding.code for finding in service.event().planner_findings]


def test_a_quiet_satellite_is_not_assessed_again(service, monkeypatch):
    service.work(harmless())
    monkeypatch.delattr(FleetContext, "assess")
    monkeypatch.delattr(FleetContext, "at")
    job.plan_and_store(service.engine, "99001", datetime.now(UTC))
    assert service.event().planner_findings == []


def test_a_default_platform_plan_waits_for_a_profile(service):
    service.adopt(Fleet(replace(Fleet().policy, threshold=1e-5)))
    service.work(RED)
    with pytest.raises(ConflictError, match="default platform"):
        approve(service)
    service.adopt(read_fleet(FLEET_FILE))
    service.work()
    approve(service, 2)
    assert service.states() == ["superseded", "approved"]


def test_a_past_conjunction_is_listed_with_a_finding_and_no_proposal(service):
    month_s = 30 * 86_400
    service.work(edited(RED, later_s=-month_s, tca_later_s=-month_s))
    result = service.event().deciding
    assert (result.risk.level, service.states()) == ("red", [])
    assert "tca_passed" in [finding.code for finding in result.findings]


def test_a_planner_crash_is_a_finding_and_the_queue_goes_on(service, monkeypatch):
    monkeypatch.setattr(Situation, "plan", lambda *_: 1 / 0)
    service.work(RED)
    assert "ZeroDivisionError" in service.event().planner_findings[0].message
    assert service.status().backlog == 0


def test_a_plan_stands_with_a_finding_when_its_ephemeris_fails(service):
    service.work(RED)
    (proposal,) = service.event().proposals
    assert proposal.findings[-1].code == "ephemeris_failed"
