"""What-if questions: sweeps, improvements, comparisons, today's stock, pins, overrides, capacity and forecasts."""

from stagestock.analysis.what_if.capacity import (
    NO_CAPS_ON_THE_OUTLOOK,
    BaseStockCurve,
    base_stock_curve,
    best_censoring_level,
    cost_with_capacity,
    peak_demand,
    sample_orders,
    smoothing_candidates,
    upstream_costs,
    without_capacities,
)
from stagestock.analysis.what_if.comparison import (
    APPEARED,
    GREW,
    SHRANK,
    VANISHED,
    Difference,
    StageChange,
    are_related,
    costs_more,
    input_differences,
    same_cost,
    stage_changes,
)
from stagestock.analysis.what_if.forecasts import (
    Accuracy,
    accuracy,
    cost_by_distance,
    stock_against_lead_time,
    with_horizon,
    without_forecast,
)
from stagestock.analysis.what_if.improvements import EXACT, Improvement, is_worthwhile, with_improvement
from stagestock.analysis.what_if.levers import LEVERS, Lever
from stagestock.analysis.what_if.overrides import OverrideEffect, override_effects, with_override, without_overrides
from stagestock.analysis.what_if.pins import UNPINNED, pin_price, without_pins
from stagestock.analysis.what_if.sample_histories import (
    GENERATED,
    with_sample_demand,
    with_sample_forecasts,
    without_generated_notice,
)
from stagestock.analysis.what_if.today import FromToday, changes_from_today, from_today
