import pytest
from fastapi.testclient import TestClient

from tests.api.contract import check_reply
from tests.service import UPLOAD_LIMIT, service
from wideberth.api.app import create_app
from wideberth.store.access.tables import Role

__all__ = ["service"]


@pytest.fixture
def client(service):
    """An admin's client. Each reply that it gets is held to the OpenAPI document."""
    app = create_app(service.engine, UPLOAD_LIMIT)
    with TestClient(app, headers=service.bearer("night shift", Role.ADMIN)) as client:
        client.event_hooks["response"].append(check_reply)
        yield client
