"""The stock and cost of every stage at given service times, as a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.model.network import Network
from stagestock.model.plan import Columns, Plan
from stagestock.stock.dated.model import DatedStockModel
from stagestock.stock.dated.reorder_points import dated_stock
from stagestock.stock.stock_model import StockModel


def priced_plan(model: StockModel, inbound: Ints, service: Ints) -> Plan:
    """Return the plan with these service times SI and S. It carries no bound, proof or notice."""
    network, mean, dated = model.network, model.demand.mean, None
    stage, tau = np.arange(network.size), inbound + network.cover_time - service
    if isinstance(model, DatedStockModel):
        dated = dated_stock(model, tau, model.above_mean_by_date(stage, service, tau))
        safety_stock, base_stock = dated.mean_safety_stock[network.row], dated.reorder_point[network.row, 0]
    else:
        above_mean = model.above_mean(stage, service, tau)
        safety_stock, base_stock = model.safety_stock_from(stage, above_mean), mean * tau + above_mean
    columns = stage_plans(
        network,
        service=service,
        tau=tau,
        safety_stock=safety_stock,
        base_stock=base_stock,
        demand_mean=mean,
        unit_value=model.unit_value,
        holding_cost=model.holding_cost,
    )
    if dated:  # The costs stay those of the year's means. The safety stock and the demand become the first day's.
        columns = replace(columns, safety_stock=dated.safety_stock[:, 0], demand_mean=model.first_mean[network.number])
    return Plan(
        stages=columns.as_stages(),
        total_cost=float(columns.cost.sum()),
        lower_bound=0.0,
        optimal=False,
        solve_seconds=0.0,
        notices=(),
        dated=dated,
    )


def with_dated_stock(plan: Plan, reorder_points: Floats) -> Plan:
    """Return a dated plan with other reorder points, whose safety stocks move with them. Its costs are left alone."""
    assert plan.dated
    safety = np.maximum(plan.dated.safety_stock + reorder_points - plan.dated.reorder_point, 0)
    columns = replace(plan.columns, base_stock=reorder_points[:, 0], safety_stock=safety[:, 0])
    mean = np.maximum(plan.dated.mean_safety_stock + (safety - plan.dated.safety_stock).mean(axis=1), 0)
    dated = plan.dated._replace(reorder_point=reorder_points, safety_stock=safety, mean_safety_stock=mean)
    return replace(plan, stages=columns.as_stages(), dated=dated)


def stage_plans(
    network: Network,
    *,
    service: Ints,
    tau: Ints,
    safety_stock: Floats,
    base_stock: Floats,
    demand_mean: Floats,
    unit_value: Floats,
    holding_cost: Floats,
) -> Columns:
    """Return a plan's columns in the scenario's order, from arrays in the network's order."""
    columns: dict[str, Any] = {
        "inbound_service_time": service + tau - network.cover_time,
        "service_time": service,
        "net_replenishment_time": tau,
        "safety_stock": safety_stock,
        "base_stock": base_stock,
        "cost": holding_cost * safety_stock,
        "pipeline_stock": demand_mean * (network.lead_time + network.total_into(network.lane_time)),
        "cycle_stock": network.cycle_stock(demand_mean),
        "order_quantity": network.order_quantity,
        "review_period": network.review_period,
        "lead_time": network.lead_time,
        "demand_mean": demand_mean,
        "unit_value": unit_value,
        "holding_cost": holding_cost,
    }
    columns = {name: values[network.number] for name, values in columns.items()}
    columns |= {name: network.listed_stages.array(name, object) for name in ("item", "location", "group")}
    return Columns(stage=network.listed_names, **columns)
