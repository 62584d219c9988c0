"""A host's clock that is put back, or is a day ahead for a moment."""

from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
import time_machine

from tests.support.feeds.reading import health
from tests.support.service import RED, harmless
from tests.support.waiting import eventually
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.proposals.decisions import Decision, record_decision
from wideberth.operations.runtime import clock_steps, timers
from wideberth.operations.runtime.clock_steps import record_time, watching_clock
from wideberth.store.feeds.state import FeedName, save_watched_feed, update_feed
from wideberth.store.monitoring.outbox import list_alerts

AHEAD = timedelta(days=3)  # past the red sample's TCA


def now():
    return datetime.now(UTC)


def alerts(service):
    with service.engine.connect() as connection:
        return [each.kind for each in list_alerts(connection, 100, None)]


def tick(service):
    record_time(service.engine, now())
    store_timed_changes(service.engine, now())
    service.work()


def a_moment_ahead(service, *messages):
    tick(service)
    with time_machine.travel(now() + AHEAD):
        service.send(*messages)
        tick(service)
        wrong = service.states()
    tick(service)
    return wrong


def test_a_plan_that_a_wrong_clock_has_ended_stands_again(service):
    service.work(RED)
    record_decision(service.engine, 1, Decision.APPROVE, "ana", "", now())
    assert a_moment_ahead(service) == ["executed"]
    assert service.states() == ["approved"]
    assert service.event().proposals[0].decided_by == "ana"
    assert alerts(service).count("clock_stepped") == alerts(service).count("unconfirmed_burn") == 1
    with time_machine.travel(now() + AHEAD):  # its time really comes
        tick(service)
        assert (service.states(), alerts(service).count("unconfirmed_burn")) == (["executed"], 2)


def test_a_proposal_that_a_wrong_clock_has_expired_is_made_anew(service):
    service.work(RED)
    assert a_moment_ahead(service) == ["expired"]
    assert service.states() == ["expired", "proposed"]


def test_a_step_does_not_bring_a_rejected_plan_back(service):
    service.work(RED)
    record_decision(service.engine, 1, Decision.REJECT, "ana", "", now())
    assert a_moment_ahead(service) == service.states() == ["rejected"]


def test_a_red_that_came_while_its_tca_seemed_past_is_told_of_and_planned(service):
    assert a_moment_ahead(service, RED) == []
    assert (service.states(), "red_event" in alerts(service)) == (["proposed"], True)


def test_no_feed_or_job_waits_for_the_time_that_the_clock_had_reached(service):
    later, hour = now() + AHEAD, timedelta(hours=1)
    service.send(RED)
    with service.engine.begin() as connection:
        limits = {"success_limit_s": 60.0, "message_limit_s": None}
        save_watched_feed(connection, FeedName.SPACE_TRACK, "them", later, **limits)
        update_feed(
            connection, FeedName.SPACE_TRACK, last_success_at=later, barred_until=later + hour
        )
        connection.execute(sa.text("UPDATE procrastinate_jobs SET scheduled_at = :t"), {"t": later})
    record_time(service.engine, later)
    tick(service)
    assert service.states() == ["proposed"]
    with service.engine.connect() as connection:
        success, bar = connection.execute(
            sa.text("SELECT last_success_at, barred_until FROM feeds")
        ).one()
    assert success <= now()
    assert abs(bar - now() - hour) < timedelta(minutes=5)


@pytest.mark.parametrize("step", [timedelta(hours=-1), timedelta(days=1)])
def test_the_timers_and_the_folder_go_on_after_a_step_which_is_told_of(
    service, tmp_path, monkeypatch, step
):
    monkeypatch.setattr(timers, "_TICK_S", 0.05)
    monkeypatch.setattr(clock_steps, "_CHECK_EVERY_S", 0.05)
    settings, engine = FeedSettings(watch_dir=tmp_path, watch_settle_s=0.1), service.engine
    with (
        time_machine.travel(now()) as clock,
        configured_feeds(engine, settings, 10**6, None) as fed,
        timers.running_timers(service.conninfo, engine, [], fed.feeds) as leadership,
        watching_clock(engine),
    ):
        assert eventually(lambda: "folder" in leadership.held and health(engine).last_success_at)
        clock.shift(step)
        (tmp_path / "new.cdm").write_bytes(harmless())
        assert eventually(lambda: service.status().messages_stored)
        assert eventually(lambda: alerts(service) == ["clock_stepped"])
