"""Charts of capacity limits and censored orders."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from stagestock_ui.present.charts import style
from stagestock_ui.present.words import Words, percent

NO_LIMIT, QUEUED, CENSORED = "No limit", "Orders queue", "Orders capped (censored)"
LINE_STYLES = {NO_LIMIT: (style.GREY, "dash"), QUEUED: (style.BLUE, "solid"), CENSORED: (style.GREEN, "solid")}


def cost_against_capacity(
    capacities: Sequence[float],
    costs: Mapping[str, Sequence[float | None]],
    current_capacity: float | None,
    words: Words,
) -> go.Figure:
    """Plot the network's yearly cost against one stage's capacity.

    `costs` has a line for each key of `LINE_STYLES` to draw. A line may be unfinished, and None is a gap in it.
    """
    traces = [style.line(name, capacities[: len(line)], line, *LINE_STYLES[name]) for name, line in costs.items()]
    across = style.axis(f"Capacity (units a {words.period})", range=style.padded(capacities))
    marker = style.marker_line(current_capacity, "now") if current_capacity else {}
    return style.figure(
        traces, across, style.axis(words.yearly_cost, rangemode="nonnegative"), hovermode="x unified", **marker
    )


def bottleneck_map(
    stages: Sequence[str], utilisations: Sequence[float], changes: Sequence[Sequence[float | None]]
) -> go.Figure:
    """Return a heat map of the relative change in cost, with a row per stage and a column per utilisation.

    `changes` may lack its last rows while they are computed. None means that there is no plan.
    """
    labels = [["–" if change is None else percent(change, signed=True) for change in row] for row in changes]
    values = [[None if change is None else 100 * change for change in row] for row in changes]
    across = [percent(share) for share in utilisations]
    title = "Utilisation: mean demand as a share of the capacity"
    scale = [[0, style.SKY], [0.5, style.HEAT[0][1]], [1, style.ORANGE]]
    return style.heat_map(values, across, stages[: len(changes)], "Change (%)", labels, title, zmid=0, colorscale=scale)


def orders(demand: np.ndarray, censored: np.ndarray, backlog: np.ndarray, words: Words) -> go.Figure:
    """Plot each period's demand, the orders capped at the capacity, and the backlog that the cap leaves."""
    periods = np.arange(1, len(demand) + 1)
    colour = style.faint(style.ORANGE, 0.5)
    traces = [
        {"type": "bar", "name": "Backlog", "x": periods, "y": backlog, "marker": {"color": colour}},
        style.line("Demand", periods, demand, style.GREY),
        style.line("Capped orders", periods, censored, style.GREEN),
    ]
    return style.figure(traces, style.axis(words.period.capitalize()), style.axis("Units"), 270, hovermode="x unified")
