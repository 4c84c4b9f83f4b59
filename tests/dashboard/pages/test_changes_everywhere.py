"""Every page shows the same figures for a scenario with changes as for the same edits made by hand."""

import re
from dataclasses import replace

import pytest

from stagestock.analysis.phases.profiles import with_preset
from stagestock.model import Change
from tests.dashboard.pages.test_every_view import FIVE, PAGES, opened, visit

pytestmark = pytest.mark.usefixtures("rough_tuning")

BASE = with_preset(FIVE, "Two phases").with_stage("Stage 5", supplier="Acme").with_stage("Stage 3", capacity=900)
CHANGES = [Change("Late", "supplier", "Acme", extra_days=7), Change("More", demand_change=0.5, service_level=0.99)]
EDITS = {
    "Stage 5": {"lead_time": BASE.stage("Stage 5").lead_time + 7},
    "Stage 1": {"demand_factor": 1.5, "deviation_factor": 1.5, "service_level": 0.99},
}


def figures(scenario):
    """Return the sentences and tables of each tab that shows results, without the notices that name the changes."""
    app, found = opened(scenario), {}
    for page in PAGES.keys() - {"network"}:
        for number, shown in enumerate(visit(app, page, PAGES[page])):
            if app.session_state[PAGES[page]] != "Changes and scenarios":
                sentences = re.sub(
                    r"<li>The change “.*?</li>|</?ul[^>]*>|<div [^>]*>⚠ The change “.*?</div>", "", shown
                )
                found[page, number] = sentences.split(), [each.value.to_csv() for each in app.dataframe]
    return found


def test_every_view_applies_the_changes_once():
    changed, by_hand = figures(replace(BASE, changes=CHANGES)), figures(BASE.with_stages(EDITS))
    for view, shown in by_hand.items():
        assert changed[view] == shown, view
