from types import SimpleNamespace

import pytest

from tests.service import service
from wideberth.operations.planner import commit, revision
from wideberth.pipeline.publish.labels import label_of

__all__ = ["service"]


@pytest.fixture
def labels_only(monkeypatch):
    """An ephemeris takes seconds, and only its label bears on the life of a proposal."""

    def publish(craft, maneuver, _):
        return SimpleNamespace(label=label_of(craft, maneuver), findings=())

    monkeypatch.setattr(revision, "publish", publish)
    monkeypatch.setattr(commit, "add_ephemeris", lambda *_: None)
