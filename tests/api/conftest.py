import pytest
from fastapi.testclient import TestClient

from tests.service import UPLOAD_LIMIT, service
from wideberth.api.app import create_app
from wideberth.store.access.tables import Role

__all__ = ["service"]


@pytest.fixture
def client(service):
    app = create_app(service.engine, UPLOAD_LIMIT)
    with TestClient(app, headers=service.bearer("night shift", Role.ADMIN)) as client:
        yield client
