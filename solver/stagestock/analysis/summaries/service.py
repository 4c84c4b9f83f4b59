"""The service level and the fill rate that the model expects of a plan, whichever of them was its target."""

from typing import NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.days import as_planned, in_days
from stagestock.model.phases import phase_lengths, phase_number
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models, with_plan
from stagestock.stock.service_given import service_given
from stagestock.stock.stock_model import StockModel


class Service(NamedTuple):
    service_level: float
    """The chance that the reorder point covers demand until an order arrives."""
    fill_rate: float
    """The share of demand that is met on time."""


def expected_service(scenario: Scenario, plan: Plan, only: Ints | None = None) -> dict[str, Service]:
    """Return each end item's expected service by name, assuming that shortfalls upstream are expedited.

    `only` picks end items by their numbers in the network. `plan` may be that of one phase; otherwise the phases are
    averaged by length. Under the outlook, the figures are those of the first day.
    """
    scenario, plan = with_plan(in_days, scenario, plan)
    models = stock_models(scenario)
    if plan.phase is not None:
        models = [models[phase_number(scenario, plan.phase)]]
    network = models[0].network
    items = network.end_items if only is None else only
    parts = [_service(model, part, items) for model, part in zip(models, plan.phases or [plan], strict=True)]
    figures = np.average(parts, 0, phase_lengths(scenario) if plan.phases else None)
    return {network.names[j]: Service(*pair) for j, pair in zip(items.tolist(), figures.tolist(), strict=True)}


def _service(model: StockModel, plan: Plan, stage: Ints) -> np.ndarray:
    """Return a row for each of these stages, holding its service level and its fill rate."""
    columns, rows = plan.columns, model.network.row[stage]
    service, tau = columns.service_time[rows] + model.today, columns.net_replenishment_time[rows]
    # Stock that is held for a queue or a biased forecast is used up by them, so it adds no service.
    spare = columns.base_stock[rows] - model.queue_and_bias_stock(stage, service, tau)
    point = np.maximum(spare + model.demand.mean[stage] * np.maximum(-tau, 0), 0)
    at = stage, service, np.maximum(tau, 0), point
    return np.transpose([model.rules.service_level(*at), model.rules.fill_rate(*at)])


def service_bought(scenario: Scenario, plan: Plan, stock: Floats) -> Floats:
    """Return the service that these safety stocks would give on the first day, at the plan's service times.

    Both arrays have an entry for each stage in the scenario's order, and are NaN where no stock is given. A figure is a
    fill rate where that is the stage's target, and otherwise a cycle service level. Inputs are taken to be on time.
    `plan` may be that of one phase; otherwise the first phase counts.
    """
    scenario, plan = with_plan(as_planned, scenario, plan.phases[0] if plan.phases else plan)
    model = stock_models(scenario)[phase_number(scenario, plan.phase)]
    rows, bought = np.flatnonzero(~np.isnan(stock)), np.full(len(stock), np.nan)
    times = plan.columns.service_time[rows] + model.today, plan.columns.net_replenishment_time[rows]
    bought[rows] = service_given(model, model.network.number[rows], *times, stock[rows]).service
    return bought
