"""The report's pictures, as the values from which the macros in parts.html draw them."""

from itertools import pairwise
from typing import Any

import numpy as np

from stagestock import Replay
from stagestock.analysis.summaries import totals_by, useful_groupings
from stagestock.model import network_of
from stagestock.simulation import Delivery
from stagestock_ui.present.charts.largest import largest_costs
from stagestock_ui.present.delivery_table import weakest_first
from stagestock_ui.present.graph import focus
from stagestock_ui.present.graph.group_picture import group_picture
from stagestock_ui.present.graph.layout import BOX_WIDTH
from stagestock_ui.present.graph.picture import Picture, network_picture
from stagestock_ui.present.metrics import cost_name
from stagestock_ui.present.words import day, percent, share_of, shortened
from stagestock_ui.reports.content import Report

Drawing = dict[str, Any]

MOST_BARS, LONGEST_NAME = 7, 24
MOST_POINTS = 52
NETWORK_WIDTH, NETWORK_HEIGHT = 680, 400
SMALLEST_SCALE = 0.45
"""Drawn any smaller than this, the stages' names cannot be read in print."""
STAGE_TIMES = "A stage “takes” its own lead time, and “serves in” the time that it promises."


def main_grouping(report: Report) -> str | None:
    """Return what to group the stages by, such as "location", or None if nothing groups them."""
    network = network_of(report.scenario)
    return next(iter(useful_groupings(network, range(network.size))), None)


def cost_drawing(report: Report) -> Drawing:
    """Return bars of the yearly cost of the costliest stages, or of the costliest groups on a large network."""
    network = network_of(report.scenario)
    grouping = main_grouping(report) if network.size > focus.WHOLE_UP_TO else None
    totals = totals_by(network, report.plan, grouping, range(network.size))
    shown, labels, caption = largest_costs(report.words, totals, MOST_BARS)
    bars = [
        {"name": shortened(total.name, LONGEST_NAME), "length": share_of(total.cost, shown[0].cost), "label": label}
        for total, label in zip(shown, labels, strict=True)
    ]
    return {
        "title": f"{cost_name(report.plan)}, by {grouping or 'stage'}",
        "bars": bars,
        "caption": caption if bars else "No stage holds safety stock.",
    }


def simulated_service_drawing(delivery: Delivery) -> Drawing:
    """Return bars of the weakest end items' service, each with a mark at its promise."""
    weakest = weakest_first(delivery)[:MOST_BARS]
    bars = [
        {
            "name": shortened(item.stage, LONGEST_NAME),
            "length": item.achieved.value,
            "mark": item.target,
            "label": percent(item.achieved.value),
            "short": item.falls_short,
        }
        for item in weakest
    ]
    which = f"The weakest {len(bars)} of {len(delivery.items):,} end items. " if len(delivery.items) > len(bars) else ""
    return {"title": "Service in simulation", "bars": bars, "caption": f"{which}The black mark is the promise."}


def replayed_service_drawing(replay: Replay) -> Drawing:
    """Return the line of the share of end items on time through the replay. Its points run from 0 to 100 both ways."""
    by_day = replay.policies[replay.chosen].on_time_by_day
    days_a_point = 1 if len(by_day) <= MOST_POINTS else 7
    stretches = np.array_split(by_day, max(len(by_day) // days_a_point, 1))
    shares = {at: float(np.nanmean(days)) for at, days in enumerate(stretches) if not np.isnan(days).all()}
    floor = min(np.floor(10 * min([*shares.values(), replay.target])) / 10, 0.8)

    def height(share: float) -> float:
        return round(100 * (1 - share) / (1 - floor), 1)

    return {
        "title": "Service on past sales, replayed",
        "points": " ".join(f"{100 * (at + 0.5) / len(stretches):.1f},{height(each)}" for at, each in shares.items()),
        "promise": height(replay.target),
        "floor": percent(floor),
        "ends": [day(replay.days[0]), day(replay.days[-1])] if replay.days else ["Day 1", f"Day {len(by_day):,}"],
        "caption": f"End items on time in each {'day' if days_a_point == 1 else 'week'}, weighted by demand. "
        f"The dashed line is the promise, {percent(replay.target)}.",
    }


def network_drawing(report: Report) -> Drawing | None:
    """Return the whole network if it can be read on the page, and otherwise its groups. With no arcs there is none."""
    scenario, plan = report.scenario, report.plan
    if not scenario.arcs:
        return None
    if len(scenario.stages) <= focus.WHOLE_UP_TO:
        picture = network_picture(scenario, plan)
        whole = _as_svg(picture, f"{picture['legend']} {STAGE_TIMES}")
        if whole["scale"] >= SMALLEST_SCALE:
            return whole
    legend = "Each box gives its safety stock's value and yearly cost. ▲ is sized by that cost."
    return _as_svg(group_picture(scenario, plan, (), main_grouping(report)), legend)


def _as_svg(picture: Picture, legend: str) -> Drawing:
    stages = picture["stages"]
    half = BOX_WIDTH / 2
    arcs = []
    for tail, head, label, via in picture["arcs"]:
        way = 1 if stages[tail]["x"] <= stages[head]["x"] else -1  # Groups can supply each other in both directions.
        start, end = ((stages[at]["x"] + side * half, stages[at]["y"]) for at, side in ((tail, way), (head, -way)))
        route = [start, *((x + side, y) for x, y in via for side in (-half, half)), end]
        curves = "".join(f"C{(a + c) / 2} {b} {(a + c) / 2} {d} {c} {d}" for (a, b), (c, d) in pairwise(route))
        (x, y), (_, next_y) = route[:2]
        arrow = f"l{-7 * way} -3.5m{7 * way} 3.5l{-7 * way} 3.5"
        arcs.append((f"M{x} {y}{curves}{arrow}", label, x + 32, (y + next_y) / 2 - 3))
    xs, ys = [stage["x"] for stage in stages], [stage["y"] for stage in stages]
    width, height = max(xs) - min(xs) + BOX_WIDTH + 34, max(ys) - min(ys) + 82
    scale = min(0.9, NETWORK_WIDTH / width, NETWORK_HEIGHT / height)
    return {
        "box": f"{min(xs) - half - 4} {min(ys) - 48} {width} {height}",
        "scale": scale,
        "width": round(width * scale),
        "arcs": arcs,
        "stages": [{**stage, "label": shortened(stage.get("label", stage["id"]), 17)} for stage in stages],
        "legend": legend,
    }
