import os

import pytest

from tests.operations.feeds.provider import MockProvider
from tests.operations.feeds.tracss import MockTracss
from tests.service import service

__all__ = ["service"]


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    """Keep a developer's own account and proxy out of the tests."""
    for name in list(os.environ):
        if name.upper().startswith("WIDEBERTH_") or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)


@pytest.fixture
def provider():
    with MockProvider() as provider:
        yield provider


@pytest.fixture
def tracss():
    with MockTracss() as tracss:
        yield tracss
