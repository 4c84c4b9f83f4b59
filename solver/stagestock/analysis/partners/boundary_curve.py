"""The buyer's and the supplier's cost at each service time that the boundary between them could promise.

The boundary is the supplier's stages that deliver to the buyer. To save time, the part of the network around it is
copied once for each service time, and the copies are solved in one search.
"""

import contextlib
from collections.abc import Sequence

import numpy as np

from stagestock.analysis.partners.split import Split, Terms
from stagestock.days import steps_per_period
from stagestock.errors import InputError
from stagestock.model.batches import part_around
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan, scaled_times
from stagestock.optimize import minimise
from stagestock.planning.solving import Solve, stock_models
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import pinned_copies
from stagestock.stock.stock_limits import has_stock_limits

STAGES_AT_ONCE = 3000
"""One search takes as many copies as fit in this many stages, and at least one."""


class BoundaryCurve:
    """Finds both sides' costs. `batches` holds the service times to try, in groups to pass to `terms`."""

    def __init__(self, split: Split, plan: Plan, time_limit: float, solve: Solve) -> None:
        """`plan` is the optimum with the boundary unpinned. It gives the cost of the rest of the network."""
        self._split, self._time_limit, self._solve = split, time_limit, solve
        times = split.service_times()
        # A forecast's error curves reach as far as the longest pin.
        self._steps = steps_per_period(split.scenario, split.planned)
        self._models = stock_models(Split(split.planned, split.supplier).pinned(round(times[-1] * self._steps)))
        network = self._models[0].network
        self._boundary = np.array([network.index[name] for name in split.boundary])
        self._is_supplier = np.isin(np.arange(network.size), [network.index[name] for name in split.supplier])
        self._has_stock_limits = has_stock_limits(network)
        self._part = part_around(network.links, self._boundary)
        elsewhere = plan.columns.cost[network.row]
        elsewhere[self._part.members] = 0
        self._cost_elsewhere = elsewhere[~self._is_supplier].sum(), elsewhere[self._is_supplier].sum()
        self._proven_elsewhere = plan.optimal or len(self._part.members) == network.size
        step = max(STAGES_AT_ONCE // len(self._part.members), 1)
        self.batches = [times[first : first + step] for first in range(0, len(times), step)]

    def terms(self, times: Sequence[float]) -> list[Terms]:
        """Return both sides' costs at those of the times that have a plan."""
        if not self._has_stock_limits:
            with contextlib.suppress(InputError):  # If any of the times has no plan, solve them one by one.
                return self._solve_together(np.array(times))
        return list(filter(None, (self._split.terms(each, self._solve) for each in times)))

    def _solve_together(self, times: np.ndarray) -> list[Terms]:
        costs, optimal, pins = [], self._proven_elsewhere, scaled_times(times, self._steps)
        for model in self._models:
            ranges = pinned_copies(model.network, self._part, model.least_tau, self._boundary, pins)
            layout, shared = Layout(ranges, model.steady_from), Layout(ranges.spanning(self._part), model.steady_from)
            problem = layout.problem(layout.costs(shared.cost_lookup(shared.costs(model.cost))))
            found = minimise(problem, self._time_limit / len(self._models))
            inbound, service = ranges.settled(found, layout.cost_of(problem.costs))
            tau = inbound + ranges.cover_time - service
            costs.append(model.cost(ranges.part.members, service, tau).reshape(len(times), -1))
            optimal &= found.optimal
        mean = np.average(costs, 0, phase_lengths(self._split.scenario))
        own = self._is_supplier[self._part.members]
        buyer, supplier = (mean @ np.column_stack([~own, own]) + self._cost_elsewhere).T.tolist()
        return list(map(Terms, times.tolist(), buyer, supplier, [optimal] * len(times)))
