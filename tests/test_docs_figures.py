"""The figures that the manual quotes from its examples are those that the library gives."""

import numpy as np
import pytest

import stagestock
from stagestock.analysis.what_if import from_today
from stagestock_ui.resources import example
from tests.manual import ROOT, text_of


def assert_says(page, *phrases):
    text = " ".join(text_of(ROOT / page).split())
    assert not [phrase for phrase in phrases if phrase not in text]


def test_the_worked_examples_plan():
    fans = example("fans_and_heaters")
    plan = stagestock.solve(fans)
    today = from_today(fans, plan)
    fan = stagestock.planning_parameters(plan).set_index("Stage").loc["Desk fan @ North"]
    assert plan.optimal and today.is_doubtful
    assert {plan.stage(name).location for name in plan.stocked_stages} == {"North", "South"}
    assert all("Warehouse" in move.stage or "Gas heater" in move.stage for move in today.moves[:9])
    assert_says("README.md", f"costs €{plan.total_cost:,.0f} a year")
    assert_says(
        "docs/tour.md",
        f"All {np.nansum(fans.history_columns.quantity):,.0f} units",
        f"at {len(plan.stocked_stages)} of the {len(plan.stages)} stages",
        f"costs €{plan.total_cost:,.0f} a year",
        f"frees €{today.cash_freed:,.0f} of cash",
        f"expects {stagestock.outlook(fans).mean.sum(axis=0).mean():.0f} units a week",
        f"goes from {fan['Reorder point today']:.0f} to {fan['Reorder point']:.0f}",
    )


def test_the_worked_examples_replay():
    policies = stagestock.replay(example("fans_and_heaters")).policies
    names = {"outlook": "The outlook", "average": "The average", "current": "Today's parameters"}
    rows = [
        f"| {names[key]} | {each.service:.1%} | {each.fill_rate:.1%} | €{each.stock_value:,.0f} |"
        for key, each in policies.items()
    ]
    service = f"given {policies['outlook'].service:.1%} service last year"
    assert_says("README.md", service)
    assert_says("docs/tour.md", *rows, f"{service}, and shipped {policies['outlook'].fill_rate:.1%} of units")


def test_the_worked_examples_budget():
    chosen = stagestock.choose_targets(example("fans_and_heaters"), budget=8000)
    assert_says("README.md", f"€8,000 buys an overall service level of {chosen.overall:.1%}")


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
    change = chain.phases[0].periods
    days = np.flatnonzero(constant.costs < own.costs) + 1 - change
    assert_says(
        "docs/classroom.md",
        f"From day {days[0]} to day {days[-1]} it is cheaper",
        f"On day 5 that costs ${constant.costs[change + 4]:.0f} a year, against ${own.costs[change + 4]:.0f}",
        f"costs {result.penalty('per_phase', transitions_only=True):.1%} more",
        f"the penalty is only {cheaper.penalty('per_phase', transitions_only=True):.1%}",
    )


def test_the_exercise_on_capacity():
    def base_stocks(**fields):
        limited = example("one_limit").with_stage("Stage", **fields)
        plans = map(stagestock.solve, (limited, limited.with_stage("Stage", capacity=None)))
        return [plan.stages[0].base_stock for plan in plans]

    assert_says(
        "docs/classroom.md",
        "the base stock is {:.0f} units with the limit and {:.0f} with none".format(*base_stocks()),
        "At a capacity of 5, it is {:.0f} against {:.0f}".format(*base_stocks(capacity=5)),
        "With σ = 8, it is {:.0f} against {:.0f}".format(*base_stocks(demand_std=8)),
    )
