"""A long table of parameters is made a few stages at a time, and must not depend on where it is cut."""

from dataclasses import replace

import numpy as np
import pytest

from stagestock import InputError, Phase, planning_parameters, solve
from stagestock.parameters import LAYOUTS, OWN_LAYOUT, parameter_rows, schedule, stream_parameters, table
from stagestock_ui.resources import SEASONAL_EXAMPLE, example
from tests.networks import company


@pytest.fixture(scope="module")
def dated():
    return solve(example(SEASONAL_EXAMPLE))


@pytest.fixture(scope="module")
def phased():
    items = company(3)
    by_place = sorted(items.stages, key=lambda stage: stage.name.split("@")[1])
    return solve(replace(items, stages=by_place[::-1], phases=[Phase("Low", 200), Phase("High", 200, 2, 2)]))


@pytest.mark.parametrize("layout", [OWN_LAYOUT, *LAYOUTS])
@pytest.mark.parametrize(("kind", "rows_at_once"), [("dated", 500), ("phased", 4)])
def test_pieces_give_the_same_schedule(request, monkeypatch, layout, kind, rows_at_once):
    plan = request.getfixturevalue(kind)
    whole = parameter_rows(plan, layout=layout, schedule=True)
    monkeypatch.setattr(table, "ROWS_AT_ONCE", rows_at_once)
    assert len(whole) > len(plan.stages) + 1
    assert parameter_rows(plan, layout=layout, schedule=True) == whole


def test_a_schedule_past_the_limit_can_only_be_streamed_or_narrowed(dated, monkeypatch):
    whole = parameter_rows(dated, schedule=True)
    monkeypatch.setattr(schedule, "SCHEDULE_ROWS", 100)
    with pytest.raises(InputError, match="limit for a table or a workbook is 100"):
        planning_parameters(dated, schedule=True)
    assert list(map(list, stream_parameters(dated, schedule=True))) == whole
    header, *rows = parameter_rows(dated, np.array([2]), schedule=True)
    assert rows == [row for row in whole if row[header.index("Stage")] == dated.stages[2].stage]
    assert len(planning_parameters(dated)) == len(dated.stages)


def test_picking_every_row_gives_the_schedule_in_the_same_order():
    scenario = example(SEASONAL_EXAMPLE)
    plan = solve(replace(scenario, stages=sorted(scenario.stages, key=lambda stage: stage.name[::-1])))
    picked = parameter_rows(plan, np.arange(len(plan.stages)), schedule=True)
    assert picked == parameter_rows(plan, schedule=True)
