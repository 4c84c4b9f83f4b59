"""The service times worth considering at each stage."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stagestock.model.errors import Fault, InputError, counted
from stagestock.model.network import Flags, Floats, Ints, Network
from stagestock.optimize import Solution


@dataclass(frozen=True, eq=False)
class Ranges:
    """Inclusive ranges. SI here is the wait for inputs; a stage that delays its orders adds to it later."""

    network: Network
    least_tau: Ints
    no_stock: Flags
    inbound_low: Ints
    inbound_high: Ints
    service_low: Ints
    service_high: Ints

    def settle(self, wanted: Ints) -> tuple[Ints, Ints]:
        """The smallest SI that works with these service times, and S without idle waiting."""
        inbound, service = (
            self.inbound_low.tolist(),
            wanted.clip(self.service_low, self.service_high).tolist(),
        )
        span, low = (self.network.cover_time - self.least_tau).tolist(), self.service_low.tolist()
        for j in range(self.network.size):
            ready = self.network.inputs_ready(j, inbound[j], service)
            service[j] = max(low[j], min(service[j], ready + span[j]))
            inbound[j] = max(ready, service[j] - span[j])
        return np.array(inbound, dtype=np.int64), np.array(service, dtype=np.int64)

    def settled(self, solution: Solution, cost: Callable[[Ints, Ints], Floats]) -> tuple[Ints, Ints]:
        """A solution's times with no needless waiting. `cost` gives each stage's for arrays of SI and S."""
        inbound, service = self.settle(solution.service)
        if cost(inbound, service).sum() <= solution.cost * (1 + 1e-9) + 1e-12:
            return inbound, service
        service, network = solution.service, self.network
        inbound = np.maximum(self.inbound_low, service - network.cover_time + self.least_tau)
        np.maximum.at(inbound, network.heads, service[network.tails] + network.lane_time)
        waiting = np.maximum(solution.inbound, inbound)
        return np.where(cost(waiting, service) < cost(inbound, service) * (1 - 1e-9), waiting, inbound), service


def ranges_of(network: Network, least_tau: Ints) -> Ranges:
    lead, suppliers = network.cover_time.tolist(), network.suppliers
    pinned = network.rounded_down("fixed_service_time")
    no_stock = [stage.no_stock for stage in network.stages]
    ceiling = np.fmin(network.longest_promise(), pinned).tolist()

    inbound_low, service_low = network.outside_time.tolist(), np.fmax(pinned, 0).astype(np.int64).tolist()
    faults = []
    for j in range(network.size):
        inbound_low[j] = network.inputs_ready(j, inbound_low[j], service_low)
        if no_stock[j]:
            service_low[j] = max(service_low[j], inbound_low[j] + lead[j])
            if service_low[j] > ceiling[j]:
                faults.append(_cannot_make_to_order(network, j, service_low[j], ceiling[j]))
    if faults:
        raise InputError(faults)

    for j in reversed(range(network.size)):
        if no_stock[j] and ceiling[j] < math.inf:
            for i, lane in zip(suppliers[j], network.times_in[j], strict=True):
                ceiling[i] = min(ceiling[i], ceiling[j] - lead[j] - lane)

    inbound_high, service_high = list(inbound_low), list(service_low)
    span = (network.cover_time - least_tau).tolist()
    for j in range(network.size):
        inbound_high[j] = network.inputs_ready(j, inbound_high[j], service_high)
        service_high[j] = max(service_low[j], int(min(ceiling[j], inbound_high[j] + span[j])))
    return Ranges(
        network=network,
        least_tau=least_tau,
        no_stock=np.array(no_stock, dtype=np.bool_),
        inbound_low=np.array(inbound_low, dtype=np.int64),
        inbound_high=np.array(inbound_high, dtype=np.int64),
        service_low=np.array(service_low, dtype=np.int64),
        service_high=np.array(service_high, dtype=np.int64),
    )


def _cannot_make_to_order(network: Network, j: int, needed: int, allowed: float) -> Fault:
    message = f"Without stock it needs {counted(needed, 'period')} to deliver, but must within {allowed:g}."
    return network.fault(j, "no_stock", message, "Let it hold stock, or lengthen its promise.")
