"""The OpenAPI document, and whether a reply keeps to it."""

import re
from functools import cache

import jsonschema_rs
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import create_engine

from tests.support.service import UPLOAD_LIMIT
from wideberth.api.app import create_app
from wideberth.store.access.tables import Role


@cache
def document():
    return create_app(create_engine("postgresql+psycopg://"), 0).openapi()


def operations():
    paths = document()["paths"]
    return {(method, path): each for path in paths for method, each in paths[path].items()}


def json_replies():
    """Return the schema of every JSON reply, by method, path and status."""
    return {
        (*route, int(status)): content["schema"]
        for route, operation in operations().items()
        for status, reply in operation["responses"].items()
        for media_type, content in reply.get("content", {}).items()
        if media_type.endswith("json")
    }


def route_of(request):
    """Return the method and the path in the document, or None if the request is for no route."""
    for method, path in operations():
        pattern = re.sub(r"\{.*?\}", "[^/]+", path)
        if method == request.method.lower() and re.fullmatch(pattern, request.url.path):
            return method, path
    return None


def check_reply(answer):
    """Fail on a status, a content type, a value or a field that the document does not declare."""
    if (route := route_of(answer.request)) is None:
        return
    declared = operations()[route]["responses"]
    assert str(answer.status_code) in declared, (route, answer.status_code)
    contents = declared[str(answer.status_code)].get("content", {})
    if not answer.read():
        return
    media_type = answer.headers["content-type"].partition(";")[0]
    assert media_type in contents, (route, media_type)
    if media_type.endswith("json"):
        assert faults(contents[media_type]["schema"]["$ref"], answer.json()) == [], route


def faults(reference, value):
    return [
        f"{'/'.join(map(str, fault.instance_path))}: {fault.message[-300:]}"
        for fault in _validator(reference).iter_errors(value)
    ]


@cache
def _validator(reference):
    """The document leaves each object open, so that a field can be added. Here none may be."""
    closed = {
        name: schema | {"additionalProperties": False} if "properties" in schema else schema
        for name, schema in document()["components"]["schemas"].items()
    }
    root = {"$ref": reference, "components": {"schemas": closed}}
    return jsonschema_rs.Draft202012Validator(root, validate_formats=True)


@pytest.fixture
def client(service):
    """An admin's client. Each reply that it gets is held to the OpenAPI document."""
    app = create_app(service.engine, UPLOAD_LIMIT)
    with TestClient(app, headers=service.bearer("night shift", Role.ADMIN)) as client:
        client.event_hooks["response"].append(check_reply)
        yield client
