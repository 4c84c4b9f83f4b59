"""On a large network, charts draw the largest stages and give the rest in words."""

import pytest

import stagestock
from stagestock.analysis.summaries import totals_by
from stagestock.model import network_of
from stagestock_ui.present.charts.comparison import waterfall
from stagestock_ui.present.charts.largest import largest_costs
from stagestock_ui.present.charts.plan import cost_bars
from stagestock_ui.present.graph.group_picture import group_picture
from stagestock_ui.present.words import Words
from tests.networks import company, five_stages

LARGE = company(12)
WORDS = Words(LARGE)


def test_cost_bars_are_the_costliest_stages_and_the_caption_has_the_rest():
    plan, network = stagestock.solve(LARGE), network_of(LARGE)
    costs = sorted((stage.cost for stage in plan.stages if stage.holds_stock), reverse=True)
    largest = largest_costs(WORDS, totals_by(network, plan, None, range(network.size)), 20)
    figure = cost_bars(WORDS, largest, "Cost")
    bars, rest = figure.data[0], sum(costs[19:])
    assert rest > 10 * costs[0] and list(bars.x) == pytest.approx(costs[:19])
    assert f"({costs[0] / plan.total_cost:.1%})" in bars.text[0]
    assert f"{len(costs) - 19} more, with {rest:,.0f} ({rest / plan.total_cost:.1%})" in figure.layout.title.text


def test_many_changes_are_drawn_as_the_largest_and_the_caption_has_both_totals_and_the_rest():
    result = stagestock.compare(LARGE, LARGE.with_settings(z=1))
    cuts = sorted(change.extra_cost for change in result.changes if change.extra_cost)
    figure = waterfall(result.changes, "Old", "New", WORDS)
    assert list(figure.data[0].x) == pytest.approx(cuts[:15])
    assert f"Old: {result.before.total_cost:,.0f} → New: {result.after.total_cost:,.0f}" in figure.layout.title.text
    assert f"{len(cuts) - 15} more, with −{-sum(cuts[15:]):,.0f}" in figure.layout.title.text


def test_few_changes_are_a_waterfall_that_adds_up():
    result = stagestock.compare(five_stages().with_settings(z=1), five_stages().with_settings(z=2))
    start, *steps, end = waterfall(result.changes, "Old", "New", WORDS).data[0].x
    assert steps and start + sum(steps) == pytest.approx(end) == result.after.total_cost


def test_the_box_for_the_other_groups_does_not_dwarf_the_named_ones():
    *named, rest = group_picture(LARGE, stagestock.solve(LARGE), (), "location")["stages"]
    assert rest["label"] == "The other 41" and "stock" not in rest
    assert max(box["stock"] for box in named) == 1
