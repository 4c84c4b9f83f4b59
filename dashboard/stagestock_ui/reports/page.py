"""The report as one HTML file, which opens offline and prints on at most four pages.

Its length is bounded because every list and name in it has a limit. The workbook has the full tables.
"""

from itertools import pairwise
from typing import Any

from stagestock import InputError, Replay, TunedPlan, rank_improvements
from stagestock.analysis.summaries import totals_by, useful_groupings
from stagestock.analysis.what_if import is_worthwhile, stage_changes
from stagestock.model import network_of
from stagestock.planning import Solver
from stagestock_ui.present.comparison_table import change_rows
from stagestock_ui.present.delivery_table import delivery_text, weakest_rows
from stagestock_ui.present.graph import focus
from stagestock_ui.present.graph.group_picture import group_picture
from stagestock_ui.present.graph.layout import BOX_WIDTH
from stagestock_ui.present.graph.picture import Picture, network_picture
from stagestock_ui.present.improvement_table import improvement_rows
from stagestock_ui.present.plan_table import total_rows
from stagestock_ui.present.replay_table import replay_item_rows, replay_method, replay_verdict
from stagestock_ui.present.words import Words, shortened
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.templates import render

WIDTH, HEIGHT = 680, 330
MOST_TOTALS, MOST_ROWS, MOST_NOTICES = 8, 5, 10
LONGEST_CELL, LONGEST_NOTICE = 38, 300
SECONDS_PER_SOLVE = 0.5
STAGE_TIMES = "A stage “takes” its own lead time, and “serves in” the time that it promises."


def report_page(report: Report) -> bytes:
    """Return the report as HTML. This replays or simulates the plan and ranks improvements, so it takes a while."""
    scenario, plan = report.scenario, report.plan
    words = Words(scenario)
    network = network_of(scenario)
    grouping = next(iter(useful_groupings(network, range(network.size))), None)
    totals = [_totals(report, grouping)] if grouping else []
    totals.append([[row[0], *row[3:]] for row in _totals(report, None)])  # Single stages need no counts of stages.
    if network.size <= focus.WHOLE_UP_TO:
        picture = network_picture(scenario, plan)
        picture["legend"] += f" {STAGE_TIMES}"
    else:
        picture = group_picture(scenario, plan, (), grouping)
        picture["legend"] = "Each group, with its stages, stock value and yearly cost."
    phases = [[part.phase, part.total_cost, len(part.stocked_stages)] for part in plan.phases]
    notices = report.notices()
    service = _service(report)
    metrics = report.metrics()
    return render(
        "report.html",
        title=f"Safety stock plan: {shortened(scenario.name, 80)}",
        decision=[*report.decision(), *report.cautions()],
        metrics=metrics,
        network=_drawing(picture),
        totals=totals,
        phases=_truncated([["Phase", words.yearly_cost, "Stages with stock"], *phases]),
        service=service,
        moves=_next_moves(report),
        comparison=_comparison(report),
        settings="; ".join(f"{name}: {shortened(value, LONGEST_CELL)}" for name, value in report.settings()),
        notices=[shortened(notice, LONGEST_NOTICE) for notice in notices[:MOST_NOTICES]],
        more_notices=max(len(notices) - MOST_NOTICES, 0),
    )


def _totals(report: Report, grouping: str | None) -> list[list[Any]]:
    """Return a table of the costliest groups, or of the costliest stages if `grouping` is None."""
    network = network_of(report.scenario)
    largest, rest = totals_by(network, report.plan, grouping, range(network.size)).largest(MOST_TOTALS)
    rows = total_rows(Words(report.scenario), grouping or "stage", [*largest, rest] if rest else largest)
    return _truncated(rows, MOST_TOTALS + 1)


def _truncated(rows: list[list[Any]], most: int = MOST_ROWS) -> list[list[Any]]:
    """Return a table's header and first `most` rows with long text shortened, and a row that counts the rest."""
    kept = [[shortened(c, LONGEST_CELL) if isinstance(c, str) else c for c in row] for row in rows[: most + 1]]
    if len(rows) > len(kept):
        kept.append([f"… and {len(rows) - len(kept):,} more", *[None] * (len(rows[0]) - 1)])
    return kept


def _service(report: Report) -> dict[str, Any]:
    """Return the template's values for the section on delivered service."""
    service = report.service
    if isinstance(service, InputError):
        return {"sentence": f"It could not be simulated. {shortened(str(service), LONGEST_NOTICE)}"}
    if isinstance(service, Replay):
        return {
            "sentence": f"{replay_verdict(service, report.words)} {replay_method(service)}",
            "weakest": _truncated(replay_item_rows(service)),
        }
    return {
        "sentence": delivery_text(service, isinstance(report.plan, TunedPlan)),
        "weakest": _truncated(weakest_rows(service)),
        "aside": "An end item counts as short only if its gap is more than chance explains, and enough to matter.",
    }


def _next_moves(report: Report) -> list[list[Any]]:
    """Return a table of the changes that would save most."""
    ranking = rank_improvements(report.scenario, solver=Solver(SECONDS_PER_SOLVE).solve)
    # Only proven optima count: the difference between two searches that ran out of time may be no real saving.
    worthwhile = [each for each in ranking.improvements if each.optimal and is_worthwhile(each, report.plan)]
    return _truncated(improvement_rows(Words(report.scenario), worthwhile[:MOST_ROWS]))


def _comparison(report: Report) -> dict[str, Any] | None:
    """Return the template's values for the comparison with the baseline, or None if there is no baseline."""
    if not report.baseline:
        return None
    changes = [each for each in stage_changes(report.baseline[1], report.plan) if abs(each.extra_cost) > 1e-9]
    return {
        "sentence": report.against_baseline(),
        "inputs": _truncated(report.changed_inputs()),
        "stages": _truncated(change_rows(changes, "baseline", "now", Words(report.scenario))),
    }


def _drawing(picture: Picture) -> dict[str, Any]:
    """Return the values from which the `network` macro in parts.html draws the picture as SVG."""
    stages = picture["stages"]
    half = BOX_WIDTH / 2
    arcs = []
    for tail, head, label, via in picture["arcs"]:
        detours = [(x + side, y) for x, y in via for side in (-half, half)]
        route = [(stages[tail]["x"] + half, stages[tail]["y"]), *detours, (stages[head]["x"] - half, stages[head]["y"])]
        curves = "".join(f"C{(a + c) / 2} {b} {(a + c) / 2} {d} {c} {d}" for (a, b), (c, d) in pairwise(route))
        (x, y), (_, next_y) = route[:2]
        arcs.append((f"M{x} {y}{curves}l-7 -3.5m7 3.5l-7 3.5", label, x + 32, (3 * y + next_y) / 4 - 3))
    xs, ys = [stage["x"] for stage in stages], [stage["y"] for stage in stages]
    width, height = max(xs) - min(xs) + BOX_WIDTH + 34, max(ys) - min(ys) + 82
    return {
        "box": f"{min(xs) - half - 4} {min(ys) - 48} {width} {height}",
        "width": round(width * min(0.9, WIDTH / width, HEIGHT / height)),
        "arcs": arcs,
        "stages": [{**stage, "label": shortened(stage.get("label", stage["id"]), 17)} for stage in stages],
        "legend": picture["legend"],
    }
