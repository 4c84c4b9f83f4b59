"""What a change of the holding rate leaves alone, against solving and simulating again."""

from dataclasses import replace

import pytest

from stagestock import Change, solve, tune
from stagestock.analysis.summaries import rules_of_thumb, scales_with_holding_rate
from stagestock.policy import with_changes_applied
from stagestock.simulation import at_costs_of, delivered, stock_digest
from stagestock.tuning import stock_everywhere
from stagestock_ui.resources import SEASONAL_EXAMPLE, example
from tests.features import FEATURES, mixed, small_networks

ASSEMBLY = small_networks()[3]
CASES = {
    **{name: lambda name=name: mixed(ASSEMBLY, [name]) for name in FEATURES},
    "weeks": lambda: ASSEMBLY.with_settings(period="week").with_stage("b", lead_time=1.5),
    "outlook": lambda: example(SEASONAL_EXAMPLE),
    "a named change": lambda: replace(ASSEMBLY, changes=[Change("Dearer", cost_change=0.2)]),
}


@pytest.mark.parametrize("case", CASES)
def test_another_rate_rescales_the_costs_and_leaves_the_delivery(case):
    low, high = (with_changes_applied(CASES[case]().with_settings(holding_rate=rate)) for rate in (0.2, 0.7))
    plan, dearer = solve(low), solve(high)
    assert scales_with_holding_rate(low, plan)
    assert dearer.total_cost == pytest.approx(3.5 * plan.total_cost, rel=1e-12)
    assert rules_of_thumb(high).everywhere == pytest.approx(3.5 * rules_of_thumb(low).everywhere, rel=1e-12)
    assert stock_digest(plan) == stock_digest(dearer)
    repriced, simulated = at_costs_of(dearer, delivered(low, plan)), delivered(high, dearer)
    assert (repriced.items, repriced.service, repriced.on_hand) == (
        simulated.items,
        simulated.service,
        simulated.on_hand,
    )
    assert (repriced.cost, repriced.early_cost) == pytest.approx((simulated.cost, simulated.early_cost), rel=1e-9)


def test_own_holding_costs_and_unproven_plans_do_not_rescale():
    own = ASSEMBLY.with_stage("a", holding_cost=0.1)
    assert not scales_with_holding_rate(own, solve(own))
    assert not scales_with_holding_rate(ASSEMBLY, solve(ASSEMBLY).changed(optimal=False))
    assert not scales_with_holding_rate(ASSEMBLY, tune(ASSEMBLY, effort=0.01))


def test_plans_that_play_differently_have_different_digests():
    plan, dated = solve(ASSEMBLY), solve(example(SEASONAL_EXAMPLE))
    later_points = dated.dated.reorder_point.copy()
    later_points[0, -1] += 1
    plans = [
        plan,
        solve(ASSEMBLY.with_settings(z=1)),
        solve(ASSEMBLY.with_stage("c", max_service_time=1)),
        dated,
        dated.changed(dated=dated.dated._replace(reorder_point=later_points)),
    ]
    assert len(set(map(stock_digest, plans))) == len(plans)
    one_stage = small_networks()[0]
    assert stock_digest(stock_everywhere(one_stage, solve(one_stage))) == stock_digest(solve(one_stage))
