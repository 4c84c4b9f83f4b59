"""The report as one HTML file, which opens offline and prints on at most four pages.

Its length is bounded because every list and name in it has a limit. The workbook has the full tables.
"""

from typing import Any

from stagestock import InputError, Replay, TunedPlan, rank_improvements
from stagestock.analysis.summaries import totals_by
from stagestock.analysis.what_if import is_worthwhile
from stagestock.model import network_of
from stagestock.planning import Solver
from stagestock_ui.present.charts.largest import largest_costs
from stagestock_ui.present.delivery_table import delivery_text, weakest_rows
from stagestock_ui.present.improvement_table import improvement_rows
from stagestock_ui.present.replay_table import replay_item_rows, replay_method, replay_verdict
from stagestock_ui.present.words import shortened
from stagestock_ui.reports.content import Report
from stagestock_ui.reports.drawings import main_grouping, network_drawing
from stagestock_ui.reports.first_page import baseline_rows, cost_title, first_page
from stagestock_ui.reports.limits import LONGEST_CELL, MOST_ROWS, shortened_sentence, truncated
from stagestock_ui.reports.templates import render

MOST_TOTALS, MOST_NOTICES, LONGEST_NOTICE = 8, 10, 300
SECONDS_PER_SOLVE = 0.5


def report_page(report: Report) -> bytes:
    """Return the report as HTML. This replays or simulates the plan and ranks improvements, so it takes a while."""
    phases = [[part.phase, part.total_cost, len(part.stocked_stages)] for part in report.plan.phases]
    notices = report.notices()
    return render(
        "report.html",
        title=f"Safety stock plan: {shortened(report.scenario.name, 80)}",
        first=first_page(report),
        bridge=report.bridge(),
        network=network_drawing(report),
        totals=[_totals(report, each) for each in dict.fromkeys([main_grouping(report), None])],
        phases=truncated([["Phase", cost_title(report), "Stages with stock"], *phases]),
        service=_service(report),
        moves=_next_moves(report),
        comparison=_comparison(report),
        settings="; ".join(f"{name}: {shortened(value, LONGEST_CELL)}" for name, value in report.settings()),
        notices=[shortened_sentence(notice, LONGEST_NOTICE) for notice in notices[:MOST_NOTICES]],
        more_notices=max(len(notices) - MOST_NOTICES, 0),
    )


def _totals(report: Report, grouping: str | None) -> dict[str, Any]:
    """Return a table of the costliest groups, or stages if `grouping` is None, and the caption on the rest."""
    network, words = network_of(report.scenario), report.words
    largest = largest_costs(words, totals_by(network, report.plan, grouping, range(network.size)), MOST_TOTALS)
    name = (grouping or "stage").capitalize()
    header = [name, "Safety stock (units)", words.in_money("Its value"), cost_title(report)]
    rows = [[total.name, total.units, total.value, total.cost] for total in largest.totals]
    return {"rows": truncated([header, *rows], MOST_TOTALS), "caption": largest.caption}


def _service(report: Report) -> dict[str, Any]:
    """Return the template's values for the section on delivered service."""
    service = report.service
    if isinstance(service, InputError):
        return {"sentence": f"It could not be simulated. {shortened_sentence(str(service), LONGEST_NOTICE)}"}
    if isinstance(service, Replay):
        return {
            "sentence": f"{replay_verdict(service, report.words)} {replay_method(service)}",
            "weakest": truncated(replay_item_rows(service)),
        }
    return {
        "sentence": delivery_text(service, isinstance(report.plan, TunedPlan)),
        "weakest": truncated(weakest_rows(service)),
        "aside": "An end item counts as short only if its gap is more than chance explains, and enough to matter.",
    }


def _next_moves(report: Report) -> list[list[Any]]:
    """Return a table of the changes that would save most."""
    ranking = rank_improvements(report.scenario, solver=Solver(SECONDS_PER_SOLVE).solve)
    # Only proven optima count: the difference between two searches that ran out of time may be no real saving.
    worthwhile = [each for each in ranking.improvements if each.optimal and is_worthwhile(each, report.plan)]
    return truncated(improvement_rows(report.words, worthwhile[:MOST_ROWS]))


def _comparison(report: Report) -> dict[str, Any] | None:
    """Return the template's values for the comparison with the baseline, or None if there is no baseline."""
    if not report.baseline:
        return None
    # Unless the changes from today take their place, the changes by stage are on the first page.
    stages = truncated(baseline_rows(report)) if report.today and report.today.moves else []
    return {"inputs": truncated(report.changed_inputs()), "stages": stages}
