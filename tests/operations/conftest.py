from types import SimpleNamespace

import pytest

from tests.support.service import service
from wideberth.operations.planner import commit
from wideberth.pipeline.decision import Situation

__all__ = ["service"]


@pytest.fixture
def labels_only(monkeypatch):
    """An ephemeris takes seconds, and only its label bears on the life of a proposal."""

    def ephemeris(situation, plan, _):
        return SimpleNamespace(label=situation.label(plan), created=situation.now, findings=())

    monkeypatch.setattr(Situation, "ephemeris", ephemeris)
    monkeypatch.setattr(commit, "add_ephemeris", lambda *_: None)
