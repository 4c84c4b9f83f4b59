"""What suppliers see of customers who order in lots, or only at each review."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.stock.demand import Demand
from stagestock.stock.usage import usage_into


class Batching:
    """For each stage, how the batches of the stages downstream shape the orders that it receives."""

    def __init__(self, demand: Demand) -> None:
        network, mean = demand.network, demand.mean
        lot, review = network.order_quantity * (mean > 0), np.maximum(network.review, 1)
        own_variance = (lot**2 + mean**2 * (review**2 - 1)) / 6  # What each stage's batches add for its suppliers.
        self.variance: Floats = np.zeros(network.size)
        """What batches downstream add to the variance of a stage's demand, over any stretch of time."""
        self.largest_order: Floats = np.zeros(network.size)
        """The largest order that the stage usually receives from one customer, in its own units."""
        self.common_lot: Floats = np.zeros(network.size)
        """The lot that all orders on the stage are multiples of, or 0 if there is none."""
        self.common_review: Ints = np.ones(network.size, dtype=np.int64)
        """The periods between the orders on the stage if they all come from one review night, and otherwise 1."""
        self._demand, self._has_batches = demand, bool(own_variance.any())
        if not self._has_batches:
            return
        usage = usage_into(network, network.is_end_item | (own_variance > 0))
        added = usage.units**2 * own_variance[usage.item] * (usage.item != usage.stage)
        self.variance = np.add.reduceat(added, usage.start[:-1])
        interval = network.order_interval
        if network.aligned_reviews:
            # Reviews on one night peak together. Those as frequent as the order interval are covered in whole reviews.
            uses, item = usage.units * (usage.item != usage.stage), usage.item
            swing = uses * mean[item] * np.sqrt(np.maximum(review[item] ** 2 - interval[usage.stage] ** 2, 0))
            from_lots, from_reviews = (np.add.reduceat(x, usage.start[:-1]) for x in ((uses * lot[item]) ** 2, swing))
            self.variance = (from_lots + from_reviews**2) / 6
            self.common_review = interval.copy()

        # A min-max order also makes up for how far the stock fell below its reorder point.
        multiple = network.or_zero("lot_size") * (mean > 0)
        busy = mean * review + demand.one_period_excess * demand.exposure(review) ** demand.beta
        in_lots, at_review = (lot + busy * (lot > multiple)).tolist(), (busy * (review > 1)).tolist()
        lots, reviews = multiple.tolist(), review.tolist()
        largest = [0.0] * network.size
        for j in reversed(np.flatnonzero(self.variance).tolist()):
            sent = list(zip(network.customers[j], network.units_sent[j], strict=True))
            reviewed = [units * at_review[k] for k, units in sent if reviews[k] > interval[j]] or [0.0]
            largest[j] = max(units * max(in_lots[k], largest[k]) for k, units in sent)
            largest[j] = max(largest[j], sum(reviewed) if network.aligned_reviews else max(reviewed))
            if len(sent) == 1 and not network.is_end_item[j]:
                [(k, units)] = sent
                # A customer that does not batch passes on the lots of its own customer.
                self.common_lot[j] = units * (lots[k] if own_variance[k] else self.common_lot[k])
                self.common_review[j] = max(reviews[k], self.common_review[k])
        self.largest_order = np.array(largest)

    @cached_property
    def _of_lots_alone(self) -> "Batching":
        """The same with next to no demand, so that reviews add nothing."""
        demand = self._demand
        return Batching(replace(demand, item_mean=1e-9 * demand.item_mean, item_std=0 * demand.item_std))

    def variance_at(self, stage: Ints, level: Floats) -> Floats:
        """Return `variance` when demand is so many times its mean. Lots stay as they are, and reviews' orders grow."""
        if not self._has_batches or (level == 1).all():
            return self.variance[stage]
        of_lots = self._of_lots_alone.variance[stage]
        return of_lots + (self.variance[stage] - of_lots) * level**2

    def largest_order_at(self, stage: Ints, level: Floats) -> Floats:
        """Return `largest_order` when demand is so many times its mean."""
        if not self._has_batches or (level == 1).all():
            return self.largest_order[stage]
        of_lots = self._of_lots_alone.largest_order[stage]
        return of_lots + (self.largest_order[stage] - of_lots) * level
