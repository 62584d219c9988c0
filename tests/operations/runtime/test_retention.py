"""Retention removes old routine messages, and nothing that a decision rested on."""

from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from tests.support.service import RED, SAMPLES, edited, harmless
from wideberth.operations.runtime.upkeep import delete_expired_data
from wideberth.operations.settings import Settings
from wideberth.store import retention
from wideberth.store.access.audit import add_audit_entry

QUIET = SAMPLES["quiet.cdm"]
MONTH = Settings(retention_days=30)


def in_days(days):
    return datetime.now(UTC) + timedelta(days=days)


def counts(service):
    count = "SELECT count(*) FROM {}".format
    with service.engine.connect() as connection:
        tables = ("events", "assessments", "messages", "uploads", "refusals")
        return [connection.scalar(sa.text(count(table))) for table in tables]


@pytest.mark.parametrize(("settings", "days"), [(Settings(), 10_000), (MONTH, 29)])
def test_nothing_goes_unless_it_is_configured_and_old(service, settings, days):
    service.work(QUIET)
    delete_expired_data(service.engine, settings, in_days(days))
    assert counts(service) == [1, 1, 1, 1, 0]


def test_routine_events_go_and_a_standing_refusal_stays(service, monkeypatch):
    monkeypatch.setattr(retention, "_BATCH", 2)
    service.work(b"not a message", *(edited(QUIET, tca_later_s=3600 * n) for n in range(5)))
    assert counts(service) == [5, 5, 5, 6, 1]
    delete_expired_data(service.engine, MONTH, in_days(60))
    assert counts(service) == [0, 0, 0, 1, 1]
    with service.engine.connect() as connection:
        assert retention.count_deleted(connection, "messages") == 5


def test_a_plan_keeps_its_events_though_they_are_green_and_it_is_withdrawn(service):
    service.work(RED, harmless(tca_later_s=7200, MESSAGE_ID="the plan is checked against this"))
    service.work(harmless(later_s=60))
    before = service.events(), counts(service)
    assert {event.deciding.risk.level for event in before[0]} == {"green"}
    delete_expired_data(service.engine, MONTH, in_days(60))
    assert (service.events(), counts(service)) == before


def test_an_event_in_the_audit_trail_stays_with_the_whole_upload(service):
    service.work(QUIET + b"\n" + edited(QUIET, tca_later_s=3600))
    kept, _ = service.events()
    with service.engine.begin() as connection:
        add_audit_entry(connection, "ana", "commented", event_id=kept.id, details={})
    delete_expired_data(service.engine, MONTH, in_days(60))
    assert service.events() == [kept]
    assert counts(service) == [1, 1, 1, 1, 0]
