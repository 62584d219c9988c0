"""The audit trail only grows, and can be read a page at a time."""

from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from tests.support.service import RED
from wideberth.store.access.audit import add_audit_entry, load_audit_trail


@pytest.mark.parametrize(
    "statement", ["UPDATE audit SET actor = 'other'", "DELETE FROM audit", "TRUNCATE audit"]
)
def test_postgresql_refuses_to_change_the_trail(service, statement):
    with service.engine.connect() as connection:
        add_audit_entry(connection, "ana", "commented", details={})
        with pytest.raises(sa.exc.IntegrityError, match="only ever added to"):
            connection.execute(sa.text(statement))


def test_an_entry_falls_with_its_transaction(service):
    with service.engine.connect() as connection:
        add_audit_entry(connection, "ana", "commented", event_id=7, details={})
        assert len(load_audit_trail(connection, event_id=7)) == 1
        connection.rollback()
        assert load_audit_trail(connection, event_id=7) == []


def test_pages_hold_each_entry_once_whatever_its_text(client, service):
    odd = {"text": "\0 \ud800 <b>", "pc": float("nan"), "at": datetime.now(UTC)}
    with service.engine.begin() as connection:
        for number in range(5):
            add_audit_entry(connection, "ana", "commented", event_id=7, details=odd | {"n": number})
    first = client.get("/api/v1/audit?event_id=7&limit=3").json()
    second = client.get(f"/api/v1/audit?event_id=7&limit=3&cursor={first['next']}").json()
    assert [e["details"]["n"] for e in first["items"] + second["items"]] == [4, 3, 2, 1, 0]
    assert second["next"] is None


def test_a_decision_is_recorded_under_the_name_of_the_token(client, service):
    service.work(RED)
    client.post("/api/v1/proposals/1/decision", json={"decision": "approve"})
    newest = client.get("/api/v1/audit?proposal_id=1").json()["items"][0]
    assert newest["actor"] == "night shift"
    assert "approved" in newest["action"]
