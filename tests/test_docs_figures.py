"""The figures that the manual quotes from its examples are those that the library gives."""

import numpy as np
import pytest

import stagestock
from stagestock_ui.resources import example
from tests.manual import ROOT, text_of


def assert_says(page, *phrases):
    text = " ".join(text_of(ROOT / page).split())
    assert not [phrase for phrase in phrases if phrase not in text]


def test_the_exercise_on_placement():
    chain = example("five_stages")
    best, pinned = map(stagestock.solve, (chain, chain.with_stage("Stage 3", fixed_service_time=0)))
    first, last = map(best.stage, best.stocked_stages)
    assert (first.net_replenishment_time, last.net_replenishment_time) == (20, 80)
    assert first.holding_cost == pytest.approx(last.holding_cost / 5)
    assert_says(
        "docs/classroom.md",
        f"{first.stage} holds {first.safety_stock:.0f} units and {last.stage} holds {last.safety_stock:.0f}, "
        f"at ${best.total_cost:,.0f} a year",
        f"from {first.stage} to {pinned.stocked_stages[0]}, and the cost rises by "
        f"{pinned.total_cost / best.total_cost - 1:.1%} to ${pinned.total_cost:,.0f}",
    )


def test_the_exercise_on_table_3():
    chain = example("two_stages")
    result, cheaper = map(stagestock.timeline, (chain, chain.with_stage("Stage 1", holding_cost=0.3)))
    own, constant = (result.policies[name] for name in ("per_phase", "constant"))
    assert own.safety_stock.all() and not constant.safety_stock[:, 0].any()
    days = np.flatnonzero(constant.costs < own.costs) + 1
    assert_says(
        "docs/classroom.md",
        f"From day {days[0]} to day {days[-1]} it is cheaper",
        f"On day 35 that costs ${constant.costs[34]:.0f} a year, against ${own.costs[34]:.0f}",
        f"costs {result.penalty('per_phase', transitions_only=True):.1%} more",
        f"the penalty is only {cheaper.penalty('per_phase', transitions_only=True):.1%}",
    )


def test_the_exercise_on_capacity():
    stage = example("one_limit")
    plans = (stagestock.solve(stage.with_stage("Stage", capacity=limit)) for limit in (None, 6, 5, 4.5))
    answer = "the base stock is {:.0f} units. It is {:.0f} at a capacity of 6, {:.0f} at 5, and {:.0f} at 4.5"
    assert_says("docs/classroom.md", answer.format(*(plan.stages[0].base_stock for plan in plans)))
