"""Tuning runs that go through all phases in turn, with reorder points that change on the exported schedule's days.

Each phase is a stretch with its own base stocks. A rise is ordered from the suppliers, and after a fall the stock has
to run down, so what a stage has on one day may still be the doing of an earlier phase's base stock.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.arrays import ratio
from stagestock.model.columns import DAYS
from stagestock.model.phases import phase_lengths
from stagestock.model.plan import Plan
from stagestock.parameters.schedule import days_needed
from stagestock.simulation import engine
from stagestock.simulation.delivery import Delivery, early_parts, physical_stock, summarise_delivery
from stagestock.simulation.demand import add_up_demand
from stagestock.simulation.schedule import Schedule
from stagestock.threads import ahead
from stagestock.tuning.runs import DESCENT, EVALUATION, MOST_STAGE_PERIODS, PERIODS, Run, Runs, TuningRuns

MOST_REPLICATIONS = 24
"""A run is made of several life cycles, to last about as long as one of a single phase, but of no more than this."""
ROUNDING_UNITS = 1e-4
"""A shortfall of fewer units than this is a rounding error."""
FEW_DAYS = 0.2
"""An end item's base stock is not lowered in a phase if it decides the stock on less than this share of the days."""


class LifeCycleRuns(Runs):
    """Runs through all phases. `alone` holds the runs of each phase by itself, and `plans` their plans."""

    orders_follow_base_stocks = True
    sets_of_days = 2

    def __init__(self, alone: Sequence[TuningRuns], plans: Sequence[Plan]) -> None:
        schedule = _in_turn([each.schedule for each in alone])
        super().__init__(schedule, replace(alone[0].trial, phase=None))
        self._alone, self._edges = alone, np.cumsum([0, *schedule.lengths])
        self._needed_from = (days_needed(plans)[0] - 1) // int(DAYS[schedule.scenario.settings.period])
        wanted = min(PERIODS, MOST_STAGE_PERIODS // self.network.size) / (self.warm_up + self.periods)
        self._life_cycles = int(np.clip(round(wanted), 1, MOST_REPLICATIONS))
        self._start = np.array([each.base_stock[:, 0] for each in alone])

    def start_from(self, base_stocks: Floats) -> None:
        """Set the base stocks that an end item keeps in a phase in which they hardly matter."""
        self._start = base_stocks.copy()

    def follow(self, base_stocks: Floats) -> None:
        in_force = self._phase_in_force(base_stocks)
        points, changes = np.take_along_axis(base_stocks.T, in_force, 1), self.schedule.reorder_point_changes
        assert changes is not None
        self.opening_stock, changes[:] = points[:, :1].copy(), points - points[:, :1]
        self.in_charge = self._phase_in_charge(in_force, changes)
        counted, items = self.in_charge[0, :, self.warm_up + 1 :], self.network.end_items
        self.share_in_charge = np.array([(counted == phase).mean(axis=1) for phase in range(len(base_stocks))])
        self._above_opening = base_stocks[:, items] - self.opening_stock[items, 0]
        self._own_days = [counted[items, start:end] == k for k, (start, end) in enumerate(pairwise(self._edges))]
        hardly_matters = np.array([own.mean(axis=1) < FEW_DAYS for own in self._own_days])
        self.least_for_items = self._start[:, items] * hardly_matters

    def _phase_in_force(self, base_stocks: Floats) -> Ints:
        """Return whose reorder point holds, by stage and period. As in the export, it is the highest that is needed."""
        shape = self.network.size, self.periods
        in_force, highest = np.zeros(shape, dtype=np.int64), np.full(shape, -np.inf)
        for phase, (points, end) in enumerate(zip(base_stocks[..., None], self._edges[1:], strict=True)):
            higher = (np.arange(end) >= self._needed_from[phase, :, None]) & (points > highest[:, :end])
            np.copyto(in_force[:, :end], phase, where=higher)
            np.copyto(highest[:, :end], points, where=higher)
        return in_force

    def _phase_in_charge(self, in_force: Ints, changes: Floats) -> Ints:
        """Return whose base stock decides the stock on hand, as `in_charge`.

        It is the one that the stage last ordered up to, a lead time ago, if demand is at its mean. A supplier that is
        out of stock cannot fill a rise, so with an input late it is that of a cumulative lead time ago.
        """
        first_counted, none = self.warm_up + 1, np.zeros_like(self.chain.review)
        changes = self.schedule.over_the_run(changes, self.warm_up, self.periods)
        asked, ordered = np.zeros((1, *changes.shape)), changes[None].copy()
        add_up_demand(self.source.mean[..., None].copy(), self.network.end_items, asked)
        orders = engine.Orders(asked, ordered, np.zeros((len(none), 1)), np.zeros((0, 0, 1), np.int32), first_counted)
        engine.place_orders(
            self.chain._replace(review=none, order_quantity=np.zeros(len(none))), orders, none[:, None].copy()
        )
        running_down = (ordered[0] - asked[0] - changes) > engine.ROUNDING_ERROR * (asked[0] + 1)
        period = np.arange(changes.shape[1])
        last_ordered = np.maximum.accumulate(np.where(running_down, 0, period), axis=1)
        lead_time = self.schedule.inbound + self.network.cover_time
        from_the_source = np.maximum(self.network.cumulative_lead_time().astype(np.int64), lead_time)
        ordered_up_to = np.take_along_axis(in_force, np.maximum(last_ordered - first_counted, 0), 1)
        ordered_in = np.maximum(period - np.array([lead_time, from_the_source])[..., None], 0)
        return np.take_along_axis(ordered_up_to[None], ordered_in, 2)

    def _batch_of(self, stream: int, number: int) -> engine.Orders:
        return self.draw_orders(np.random.default_rng([self.trial.seed, stream, number, 1]), self._life_cycles)

    def run_of(self, stream: int, number: int) -> Run:
        batch = self._batch_of(stream, number)
        return [
            batch._replace(
                asked=batch.asked[r : r + 1],
                ordered=batch.ordered[r : r + 1],
                head_start=batch.head_start[:, r : r + 1].copy(),
                lead_times=batch.lead_times[..., r : r + 1].copy(),
            )
            for r in range(self._life_cycles)
        ]

    def descent_runs(self, steps: int) -> Iterator[Run]:
        """Draw each run only when it is asked for, since its orders depend on the step before."""
        return map(partial(self.run_of, DESCENT), range(steps))

    def needs(self, played: Sequence[engine.Measures]) -> list[engine.Measures]:
        """Return two rows for each end item: all the phase's days, and those that its own base stock decides.

        Both must meet the target. Without the second, stock left from a busier phase would excuse poor service later.
        """
        need, due, decides = (
            np.stack([getattr(each, name) for each in played], axis=1) for name in ("need", "due", "decides_cycle")
        )
        is_short = need > self.opening_stock[self.network.end_items, :, None] + ROUNDING_UNITS
        by_phase = []
        for (start, end), above, own in zip(pairwise(self._edges), self._above_opening, self._own_days, strict=True):
            counts = np.stack([np.ones_like(own), own | ~own.any(axis=1, keepdims=True)])[:, :, None]
            needed, rows = need[..., start:end] + above[:, None, None], self.sets_of_days * len(own)
            # A day that another phase's base stock covers asks nothing of this one's.
            asks = counts & (own[:, None] | is_short[..., start:end])
            by_phase.append(
                played[0]._replace(
                    need=np.where(asks, needed, needed.min(axis=(1, 2), keepdims=True)).reshape(rows, -1),
                    due=(due[..., start:end] * counts).reshape(rows, -1),
                    decides_cycle=(decides[..., start:end] & counts).reshape(rows, -1),
                )
            )
        return by_phase

    def by_replication(self, by_stretch: list[Floats]) -> list[Floats]:
        joined = np.concatenate([each.reshape(len(each), self._life_cycles, -1) for each in by_stretch], axis=2)
        return [joined[:, r].copy() for r in range(self._life_cycles)]

    def own_effect(self, need_prices: Sequence[Floats], states: Sequence[engine.ForwardPass]) -> Floats:
        items, counted = self.network.end_items, self.warm_up + 1 + np.arange(self.periods)
        started = np.maximum(counted - self.chain.lead_time[items, None], 0)
        is_late = np.stack([state.late_arc[items[:, None], started] != engine.NO_LATE_ARC for state in states], axis=1)
        on_time, if_late = self.in_charge[:, items[:, None], counted]
        too_soon = is_late & (on_time != if_late)[:, None]
        effect = np.empty(self.least_for_items.shape)
        for phase, (prices, (start, end)) in enumerate(zip(need_prices, pairwise(self._edges), strict=True)):
            in_vain = prices * too_soon[..., start:end].reshape(prices.shape)
            effect[phase] = 1 - ratio(in_vain.sum(axis=1), prices.sum(axis=1))
        return effect

    def deliveries(self, base_stocks: Floats, runs: int, tick: Callable[[], None]) -> list[Delivery]:
        self.follow(base_stocks)

        def play(number: int) -> engine.Measures:
            return self.play(self._batch_of(EVALUATION, number), self.opening_stock, stock_by_phase=True)

        played = []
        for measures in ahead(play, range(runs)):
            played.append(measures)
            tick()
        return [
            summarise_delivery(alone, (self._in_phase(measures, phase) for measures in played))
            for phase, alone in enumerate(self._alone)
        ]

    def _in_phase(self, measures: engine.Measures, phase: int) -> tuple[engine.Measures, Floats]:
        """Return one phase's measures and physical stock, as `play_for_delivery` would."""
        demand = self.schedule.demands[phase]
        measures = measures._replace(
            stock=measures.stock_by_phase[phase],
            service=measures.service[:, phase : phase + 1],
            phase_starts=measures.phase_starts[phase : phase + 2],
        )
        stock = physical_stock(demand, self.opening_stock, measures)
        # The parts that are left out as early are those of the phase's own service times.
        early = early_parts(self.chain, demand.mean) - early_parts(self._alone[phase].chain, demand.mean)
        np.add.at(stock, self.chain.supplier, early[:, None])
        return measures, stock


def service_times_differ(alone: Sequence[TuningRuns]) -> bool:
    """Return whether some stage's service times change from one phase to another."""
    times = np.array([(each.schedule.inbound, each.schedule.service) for each in alone])
    return bool((times != times[0]).any())


def _in_turn(phases: Sequence[Schedule]) -> Schedule:
    """Return the schedule through these phases, whose changes of reorder point are still to be filled in.

    Where service times differ, a supplier ships as early as in any phase, and is late whenever it holds no stock. An
    end item is held to its longest promise, as in the nightly run.
    """
    first, lengths = phases[0], phase_lengths(phases[0].scenario)
    service = np.array([each.service for each in phases])
    return replace(
        first,
        inbound=np.min([each.inbound for each in phases], axis=0),
        service=np.where(first.network.is_end_item, service.max(axis=0), service.min(axis=0)),
        demands=[each.demands[0] for each in phases],
        lengths=lengths,
        reorder_point_changes=np.zeros((first.network.size, sum(lengths))),
    )
