"""The service times worth considering at each stage."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.errors import Fault, FaultCode, InputError, counted
from stagestock.model.links import UNBOUNDED, Part
from stagestock.model.network import Network
from stagestock.optimize import Solution


@dataclass(frozen=True, eq=False)
class Ranges:
    """The lowest and highest SI and S, inclusive, for each stage of a part of the network.

    SI here is the wait for inputs alone. A stage that delays its orders adds to it in `settle`.
    """

    part: Part
    cover_time: Ints
    """T + R, which is what the stage itself adds to τ."""
    least_tau: Ints
    """The lowest τ: 0, or less at a stage with a capacity."""
    no_stock: Flags
    inbound_low: Ints
    inbound_high: Ints
    service_low: Ints
    service_high: Ints

    def within(self, part: Part) -> "Ranges":
        """Return the ranges of one part, from those of the whole network."""
        return Ranges(part, **{name: each[part.members] for name, each in vars(self).items() if name != "part"})

    def spanning(self, part: Part) -> "Ranges":
        """Return ranges for the part that hold those of all its copies, given the result of `pinned_copies`."""
        copies = {name: each.reshape(-1, len(part.members)) for name, each in vars(self).items() if name != "part"}
        return Ranges(part, **{name: each.min(0) if "low" in name else each.max(0) for name, each in copies.items()})

    def settle(self, wanted: Ints) -> tuple[Ints, Ints]:
        """Return a feasible SI and S that are as near as may be to the `wanted` S.

        S is shortened wherever a stage would wait idly, unless it is pinned. SI is the smallest that works.
        """
        span = self.cover_time - self.least_tau
        latest = np.minimum(wanted, self.service_high)
        ready, service = self.part.times(self.inbound_low, span, self.service_low, latest)
        return np.maximum(ready, service - span), service

    def settled(self, solution: Solution, cost: Callable[[Ints, Ints], Floats]) -> tuple[Ints, Ints]:
        """Return a solution's SI and S without needless waiting, and at no higher cost.

        `cost` gives each stage's cost for arrays of SI and S.
        """
        inbound, service = self.settle(solution.service)
        if cost(inbound, service).sum() <= solution.cost * (1 + 1e-9) + 1e-12:
            return inbound, service
        # Shortening the times cost more, so keep every S, and keep a longer SI only where it is cheaper.
        service = solution.service
        earliest = np.maximum(self.inbound_low, service - self.cover_time + self.least_tau)
        inbound = self.part.inputs_ready(earliest, service)
        waiting = np.maximum(solution.inbound, inbound)
        return np.where(cost(waiting, service) < cost(inbound, service) * (1 - 1e-9), waiting, inbound), service


def ranges_of(network: Network, least_tau: Ints, longer_by: Ints | int = 0) -> Ranges:
    """Return the ranges of the whole network, with `longer_by` periods added to each longest promise.

    Raise `InputError` if a stage that may hold no stock cannot keep its promise.
    """
    pins = network.rounded_down("fixed_service_time")
    return _ranges(network, network.whole, least_tau, network.longest_promise() + longer_by, pins)


def pinned_copies(network: Network, part: Part, least_tau: Ints, stages: Ints, times: Ints) -> Ranges:
    """Return ranges for copies of a part, side by side: one for each of the times, with `stages` pinned to it."""
    shift = np.repeat(np.arange(len(times)) * len(part.members), len(part.tails))
    members, tails, heads, lanes = (
        np.tile(each, len(times)) for each in (part.members, part.tails, part.heads, part.lane_time)
    )
    pins = np.tile(network.rounded_down("fixed_service_time")[part.members], (len(times), 1))
    pins[:, np.searchsorted(part.members, stages)] = times[:, None]
    copies = Part(members, tails + shift, heads + shift, lanes)
    return _ranges(network, copies, least_tau[members], network.longest_promise()[members], pins.ravel())


def _ranges(network: Network, part: Part, least_tau: Ints, promises: Floats, pins: Floats) -> Ranges:
    cover_time, no_stock = network.cover_time[part.members], network.no_stock[part.members]
    outside = network.outside_time[part.members]
    floor = np.fmax(pins, 0).astype(np.int64)
    ceiling = np.minimum(np.fmin(promises, pins), UNBOUNDED).astype(np.int64)
    inbound_low, service_low = part.times(outside, cover_time, floor, np.where(no_stock, UNBOUNDED, floor))
    if late := np.flatnonzero(no_stock & (service_low > ceiling)).tolist():
        raise InputError(_cannot_make_to_order(network, part.members[j], service_low[j], ceiling[j]) for j in late)
    # A stage without stock keeps its promise only if its suppliers deliver early enough.
    for j in reversed(np.flatnonzero(no_stock).tolist()):
        suppliers, lanes = part.inputs(j)
        ceiling[suppliers] = np.minimum(ceiling[suppliers], ceiling[j] - cover_time[j] - lanes)
    inbound_high, service_high = part.times(inbound_low, cover_time - least_tau, service_low, ceiling)
    return Ranges(part, cover_time, least_tau, no_stock, inbound_low, inbound_high, service_low, service_high)


def _cannot_make_to_order(network: Network, j: int, needed: int, allowed: float) -> Fault:
    message = f"Without stock it needs {counted(needed, 'period')} to deliver, but must within {allowed:g}."
    remedy = "Let it hold stock, or lengthen its promise."
    return network.fault(j, "no_stock", message, remedy, code=FaultCode.INFEASIBLE)
