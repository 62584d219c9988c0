"""Signing in, roles, forged forms, and errors as pages."""

import re

import pytest
import sqlalchemy as sa

from tests.support.service import UPLOAD_LIMIT
from tests.support.visitor import Visitor, console_app, found, text_of
from wideberth.console.app import GUARDED
from wideberth.operations.tokens import create_token, revoke_token
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import save_token
from wideberth.store.database import open_engine

ROUTES = [
    (method, re.sub(r"\{.*?\}", "1", prefix + re.sub("{(act|status)}", "uplinked", route.path)))
    for prefix, router in GUARDED
    for route in router.routes
    for method in route.methods
]
POSTS = [path for method, path in ROUTES if method == "POST"]


def test_a_stranger_gets_the_sign_in_page_everywhere(service):
    stranger = Visitor(console_app(service.engine))
    assert len(ROUTES) > 20
    for method, path in ROUTES:
        answer = stranger.request(method, path)
        assert answer.status_code == (200 if method == "GET" else 403), path
        assert text_of(answer, "//h1") == "Sign in"
    assert "not known" in text_of(stranger.sign_in("wrong"))
    assert not stranger.is_signed_in()


@pytest.mark.parametrize(
    ("then", "path"), [("/fleet", "/fleet"), ("//a.invalid/x", "/"), ("/\\a.invalid", "/")]
)
def test_signing_in_leads_on_to_our_own_pages_only(service, then, path):
    person = Visitor(console_app(service.engine))
    answer = person.sign_in(create_token(service.engine, "ada", Role.VIEWER, "tester"), then)
    assert answer.history[0].headers["location"] == path


def test_the_cookie_is_new_hidden_from_scripts_and_no_use_to_the_api(service):
    token = create_token(service.engine, "ada", Role.ADMIN, "tester")
    person = Visitor(console_app(service.engine), base_url="https://testserver")
    before = person.get("/").cookies["wideberth"]
    cookie = person.sign_in(token).history[0].headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Secure"} <= set(cookie.split("; "))
    assert before not in cookie
    assert token not in cookie
    assert person.get("/api/v1/events").status_code == 401


@pytest.mark.parametrize("end", ["sign-out", "revoked", "replaced", "expired"])
def test_a_cookie_serves_on_another_replica_until_its_end(service, visitor, end):
    person = visitor()
    elsewhere = Visitor(console_app(service.engine), cookies=dict(person.cookies))
    assert elsewhere.is_signed_in()
    with service.engine.begin() as connection:
        if end == "sign-out":
            person.submit("/sign-out")
        elif end == "revoked":
            revoke_token(service.engine, "ada", "tester")
        elif end == "replaced":
            save_token(connection, "ada", "another secret", Role.OPERATOR, replace=True)
        else:
            connection.execute(sa.text("UPDATE sign_ins SET expires_at = now()"))
    assert not elsewhere.is_signed_in()


def test_each_role_opens_its_pages_and_no_other(visitor):
    uploading = {("GET", "/upload"), ("POST", "/upload")}
    operating = {each for each in ROUTES if not re.search("tokens|/new$|/edit", each[1])}
    reading = {
        (m, path) for m, path in operating if m == "GET" and not re.search("uplinked|add$", path)
    }
    allowed = {Role.FEED: uploading, Role.VIEWER: reading - uploading}
    allowed |= {Role.OPERATOR: operating, Role.ADMIN: set(ROUTES)}
    for role, open_to_it in allowed.items():
        person = visitor(role, str(role))
        for method, path in ROUTES:
            status = (person.get(path) if method == "GET" else person.submit(path)).status_code
            assert (status != 403) == ((method, path) in open_to_it), (role, method, path)
            assert status < 500, (role, method, path)


def test_no_post_is_taken_without_this_browsers_own_form(visitor):
    person = visitor(Role.ADMIN)
    own, others = (
        found(each.get("/"), "//input[@name='csrf']/@value")[0]
        for each in (person, visitor(name="bo"))
    )
    for path in (*POSTS, "/sign-in", "/sign-out"):
        for csrf, site in (("", "same-origin"), (others, "same-origin"), (own, "same-site")):
            answer = person.post(path, data={"csrf": csrf}, headers={"Sec-Fetch-Site": site})
            assert (answer.status_code, "another site" in text_of(answer)) == (403, True), path


def test_a_form_has_a_size_limit(visitor):
    person = visitor()
    assert person.submit("/upload", files={"file": b"x" * UPLOAD_LIMIT}).status_code == 413
    assert person.post("/sign-in", content=iter([b"token=x"])).status_code == 411


def test_pages_allow_our_own_scripts_only_and_those_are_cached(visitor):
    person = visitor()
    answer = person.get("/")
    policy = answer.headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)
    script = person.get(found(answer, "//script/@src")[0])
    assert script.headers["Content-Encoding"] == "gzip"
    assert "immutable" in script.headers["Cache-Control"]


def test_errors_are_pages_for_people_and_problems_for_programs(visitor):
    person = visitor()
    assert "There is no event 7." in text_of(person.get("/events/7"))
    assert person.get("/nowhere").status_code == 404
    assert person.get("/api/v1/nowhere").headers["content-type"] == "application/problem+json"
    paths = person.get("/openapi.json").json()["paths"]
    assert {p for p in paths if not p.startswith("/api/")} == {"/healthz", "/readyz", "/metrics"}


def test_with_the_database_away_no_page_reads_as_all_clear(tmp_path):
    app = console_app(open_engine(f"host={tmp_path}"))
    answer = Visitor(app, cookies={"wideberth": "any"}).get("/")
    assert (answer.status_code, text_of(answer, "//h1")) == (503, "The database is away")
