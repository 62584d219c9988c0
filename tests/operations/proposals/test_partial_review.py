"""A harmless update is judged alone, and leaves what a review of all the events would."""

from datetime import UTC, datetime

import pytest

from tests.support import scenes
from tests.support.service import FLEET_FILE, RED, edited
from wideberth.operations.context import FleetContext
from wideberth.operations.errors import ChangedError
from wideberth.operations.planner import requests
from wideberth.operations.planner.job import plan_and_store
from wideberth.operations.proposals.decisions import Decision, require_proposal
from wideberth.store.events.reviews import delete_reviews

pytestmark = pytest.mark.usefixtures("labels_only")
SHIFT_S = scenes.message(RED).tca - scenes.message(scenes.edited()).tca


def bystander(number, height_m=900.0, later_s=0.0):
    message = scenes.crossing(600.0 * number, (height_m, 0, 0), 70_000 + number, pace=1.02)
    return edited(message, later_s=SHIFT_S - 60 + later_s, tca_later_s=SHIFT_S)


def figures(service):
    with service.engine.connect() as connection:
        return require_proposal(connection, 1).maneuver


@pytest.fixture
def assessed(monkeypatch):
    """The other objects of the messages that the planner assesses."""
    numbers, usual = [], FleetContext.assess

    def assess(given, message, *more):
        numbers.append(message.heading.secondary.catalog_number)
        return usual(given, message, *more)

    monkeypatch.setattr(FleetContext, "assess", assess)
    return numbers


@pytest.mark.parametrize("is_approved", [False, True])
def test_an_update_is_judged_alone_and_gives_the_figures_of_a_whole_review(
    service, assessed, is_approved
):
    service.work(RED, bystander(1, 76.0), *map(bystander, range(2, 9)))
    if is_approved:
        requests.review_and_record_decision(service.engine, 1, Decision.APPROVE, "ada", "")
        service.work()
    first = figures(service)
    assessed.clear()
    service.work(bystander(2, 81.0, later_s=10), bystander(9))
    assert sorted(assessed) == [70_002, 70_009, 99_101]

    partial = figures(service)
    with service.engine.begin() as connection:
        delete_reviews(connection, ["99001"])
    plan_and_store(service.engine, "99001", datetime.now(UTC))
    whole = figures(service)
    assert len(assessed) == 3 + 10
    assert partial.events == whole.events
    assert partial.total_pc_before == pytest.approx(whole.total_pc_before, rel=1e-9)
    assert partial.total_pc_after == pytest.approx(whole.total_pc_after, rel=1e-9)
    assert whole.total_pc_before > first.total_pc_before + 1e-7


def test_an_update_that_the_burn_makes_red_has_all_the_events_planned_again(service):
    service.work(RED, *map(bystander, range(1, 4)))
    _, trap = scenes.trap(FLEET_FILE)
    service.work(edited(trap, later_s=SHIFT_S, tca_later_s=SHIFT_S))
    with service.engine.connect() as connection:
        assert len(require_proposal(connection, 2).checked_event_ids) == 4


def test_a_stream_of_harmless_updates_does_not_hold_up_an_approval(service, monkeypatch):
    updates = [bystander(1, later_s=later_s) for later_s in range(1, 6)]

    def review_as_another_comes(*arguments):
        plan_and_store(*arguments)
        service.work(*updates[:1], queues=["assess"])
        del updates[:1]

    service.work(RED)
    service.send(bystander(1))
    monkeypatch.setattr(requests, "plan_and_store", review_as_another_comes)
    assert (
        requests.review_and_record_decision(service.engine, 1, Decision.APPROVE, "ada", "").state
        == "approved"
    )


def test_a_green_that_comes_during_an_approval_is_judged_with_the_burn(service, monkeypatch):
    trap = edited(scenes.trap(FLEET_FILE)[1], later_s=SHIFT_S, tca_later_s=SHIFT_S)

    def review_as_it_comes(*arguments):
        plan_and_store(*arguments)
        service.work(trap, queues=["assess"])

    service.work(RED)
    service.send(bystander(1))
    monkeypatch.setattr(requests, "plan_and_store", review_as_it_comes)
    with pytest.raises(ChangedError, match="superseded"):
        requests.review_and_record_decision(service.engine, 1, Decision.APPROVE, "ada", "")
