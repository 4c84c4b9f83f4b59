"""The report as one HTML file, which opens offline and prints."""

import json
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from stagestock.analysis.comparison import stage_changes
from stagestock.model.network import network_of
from stagestock_ui.present.charts.comparison import waterfall
from stagestock_ui.present.charts.plan import cost_by_stage, lead_time_map
from stagestock_ui.present.charts.sweep import placement_map
from stagestock_ui.present.graph import focus
from stagestock_ui.present.graph.layout import BOX_WIDTH
from stagestock_ui.present.graph.picture import Picture, picture_of
from stagestock_ui.present.narrative import conclusion
from stagestock_ui.present.words import Words, shortened
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.templates import render

WIDTH = 680
MOST_INPUTS = 40


def report_page(report: Report) -> bytes:
    scenario, plan = report.scenario, report.plan
    network = network_of(scenario)
    members = None
    if network.size > focus.WHOLE_UP_TO:
        members = focus.heaviest(network, [plan.stage(name).cost for name in network.names])
    picture = picture_of(scenario, plan, members)
    if members:
        picture["legend"] += f" Only the costliest part is drawn: {len(members)} of {network.size:,} stages."
    charts = {"Cost by stage": cost_by_stage(scenario, plan), "Lead-time map": lead_time_map(scenario, plan, members)}
    if plan.phases:
        charts["Safety stock by phase, in units"] = placement_map("", [str(p.phase) for p in plan.phases], plan.phases)
    comparison = None
    if report.baseline:
        inputs = report.changed_inputs()
        if len(inputs) > MOST_INPUTS + 1:
            inputs = [*inputs[: MOST_INPUTS + 1], [f"… and {len(inputs) - MOST_INPUTS - 1:,} more", "", "", ""]]
        steps = waterfall(stage_changes(report.baseline[1], plan), "Baseline", "Now", Words(scenario))
        comparison = {"sentence": report.against_baseline(), "inputs": inputs, "waterfall": _for_print(steps)}
    return render(
        "report.html",
        title=f"Safety stock plan: {scenario.name}",
        plotly=get_plotlyjs(),
        conclusion=conclusion(scenario, plan),
        metrics=report.metrics(),
        network=_drawing(picture),
        charts={heading: _for_print(figure) for heading, figure in charts.items()},
        comparison=comparison,
        stages=report.stage_rows(),
        items=report.end_item_rows(),
        settings=report.setting_rows(),
        notices=report.notices(),
    )


def _for_print(figure: go.Figure) -> dict[str, Any]:
    content = json.loads(figure.to_json(validate=False))
    font = {"size": 11, "family": "Segoe UI, Helvetica, Arial, sans-serif"}
    content["layout"] |= {
        "template": {},
        "width": WIDTH,
        "height": max(220, round(0.7 * content["layout"]["height"])),
        "font": font,
    }
    return {**content, "config": {"staticPlot": True}}


def _drawing(picture: Picture) -> dict[str, Any]:
    """The picture as the parts of an SVG."""
    stages, half = picture["stages"], BOX_WIDTH / 2
    arcs = []
    for tail, head, label, via in picture["arcs"]:
        route = [(stages[tail]["x"] + half, stages[tail]["y"])]
        route += [(x + side, y) for x, y in via for side in (-half, half)] + [
            (stages[head]["x"] - half, stages[head]["y"])
        ]
        curves = "".join(f"C{(a + c) / 2} {b} {(a + c) / 2} {d} {c} {d}" for (a, b), (c, d) in pairwise(route))
        (x, y), (_, next_y) = route[:2]
        arcs.append((f"M{x} {y}{curves}l-7 -3.5m7 3.5l-7 3.5", label, x + 32, (3 * y + next_y) / 4 - 3))
    xs, ys = [stage["x"] for stage in stages], [stage["y"] for stage in stages]
    width, height = max(xs) - min(xs) + BOX_WIDTH + 34, max(ys) - min(ys) + 72
    return {
        "box": f"{min(xs) - half - 4} {min(ys) - 38} {width} {height}",
        "width": round(width * min(0.9, WIDTH / width, 620 / height)),
        "arcs": arcs,
        "stages": [{**stage, "label": shortened(stage["id"], 17)} for stage in stages],
        "legend": picture["legend"],
    }
