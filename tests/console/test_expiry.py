"""Tokens that run out, and the warnings before they do."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from tests.support.visitor import Visitor, console_app, found
from wideberth.operations.tokens import create_token, queue_token_expiry_alerts
from wideberth.store.access.tables import Role
from wideberth.store.monitoring.outbox import list_alerts


def token(service, name, role, days):
    return create_token(service.engine, name, role, "tester", datetime.now(UTC) + timedelta(days))


def warnings(person):
    return found(person.get("/fleet"), "//p[contains(@class, 'expiring')]/strong/text()")


def test_an_expired_token_opens_neither_the_api_nor_a_signed_in_console(service):
    person, secret = Visitor(console_app(service.engine)), token(service, "ana", Role.VIEWER, 1)
    bearer = {"Authorization": f"Bearer {secret}"}
    person.sign_in(secret)
    assert person.get("/api/v1/status", headers=bearer).status_code == 200
    assert not found(person.get("/"), "//*[@id='sign-in']")
    with service.engine.begin() as connection:
        connection.execute(sa.text("UPDATE tokens SET expires_at = now()"))
    assert person.get("/api/v1/status", headers=bearer).status_code == 401
    assert found(person.get("/"), "//*[@id='sign-in']")
    assert "has expired" in person.sign_in(secret).text


def test_a_holder_is_warned_of_their_own_token_and_an_admin_of_all(service, visitor):
    ana = Visitor(console_app(service.engine))
    ana.sign_in(token(service, "ana", Role.OPERATOR, 13))
    token(service, "provider", Role.FEED, 2)
    token(service, "later", Role.FEED, 15)
    assert [each.partition(" expires")[0] for each in warnings(ana)] == ["Your token"]
    seen = [each.partition(" expires")[0] for each in warnings(visitor(Role.ADMIN, "root"))]
    assert seen == ["The token provider", "The token ana"]
    assert not warnings(visitor())


def test_an_alert_goes_out_once(service):
    token(service, "provider", Role.FEED, 20)
    for days in (0, 7, 8):
        queue_token_expiry_alerts(service.engine, datetime.now(UTC) + timedelta(days))
        with service.engine.connect() as connection:
            kinds = [each.kind for each in list_alerts(connection, 10, None)]
        assert kinds == (["token_expiring"] if days else [])
