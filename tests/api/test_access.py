"""Every route, with no token and with each role. The routes come from the OpenAPI schema."""

import re

import pytest
import sqlalchemy as sa

from wideberth.operations.runtime.startup import store_admin_token
from wideberth.operations.settings import Settings
from wideberth.operations.tokens import revoke_token
from wideberth.store.access.tables import Role, tokens

FEEDERS = {"feed", "operator", "admin"}
VIEWERS = {"viewer", "operator", "admin"}
OPERATORS = {"operator", "admin"}
PUBLIC = {"/healthz", "/readyz", "/metrics"}


def routes(client):
    """Return the roles that each guarded route declares, by method and path."""
    return {
        (method, path): {role for way in operation["security"] for role in way["HTTPBearer"]}
        for path, methods in client.get("/openapi.json").json()["paths"].items()
        for method, operation in methods.items()
        if path not in PUBLIC
    }


def call(client, method, path, headers):
    return client.request(method, re.sub(r"\{.*?\}", "1", path), headers=headers)


def test_every_route_declares_roles_and_no_viewer_or_feed_changes_anything_else(client):
    declared = routes(client)
    assert len(declared) > 15
    assert declared.pop(("post", "/api/v1/cdms")) == FEEDERS
    assert declared.pop(("put", "/api/v1/fleet/satellites/{number}/orbit")) == FEEDERS
    assert declared.pop(("put", "/api/v1/fleet/satellites/{number}/burns")) == FEEDERS
    fixes = "/api/v1/fleet/satellites/{number}/fixes"
    assert declared.pop(("post", fixes)) == FEEDERS
    assert declared.pop(("get", fixes + "/{file_id}")) == FEEDERS | VIEWERS
    assert declared["post", "/api/v1/proposals/{proposal_id}/decision"] == OPERATORS
    assert declared["get", "/api/v1/events"] == VIEWERS
    for (method, path), roles in declared.items():
        allowed = [OPERATORS, {"admin"}] + [VIEWERS] * (method == "get")
        assert roles in allowed, (method, path)


def test_no_route_answers_without_a_valid_token(client, service):
    revoked = service.bearer("gone", Role.ADMIN)
    revoke_token(service.engine, "gone", "tester")
    del client.headers["Authorization"]
    for headers in (
        {},
        {"Authorization": "Bearer guess"},
        {"Authorization": "Basic YTpi"},
        revoked,
    ):
        for route in routes(client):
            answer = call(client, *route, headers)
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), (
                route
            )
    assert {client.get(path).status_code for path in PUBLIC} == {200}


@pytest.mark.parametrize("role", Role)
def test_a_role_opens_its_routes_and_no_other(client, service, role):
    headers = service.bearer("someone", role)
    for route, roles in routes(client).items():
        status = call(client, *route, headers).status_code
        assert (status == 403) == (role not in roles), route
        assert status != 401, route
        assert status < 500, route


def test_no_secret_is_stored(service):
    secret = service.bearer("ana", Role.VIEWER)["Authorization"].split()[1]
    with service.engine.connect() as connection:
        rows = [connection.execute(sa.text(f"TABLE {t}")).all() for t in (tokens.name, "audit")]
    assert "ana" in str(rows)
    assert secret not in str(rows)


def test_a_revoked_admin_token_stays_revoked_until_another_is_configured(client, service):
    def status_after_start_with(secret):
        store_admin_token(service.engine, Settings(admin_token=secret))
        return call(client, "get", "/api/v1/status", {"Authorization": f"Bearer {secret}"})

    assert status_after_start_with("first").status_code == 200
    revoke_token(service.engine, "admin", "tester")
    assert status_after_start_with("first").status_code == 401
    assert status_after_start_with("second").status_code == 200
