import pytest

from stagestock.tuning import rig, tuner


@pytest.fixture
def rough_tuning(monkeypatch):
    """For tests that ask only whether a view shows something."""
    monkeypatch.setattr(rig, "PERIODS", 300)
    monkeypatch.setattr(rig.Rig, "runs_for", lambda *_: 6)
    monkeypatch.setattr(tuner, "STEPS_TO_SPREAD", tuner.STEPS)
