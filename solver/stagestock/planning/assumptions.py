"""The notices that say what a solve rounds, assumes or leaves out."""

from collections.abc import Iterator

import numpy as np

from stagestock.aliases import Flags
from stagestock.days import whole_period_warnings
from stagestock.demand.fitting import FACTORS
from stagestock.demand.forecast_history import item_histories
from stagestock.demand.notices import fit_notices
from stagestock.errors import WarningText, listed
from stagestock.model.columns import STAGES
from stagestock.model.links import ROUNDING_SLACK
from stagestock.model.network import network_of
from stagestock.model.scenario import DailyScenario, Scenario, Settings
from stagestock.planning.cautions import cautions
from stagestock.stock.demand import Demand, base_demand, given_demand

ROUNDED = {
    "lead_time": "up",
    "review_period": "up",
    "inbound_service_time": "up",
    "max_service_time": "down",
    "fixed_service_time": "down",
}
"""The stages' times that are rounded to whole periods, and in which direction."""


def assumptions(scenario: Scenario) -> Iterator[str]:
    """Yield the notices and warnings that follow from the scenario alone, whatever its plan."""
    demand = given_demand(scenario)
    for marked, words in _stage_assumptions(demand, scenario.settings):
        if marked.any():
            yield f"{words} at {listed(demand.network.named(marked))}."
    if scenario.demand_history:
        yield from fit_notices(scenario)
    yield from _phase_notices(scenario, demand)
    yield from _setting_notices(scenario)
    yield from cautions(scenario)
    yield from whole_period_warnings(scenario)


def _stage_assumptions(demand: Demand, settings: Settings) -> Iterator[tuple[Flags, str]]:
    """Yield the stages that each assumption applies to, and a sentence that ends "at" those stages."""
    network, end_item = demand.network, demand.network.is_end_item

    def given(field: str) -> Flags:
        return ~np.isnan(network.column(field))

    for field, way in ROUNDED.items():
        fractional = abs(network.column(field) - network.column(field).round()) > ROUNDING_SLACK
        yield fractional, f"{STAGES[field].label} was rounded {way} to whole {settings.period}s"

    has_level = given("service_level") | given("z")
    by_fill_rate = ~np.isnan(demand.item_fill_rate)
    if settings.z is None and settings.service_level is None:
        supplied = np.bincount(network.heads, minlength=network.size) > 0
        yield end_item & ~has_level & ~by_fill_rate, "A service level of 95% was assumed"
        yield supplied & ~has_level & by_fill_rate, "A service level of 95% was assumed for what supplies the end item"
        yield given("service_level") & given("z"), "z was used in place of the service level beside it"
    yield has_level & ~end_item, "Only end items have a service level, so it was ignored"
    yield given("fill_rate") & ~end_item, "Only end items have a fill rate, so it was ignored"
    yield given("fill_rate") & end_item & ~by_fill_rate, "The service level for all replaced the fill rate"

    yield demand.own_target_factor > 1, "All the stock keeps the higher target of the stage's own customers"
    yield network.fixed_stock, "An override fixes the safety stock"
    yield network.overridden & ~network.fixed_stock, "An override sets a floor under the safety stock"
    minimum = network.or_zero("min_order")
    rounded_order = (minimum > 0) & (network.order_quantity > minimum * (1 + 1e-9))
    yield rounded_order, "The minimum order was rounded up to whole lots"
    for field in FACTORS:
        yield end_item & given(field) & (network.column(field) != 1), f"A {STAGES[field].label.lower()} was applied"
    raised = demand.with_poisson_floor().item_std > demand.item_std
    yield raised, "Demand in whole units was taken as Poisson, with the root of its mean as its deviation,"
    rounded_lane = network.total_into(abs(network.lane_time - network.typed_lane_time) > ROUNDING_SLACK) > 0
    yield rounded_lane, f"The time on the way was rounded up to whole {settings.period}s"

    valued = given("cost_added") | given("unit_value")
    yield given("unit_value") & (network.column("cost_added") > 0), "The unit value was used in place of the cost added"
    yield ~valued & ~given("holding_cost"), "No cost is given, so a cost added of 0 was assumed"
    zero_demand = end_item & (demand.item_mean == 0) & network.has_customers
    yield zero_demand, "A demand of 0, unlike a blank, makes an end item with its own promise to keep"
    only_holding = given("holding_cost") & ~valued
    yield only_holding, "Stock value was taken as the holding cost divided by the holding rate"
    customer_needs_value = np.zeros(network.size, dtype=np.bool_)
    customer_needs_value[network.tails[~given("holding_cost")[network.heads]]] = True
    yield only_holding & customer_needs_value, "No cost added is given, so none was passed to later stages"

    varying = network.column("lead_time_std") > 0
    yield varying & settings.fixed_lead_times, "The lead time deviation was ignored"
    yield varying & (not settings.fixed_lead_times), "Stock also covers a varying lead time"


def _phase_notices(scenario: Scenario, demand: Demand) -> Iterator[str]:
    settings, phases = scenario.settings, scenario.phases
    measured = {row.phase for row in scenario.phase_demand if row.demand_mean is not None}
    if scaled := [p.name for p in phases if p.name in measured and (p.mean_multiplier, p.std_multiplier) != (1, 1)]:
        yield f"Multipliers do not apply to the measured demand in {listed(scaled)}."
    own_level = [phase.name for phase in phases if phase.service_level is not None]
    if own_level and (settings.z, settings.service_level) != (None, None):
        yield f"The phase's own service level was kept in {listed(own_level)}."
    sets_a_level = own_level or any(row.service_level for row in scenario.phase_demand)
    if sets_a_level and not settings.fill_rate and not np.isnan(demand.item_fill_rate).all():
        yield "Where a phase sets a service level, that replaces the fill rate."


def _setting_notices(scenario: Scenario) -> Iterator[str]:
    settings = scenario.settings
    if isinstance(scenario, DailyScenario):
        yield f"The plan was worked out in days, at {scenario.days_per_period} to a period, as an ERP system runs it."
    if not settings.aligned_reviews and network_of(scenario).review[network_of(scenario).tails].any():
        yield (
            "A supplier with a review period was taken to wait a whole one before it passes an order on. If all "
            "reviews fall on the same night, say so with the setting aligned_reviews."
        )
    if settings.z_shift and (settings.z, settings.service_level) == (None, None):
        yield f"Each end item's own safety factor was shifted by {settings.z_shift:+.2f}."
    if settings.censor and np.isnan(network_of(scenario).column("capacity")).all():
        yield "Orders are to be censored, but no stage has a capacity."
    if settings.censor and settings.autocorrelation:
        yield "The mean backlog was computed as for independent demand."
    if settings.forecast_source == "arima":
        meaning = "one period's surprise" if settings.arima_differences else "demand itself"
        yield f"With the ARIMA model, each demand deviation was taken as that of {meaning}."
    if settings.forecast_source == "history" and settings.uses_forecast:
        yield from _forecast_history_notices(scenario)
    if settings.disposal_share and not scenario.phases:
        yield "The write-off at the end of life applies only with phases."


def _forecast_history_notices(scenario: Scenario) -> Iterator[str]:
    network, histories = network_of(scenario), item_histories(scenario.forecast_history)
    windows, std = network.cumulative_lead_time(), base_demand(scenario).item_std
    if lacking := [name for name in network.named(network.is_end_item) if name not in histories]:
        yield f"There is no forecast history for {listed(lacking)}, so no forecast was assumed there."
    if short := [name for name, h in histories.items() if h.periods < 10 * windows[network.index[name]]]:
        yield WarningText(
            f"The forecast history of {listed(short)} is shorter than ten times the longest window, so it is "
            "a rough guide."
        )
    if unlike := [n for n, h in histories.items() if not 0.8 < std[network.index[n]] / np.nanstd(h.actual) < 1.25]:
        yield f"The history's deviation differs from the table's for {listed(unlike)}, so its errors were rescaled."
    leads = [history.forecast.shape[1] for history in histories.values()]
    span = f"{min(leads)} to {max(leads)}" if min(leads) < max(leads) else leads[0]
    yield (
        f"The history gives enough unbroken forecasts up to {span} {scenario.settings.period}s ahead. "
        "Beyond that, no forecast was assumed."
    )
