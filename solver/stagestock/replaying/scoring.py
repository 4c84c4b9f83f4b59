"""Playing reorder points against the real demand, and scoring the days on which that is fair."""

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.arrays import ratio, running
from stagestock.days import in_days
from stagestock.demand.history import stage_numbers, typed_history
from stagestock.demand.outlook.sales import since_first_sale
from stagestock.errors import FaultCode, refusal
from stagestock.model.columns import DAYS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.replaying.past import Span
from stagestock.replaying.results import ReplayOutcome
from stagestock.simulation import engine
from stagestock.simulation.schedule import Schedule
from stagestock.simulation.service import share_met
from stagestock.simulation.simulator import Simulator
from stagestock.simulation.trial import Trial
from stagestock.stock.values import holding_costs, unit_values


class RealDemand:
    """The demand of the replayed days, and which days count for which end item. Tables are [end item, day].

    A day does not count until the item's first plan after a sale has had time to bring goods, nor while the lead time
    before it holds a gap in the history.
    """

    def __init__(self, scenario: Scenario, span: Span) -> None:
        history, network = typed_history(scenario), network_of(in_days(scenario))
        self.entry_days = entry_days = round(history.step * DAYS[scenario.settings.period])
        first, items = span.planned_at[0], network.end_items
        self.days, self.lead_in = (span.end - first) * entry_days, (span.counted_from - first) * entry_days
        rows, series = np.searchsorted(items, stage_numbers(scenario)), since_first_sale(history.series())
        launched = np.logical_or.accumulate(~np.isnan(series), axis=1)
        usual = ratio(np.nansum(series, axis=1), (~np.isnan(series)).sum(axis=1))
        gaps = np.repeat((np.isnan(series) & launched)[:, first:], entry_days, axis=1)
        self.sold = np.full((len(items), self.days), np.nan)
        """The mean over each entry of the history, or NaN for an item that has none. A gap holds the item's mean."""
        filled = np.where(np.isnan(series), usual[:, None] * launched, series)[:, first:]
        self.sold[rows] = np.repeat(filled / entry_days, entry_days, axis=1)
        self.weight = np.zeros(len(items))
        self.weight[rows] = usual

        day, planned_at = np.arange(self.days), np.array(span.planned_at)
        known_at = launched[:, planned_at - 1]
        first_plan = np.where(known_at.any(axis=1), planned_at[known_at.argmax(axis=1)] - first, self.days) * entry_days
        supplied = first_plan + network.cumulative_lead_time()[items[rows]]
        window = network.whole.inputs_ready(network.outside_time)[items[rows]] + network.cover_time[items[rows]]
        gaps_so_far = running(gaps)
        recent_gaps = gaps_so_far[:, 1:] - np.take_along_axis(gaps_so_far, np.maximum(day - window[:, None], 0), 1)
        self.counts: Flags = np.zeros(self.sold.shape, dtype=np.bool_)
        self.counts[rows] = (day >= np.maximum(supplied, self.lead_in)[:, None]) & (recent_gaps == 0)
        self.weight *= self.counts.any(axis=1)
        if not self.weight.any():
            message = "No item has sold for long enough, without gaps, to be replayed."
            raise refusal(message, "Add earlier sales.", code=FaultCode.TOO_LITTLE_HISTORY)
        self.shown: Ints = rows[np.argsort(network.row[items[rows]])]
        """The end items that have a history, in the scenario's order."""


def score(schedule: Schedule, real: RealDemand) -> ReplayOutcome:
    """Play a schedule whose `actual_demand` is the real one. Every policy meets the same days and lead times."""
    simulator, network = Simulator(schedule, Trial(replications=1)), schedule.network
    measures = simulator.play(next(simulator.batches()), simulator.base_stock, in_detail=True, keep_need=True)
    owed = np.maximum(measures.need - simulator.base_stock[network.end_items], 0)
    short = owed > engine.ROUNDING_ERROR * (measures.due.sum(axis=1, keepdims=True) + 1)
    cycles = measures.decides_cycle & real.counts
    late, due = ((each * real.counts).sum(axis=1) for each in (np.minimum(owed, measures.due), measures.due))
    fill_rate = share_met(late, due)
    service_level = share_met((short & cycles).sum(axis=1), cycles.sum(axis=1))
    achieved = np.where(schedule.target_is_fill_rate[network.end_items], fill_rate, service_level)
    on_hand = np.maximum(measures.inventory[engine.FIRST_REPLICATION, :, real.lead_in :], 0)
    stock, rate = on_hand.mean(axis=1), schedule.scenario.settings.holding_rate

    def by_item(figures: Floats) -> Floats:
        return np.where(real.weight > 0, figures, np.nan)[real.shown]

    return ReplayOutcome(
        service=float(np.average(achieved, weights=real.weight)),
        fill_rate=float(share_met(late.sum(), due.sum())),
        stock_value=float(stock @ unit_values(network, rate)),
        stock_cost=float(stock @ holding_costs(network, rate)),
        item_service=by_item(achieved),
        item_fill_rate=by_item(fill_rate),
        item_stock=stock[network.end_items[real.shown]],
        on_time_by_day=ratio(real.weight @ (real.counts & ~short), real.weight @ real.counts, np.nan)[real.lead_in :],
        stock_value_by_day=unit_values(network, rate) @ on_hand,
    )
