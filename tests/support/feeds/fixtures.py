"""Fixtures that start the stand-ins for outside services."""

import os

import pytest

from tests.support.feeds.provider import MockProvider
from tests.support.feeds.tracss import MockTracss


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch):
    """Keep a developer's own account and proxy out of the tests."""
    for name in list(os.environ):
        if name.upper().startswith("WIDEBERTH_") or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)


@pytest.fixture
def provider():
    """A stand-in for Space-Track."""
    with MockProvider() as provider:
        yield provider


@pytest.fixture
def tracss():
    """A stand-in for TraCSS."""
    with MockTracss() as tracss:
        yield tracss
