"""The sentences at the top of the Partners page."""

from stagestock import Plan
from stagestock.analysis.what_if import same_cost
from stagestock.errors import listed
from stagestock_ui.pages.partners.negotiation import Negotiation
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.words import SAFETY_STOCK_COST


def recommendation(negotiation: Negotiation) -> str:
    """Return the sentence that recommends a service time, and says what it saves against today's."""
    words, best, now = negotiation.words, negotiation.costs.best, negotiation.current
    advice = f"The supplier should deliver {words.promise(best.service_time)}"
    if now is None:
        return f"{advice}. Enter today's service time to see what that would save."
    if now.service_time == best.service_time:
        return f"{advice}, as it does today."
    change = change_text(words, now.total, best.total)
    return f"{advice}. Together the two then pay {change} at today's {words.time(now.service_time)}."


def reconciliation(negotiation: Negotiation, plan: Plan) -> str:
    """Explain why the two companies' costs do not add up to that of the scenario's own `plan`. Empty if they do."""
    split, words, best = negotiation.split, negotiation.words, negotiation.costs.best
    unpinned = negotiation.costs.plan  # Each boundary stage chooses its own service time.
    if same_cost(best.total, plan.total_cost):
        return ""
    reasons = []
    if split.held and not same_cost(plan.total_cost, unpinned.total_cost):
        reasons.append(f"that keeps what you pinned at {listed(split.held)}, which the best time replaces")
    if not same_cost(best.total, unpinned.total_cost):
        if len(split.boundary) > 1:
            reasons.append(f"they agree one time for the {len(split.boundary)} boundary stages, not one for each")
        if split.moves_with_phases(unpinned):
            reasons.append("they agree one time for all phases, not one for each")
    if not (plan.optimal and best.optimal):
        reasons.append("the search ended before both plans were proven the best")
    why = "; and ".join(reasons) or "the plan's own time at the boundary is not among those compared"
    gap = f"{words.money(abs(best.total - plan.total_cost))} {'more' if best.total > plan.total_cost else 'less'}"
    total = words.money(best.total)
    return f"Supplier and buyer add up to {total}, which is {gap} than the plan's {SAFETY_STOCK_COST.lower()}: {why}."
