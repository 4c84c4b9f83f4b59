"""Charts of one plan."""

from collections.abc import Sequence

import plotly.graph_objects as go

from stagestock import Plan, Scenario
from stagestock.model.network import network_of
from stagestock_ui.present.charts import style
from stagestock_ui.present.narrative import costliest
from stagestock_ui.present.words import Words, amount, percent, share_of

MOST_BARS = 20


def cost_by_stage(scenario: Scenario, plan: Plan) -> go.Figure:
    words = Words(scenario)
    stages = [stage for stage in costliest(plan) if stage.holds_stock] or costliest(plan)[:MOST_BARS]
    names, costs = [stage.stage for stage in stages[:MOST_BARS]], [stage.cost for stage in stages[:MOST_BARS]]
    hovers = [f"{stage.stage}: {amount(stage.safety_stock)} units" for stage in stages[:MOST_BARS]]
    colours = [style.STOCK] * len(names)
    if rest := stages[MOST_BARS:]:
        names.append(f"The other {len(rest):,}")
        costs.append(sum(stage.cost for stage in rest))
        hovers.append(names[-1])
        colours.append(style.GREY)
    labels = [style.plain(f"{words.money(cost)} · {percent(share_of(cost, plan.total_cost))}") for cost in costs]
    bars = style.row_bars("Cost", costs, colours, hovers, text=labels)
    x = style.axis(words.yearly_cost, range=[0, 1.22 * max(costs) or 1])
    return style.figure([bars], x, style.rows_axis(names), style.rows_height(len(names), 24))


def lead_time_map(scenario: Scenario, plan: Plan, members: Sequence[int] | None = None) -> go.Figure:
    """Each stage ends at its cumulative lead time. Its stock covers from SI + T before that to S before."""
    network, words = network_of(scenario), Words(scenario)
    ends = network.cumulative_lead_time().tolist()
    order = sorted(members or range(network.size), key=lambda j: (ends[j] - network.lead_time[j], ends[j]))
    stages, ends = [plan.stage(network.names[j]) for j in order], [ends[j] for j in order]
    covered = [max(stage.net_replenishment_time, 0) for stage in stages]
    stocked = [row for row, stage in enumerate(stages) if stage.safety_stock > 0]
    traces = [
        style.row_bars(
            "Time that its stock covers",
            covered,
            style.faint(style.STOCK, 0.55),
            [f"{stage.stage}: {amount(stage.safety_stock)} units of safety stock" for stage in stages],
            base=[end - s.service_time - n for end, s, n in zip(ends, stages, covered, strict=True)],
            width=0.78,
        ),
        style.row_bars(
            "The stage's own lead time",
            [stage.lead_time for stage in stages],
            style.BLUE,
            [f"{stage.stage}: takes {words.time(stage.lead_time)}" for stage in stages],
            base=[end - stage.lead_time for end, stage in zip(ends, stages, strict=True)],
            width=0.26,
        ),
        style.points(
            "Safety stock",
            [ends[row] for row in stocked],
            stocked,
            style.STOCK,
            "triangle-up",
            size=14,
            hoverinfo="skip",
        ),
    ]
    if any(lanes := [max(network.times_in[j], default=0) for j in order]):
        hovers = [f"{stage.stage}: {words.time(lane)} on the way" for stage, lane in zip(stages, lanes, strict=True)]
        starts = [end - stage.lead_time - lane for end, stage, lane in zip(ends, stages, lanes, strict=True)]
        traces.append(style.row_bars("On the way", lanes, style.GREY, hovers, base=starts, width=0.26))
    x = style.axis(words.in_time("Cumulative lead time"), showgrid=True, rangemode="tozero")
    names = [stage.stage for stage in stages]
    return style.figure(traces, x, style.rows_axis(names), style.rows_height(len(names), 19), barmode="overlay")
