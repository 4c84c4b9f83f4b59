"""One stage's figures as three short sums: the time that it covers, its safety stock, and its reorder point."""

import math
from typing import NamedTuple

import numpy as np

from stagestock.days import as_planned, steps_per_period
from stagestock.model.columns import NORMAL, WHOLE
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario
from stagestock.planning.solving import stock_models
from stagestock.stock.stock_model import StockModel
from stagestock.validation import ready_to_plan

NEGLIGIBLE = 1e-6


class Term(NamedTuple):
    """One line of a sum."""

    label: str
    value: float
    working: str = ""
    """How to get the value on a calculator, if it is not simply given."""


class Explanation(NamedTuple):
    """The terms of each list add up to the plan's figure."""

    time: list[Term]
    """The net replenishment time, in the scenario's periods."""
    safety_stock: list[Term]
    """The safety stock by cause."""
    reorder_point: list[Term]


def _figure(value: float) -> str:
    """Write a figure with enough digits for the sum to be checked."""
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{float(f'{value:.4g}'):,g}"


class Explainer:
    """Explains any stage of one scenario. Making it takes about as long as pricing a plan, so keep it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario = ready_to_plan(scenario)
        planned = as_planned(scenario)
        self._steps = steps_per_period(scenario, planned)
        phases: list[str | None] = [phase.name for phase in scenario.phases]
        self._models = dict(zip(phases or [None], stock_models(planned), strict=True))

    def explain(self, plan: Plan, name: str, is_tuned: bool = False) -> Explanation:
        """Return the sums for a stage. With phases, `plan` must be one phase's. On the outlook, they are for day 1."""
        model, stage = self._models[plan.phase], plan.stage(name)
        j, tau = model.network.index[name], stage.net_replenishment_time
        cell = np.array([j]), *(np.array([round(each * self._steps)]) for each in (stage.service_time, tau))
        cell = cell[0], cell[1] + model.today, cell[2]

        time = [
            Term("Waiting for its inputs", stage.inbound_service_time),
            Term("Its own lead time", stage.lead_time),
            Term(
                "Waiting for the next review", tau + stage.service_time - stage.inbound_service_time - stage.lead_time
            ),
            Term("Less the time that it may take to deliver", -stage.service_time),
        ]
        causes = self._causes(model, cell)
        in_the_model = float(model.safety_stock_from(cell[0], model.above_mean_on_dates(*cell))[0])
        causes.append(Term("Your override", in_the_model - sum(term.value for term in causes)))
        causes.append(Term("Tuning by simulation" if is_tuned else "Rounding", stage.safety_stock - in_the_model))

        rate = float(model.demand.mean[j] * model.level(*cell)[0]) * self._steps
        unit = self._scenario.settings.period
        point = [
            Term("Demand expected in that time", rate * tau, f"{_figure(rate)} a {unit} × {_figure(tau)}"),
            Term("Safety stock", stage.safety_stock),
        ]
        rest = stage.base_stock - rate * tau - stage.safety_stock
        point.append(Term(_other_part_of_the_point(model, j, rest), rest))
        scale = max(stage.base_stock, 1)
        return Explanation(_shown(time, 1, 1), _shown(causes, scale, 0), _shown(point, scale, 0, 1))

    def _causes(self, model: StockModel, cell: tuple[np.ndarray, ...]) -> list[Term]:
        """Return what each part of the model adds to the safety stock, in the order in which they are applied."""
        j = int(cell[0][0])
        plain, bias = (float(np.ravel(each)[0]) for each in model.bound.stock_and_bias(*cell))
        queue, z = float(np.ravel(model.queue_stock(*cell))[0]), float(model.demand.z[j])
        source = (
            "The forecast's error"
            if model.follows_dates or self._scenario.settings.uses_forecast
            else "Uncertain demand"
        )
        working = f"safety factor {_figure(z)} × deviation {_figure(plain / z)} over that time" if z > 0 else ""
        if abs(z - (stated := float(model.stated_demand.z[j]))) > 0.005:
            working += f". The target alone gives {stated:.3f}, which its past errors have shifted"
        so_far, cover = plain + bias + queue, float(model.lead_time_cover[j] * model.level(*cell)[0])
        with_lateness = math.hypot(so_far, cover) if cover else so_far
        needed = float(model.safety_stock_from(cell[0], model.without_overrides().above_mean_on_dates(*cell))[0])
        return [
            Term(source, plain, working),
            Term("Forecasts that run low", bias),
            Term("Work that waits for its capacity", queue),
            Term(
                "A varying lead time",
                with_lateness - so_far,
                f"√({_figure(so_far)}² + {_figure(cover)}²) − {_figure(so_far)}",
            ),
            Term(_ordering_causes(model, j), needed - with_lateness),
        ]


def _ordering_causes(model: StockModel, j: int) -> str:
    """Name what sets a stage's reorder point apart from z deviations of normal demand."""
    demand, network = model.demand, model.network
    applying = {
        "skewed demand": demand.distribution[j] not in (NORMAL, WHOLE),
        "counting in whole units": demand.distribution[j] == WHOLE,
        "its fill-rate target": not np.isnan(demand.item_fill_rate[j]),
        "its lots or reviews": bool(network.orders_in_cycles[j]),
        "its customers' batches": model.has_rules and model.rules.batching.variance[j] > 0,
        "the days of the week": np.ptp(demand.weekdays[:, j]) > NEGLIGIBLE,
        "the orders that it holds back": model.backlog[j] > 0,
    }
    causes = [cause for cause, applies in applying.items() if applies] or ["rounding"]
    return " and ".join([", ".join(causes[:-1]), causes[-1]] if len(causes) > 1 else causes).capitalize()


def _other_part_of_the_point(model: StockModel, j: int, units: float) -> str:
    if model.backlog[j]:
        return "Orders that it holds back"
    if model.follows_dates and model.network.has_customers[j]:
        return "Planned changes in its customers' stock"
    return "Less, since the target needs less than that demand" if units < 0 else "Rounding"


def _shown(terms: list[Term], scale: float, *always: int) -> list[Term]:
    """Leave out the terms that are 0, except those at the positions in `always`."""
    return [term for at, term in enumerate(terms) if at in always or abs(term.value) > NEGLIGIBLE * scale]
