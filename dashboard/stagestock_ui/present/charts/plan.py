"""Charts of one plan."""

from collections.abc import Sequence

import plotly.graph_objects as go

from stagestock import Plan, Scenario
from stagestock.analysis.summaries import Total
from stagestock.days import as_planned, steps_per_period
from stagestock.model import network_of
from stagestock_ui.present.charts import style
from stagestock_ui.present.charts.largest import CostBars
from stagestock_ui.present.words import Words, amount


def cost_bars(words: Words, largest: CostBars, cost_name: str) -> go.Figure:
    """Return a bar chart of the yearly cost of the costliest stages or groups."""

    def hover(total: Total) -> str:
        stock = f"{total.name}: {amount(total.units)} units, worth {words.money(total.value)}"
        return f"{stock}, at {total.stocked:,} of {len(total.members):,} stages" if len(total.members) > 1 else stock

    shown, labels, caption = largest
    costs = [total.cost for total in shown]
    bars = style.row_bars("Cost", costs, style.STOCK, list(map(hover, shown)), text=list(map(style.plain, labels)))
    # Each bar has its figure, so the axis needs none. The longest bar's label stands in the margin.
    x = style.axis(words.in_money_a_year(cost_name), range=[min(0, *costs), max(costs) or 1], showticklabels=False)
    y = style.rows_axis([total.name for total in shown])
    margin = {"r": style.text_width(labels), "b": 40}
    return style.figure([bars], x, y, style.rows_height(len(shown), 24), [caption], margin=margin)


def rows_of_the_map(scenario: Scenario, members: Sequence[int]) -> list[int]:
    """Return the stages in the order in which the lead-time map lists them, which is that of their start."""
    network = network_of(as_planned(scenario))
    ends = network.cumulative_lead_time()
    return sorted(members, key=lambda j: (ends[j] - network.lead_time[j], ends[j]))


def lead_time_map(scenario: Scenario, plan: Plan, members: Sequence[int]) -> go.Figure:
    """Return a Gantt chart of the lead times of the stages numbered in `members`, and of the time that their stock
    covers.

    A stage's lead time ends at its cumulative lead time. Its stock covers its net replenishment time (τ), which ends
    one service time (S) earlier.
    """
    planned = as_planned(scenario)
    network, words, steps = network_of(planned), Words(scenario), steps_per_period(scenario, planned)
    cumulative = (network.cumulative_lead_time() / steps).tolist()
    order = rows_of_the_map(scenario, members)
    stages = [plan.stage(network.names[j]) for j in order]
    ends = [cumulative[j] for j in order]

    def markers(name: str, rows: list[int], colour: str, symbol: str, size: int) -> style.Trace:
        return style.points(name, [ends[row] for row in rows], rows, colour, symbol, size=size, hoverinfo="skip")

    covered = [max(stage.net_replenishment_time, 0) for stage in stages]
    stocked = [row for row, stage in enumerate(stages) if stage.holds_stock]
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
        markers("Safety stock", stocked, style.STOCK, "triangle-up", size=14),
    ]
    if instant := [row for row, stage in enumerate(stages) if not (stage.lead_time or stage.holds_stock)]:
        traces.append(markers("Takes no time", instant, style.BLUE, "circle", size=6))
    if any(lanes := [max(network.times_in[j], default=0) / steps for j in order]):
        hovers = [f"{stage.stage}: {words.time(lane)} on the way" for stage, lane in zip(stages, lanes, strict=True)]
        starts = [end - stage.lead_time - lane for end, stage, lane in zip(ends, stages, lanes, strict=True)]
        traces.append(style.row_bars("On the way", lanes, style.GREY, hovers, base=starts, width=0.26))
    x = style.axis(words.in_time("Cumulative lead time"), showgrid=True, rangemode="tozero")
    names = [stage.stage for stage in stages]
    return style.figure(traces, x, style.rows_axis(names), style.rows_height(len(names), 19), barmode="overlay")
