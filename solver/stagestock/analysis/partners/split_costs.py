"""What each of two companies pays at each service time between them, and the prices that follow."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import chain

from stagestock.aliases import Steps
from stagestock.analysis.partners.boundary_curve import BoundaryCurve
from stagestock.analysis.partners.split import Bargain, Split, Terms
from stagestock.errors import FaultCode, refusal
from stagestock.model.frame import Frame, frame_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.series import compute_series, solver_for
from stagestock.planning.solving import TIME_LIMIT, Solve
from stagestock.validation import ready_to_plan


@dataclass(frozen=True, kw_only=True)
class SplitCosts:
    """A supplier's and a buyer's costs at each service time between them, as returned by `split_costs`.

    Attributes
    ----------
    boundary : tuple of str
        The supplier's stages that deliver to the buyer.
    terms : tuple of Terms
        Each side's yearly holding cost, for each service time that all the boundary stages could promise.
    plan : Plan
        The optimum if each boundary stage may have its own service time.
    volume : float
        The units that cross the boundary in a year.
    """

    boundary: tuple[str, ...]
    terms: tuple[Terms, ...] = field(repr=False)
    plan: Plan
    volume: float

    @property
    def best(self) -> Terms:
        """The terms with the lowest total cost."""
        return min(self.terms, key=lambda terms: terms.total)

    @property
    def worst(self) -> Terms:
        """The terms with the highest total cost."""
        return max(self.terms, key=lambda terms: terms.total)

    @property
    def cost_per_unit(self) -> float:
        """Both sides' holding cost on the best terms, for each unit that crosses the boundary."""
        return self.best.total / self.volume if self.volume else 0.0

    def at(self, service_time: float) -> Terms:
        """Return the terms at this service time. Raise `InputError` if there are none."""
        for terms in self.terms:
            if abs(terms.service_time - service_time) < 1e-6:
                return terms
        first, last = self.terms[0].service_time, self.terms[-1].service_time
        raise refusal(
            f"There is no plan at a service time of {service_time:g}.", f"Give one from {first:g} to {last:g}."
        )

    def including(self, terms: Terms) -> "SplitCosts":
        """Return a copy with terms added for a service time that was not tried, such as a slow supplier's today."""
        return replace(self, terms=tuple(sorted((*self.terms, terms))))

    def shared_gain_price(self, price: float, service_time: float) -> float:
        """Return the unit price at which both gain the same by moving from this price and service time to the best
        time.
        """
        current, best = self.at(service_time), self.best
        return price + (current.buyer - best.buyer + best.supplier - current.supplier) / (2 * self._nonzero_volume())

    def bargain(
        self, end_price: float, raw_cost: float, buyer_fallback: float = 0, supplier_fallback: float = 0
    ) -> Bargain:
        """Return Nash's bargain on the best terms: the unit price at which both gain the same over their fallback.

        The buyer sells a unit for `end_price`, and the supplier makes one for `raw_cost`. A fallback is a side's yearly
        profit with no deal.
        """
        best, volume = self.best, self._nonzero_volume()
        imbalance = best.supplier - best.buyer + supplier_fallback - buyer_fallback
        price = (end_price + raw_cost) / 2 + imbalance / (2 * volume)
        buyer, supplier = volume * (end_price - price) - best.buyer, volume * (price - raw_cost) - best.supplier
        return Bargain(price, buyer, supplier, buyer >= buyer_fallback)

    def _nonzero_volume(self) -> float:
        if not self.volume:
            message = "No units cross the boundary, so there is no price to agree."
            raise refusal(message, "Give the buyer some demand.", code=FaultCode.MISSING)
        return self.volume

    def to_frame(self) -> Frame:
        """Return a table with a row for each service time."""
        rows = ((each.service_time, each.buyer, each.supplier, each.total, each.optimal) for each in self.terms)
        return frame_of(rows, ["service_time", "buyer_cost", "supplier_cost", "total_cost", "optimal"])


def split_costs(
    scenario: Scenario,
    boundary: str | Collection[str] | None = None,
    *,
    owner: str | None = None,
    time_limit: float = TIME_LIMIT,
    solver: Solve | None = None,
    progress: Steps | None = None,
    preview: Callable[[SplitCosts], None] | None = None,
) -> SplitCosts:
    """Find what a supplier and a buyer each pay at every service time that they could agree on.

    Parameters
    ----------
    scenario : Scenario
        The network that the two companies share.
    boundary : str or collection of str, optional
        The supplier owns these stages and everything upstream of them.
    owner : str, optional
        The company whose stages are the supplier's. Give either this or `boundary`.
    time_limit : float
        Seconds for each search.
    solver : callable, optional
        A function from a scenario to its plan, to use wherever a whole scenario is solved.
    progress : callable, optional
        Called as ``progress(done, total)``, in batches of service times. It may raise to stop the work.
    preview : callable, optional
        Called with the result so far after each batch but the last.

    Returns
    -------
    SplitCosts
        Both sides' costs at each service time, with methods for the prices that follow.

    Raises
    ------
    InputError
        If the scenario cannot be solved, the split is not possible, or no service time fits the other stages' pins.

    Examples
    --------
    >>> from stagestock import Arc, Scenario, Stage, split_costs
    >>> plant = Stage("Plant", 9, holding_cost=1)
    >>> shop = Stage("Shop", 16, holding_cost=10, demand_mean=100, demand_std=10, z=2)
    >>> best = split_costs(Scenario([plant, shop], [Arc("Plant", "Shop")]), "Plant").best
    >>> best.service_time, round(best.supplier), round(best.buyer)
    (0, 60, 800)
    """
    scenario = ready_to_plan(scenario)
    if (boundary is None) == (owner is None):
        code = FaultCode.MISSING if owner is None else FaultCode.CONFLICT
        raise refusal("The supplier's stages are not clear.", "Give either a boundary or an owner.", code=code)
    names = [boundary] if isinstance(boundary, str) else boundary or ()
    split = Split.at(scenario, names) if owner is None else Split.by_owner(scenario, owner)
    solve = solver_for(solver, time_limit)
    plan = solve(split.pinned(None))
    volume = sum(split.volumes(plan).values())

    def result(so_far: list[list[Terms]]) -> SplitCosts:
        # The plan may come from a longer search than each point of the curve gets.
        terms = tuple(split.at_least_as_good(each, plan) for each in chain(*so_far))
        return SplitCosts(boundary=tuple(split.boundary), terms=terms, plan=plan, volume=volume)

    curve = BoundaryCurve(split, plan, time_limit, solve)
    costs = compute_series(curve.batches, curve.terms, result, progress, preview)
    if not costs.terms:
        message = "No service time at the boundary fits the pins of the other stages."
        raise refusal(message, "Remove some pins.", code=FaultCode.INFEASIBLE)
    return costs
