"""A one-page contract between two companies: the demand bound, the service time and the price."""

from stagestock import Plan
from stagestock.analysis.partners import Split, Terms
from stagestock.model.errors import listed
from stagestock_ui.present.words import Words
from stagestock_ui.reports.templates import render

SPANS = (1, 2, 5, 10, 20, 50)
MOST_BOUNDS = 16


def term_sheet(split: Split, plan: Plan, terms: Terms, price: float, parties: tuple[str, str]) -> bytes:
    """`parties` names the supplier, then the buyer."""
    words, cost = Words(split.scenario), split.unit_cost(plan)
    bounds = [
        [f"{name}, {phase}" if phase else name, *units.tolist()] for phase, name, units in split.demand_bounds(SPANS)
    ]
    return render(
        "term_sheet.html",
        title=f"Term sheet: {split.scenario.name}",
        supplier=parties[0],
        buyer=parties[1],
        goods=listed(split.boundary, 6),
        volume=sum(split.volumes(plan).values()),
        bounds=[["Demand on", *map(words.time, SPANS)], *bounds[:MOST_BOUNDS]],
        more_bounds=max(len(bounds) - MOST_BOUNDS, 0),
        service_time=words.promise(terms.service_time),
        price=words.price(price),
        cost=words.price(cost),
        markup=words.price(price - cost) if price > cost * (1 + 1e-9) else "",
        costs=[["Company", words.yearly_cost], [parties[0], terms.supplier], [parties[1], terms.buyer]],
    )
