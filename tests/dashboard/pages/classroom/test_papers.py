import pytest

from stagestock import solve
from stagestock_ui.pages.classroom.published_results import RESULTS

# How far a computed figure may lie from the printed one, as each result's remark explains.
TOLERANCE = {
    "Two stages, day by day": 10,
    "Two stages, the penalty": 0.12,
    "Consumer goods": 0.5,
    "A capacity limit": 1.01,
    "Censored orders": 0.35,
    "The wrong service time": 0.5,
    "One stocking point": 0.5,
    "The grocer": 200,
}


@pytest.mark.parametrize("name", RESULTS)
def test_the_remarks_on_the_published_results_hold(name):
    result = RESULTS[name]
    rows = list(result.rows())
    assert rows
    for what, printed, ours in rows:
        assert printed is None or ours == pytest.approx(printed, abs=TOLERANCE.get(name, 0.051)), what
    assert result.scenario is None or solve(result.scenario()).optimal
