import pytest

from stagestock.replaying import past
from stagestock.simulation import delivery
from stagestock.tuning import runs, tuner


@pytest.fixture
def rough_tuning(monkeypatch):
    """For tests that ask only whether a view shows something."""
    monkeypatch.setattr(past, "USUAL_PLANS", 1)
    monkeypatch.setattr(runs, "PERIODS", 300)
    monkeypatch.setattr(tuner, "replication_count", lambda *_: 6)
    monkeypatch.setattr(delivery, "replication_count", lambda *_: 6)
    monkeypatch.setattr(tuner, "STEPS_TO_SPREAD", tuner.STEPS)
