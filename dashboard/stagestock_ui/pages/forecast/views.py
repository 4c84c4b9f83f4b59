"""What a forecast is worth."""

from stagestock import Scenario
from stagestock.analysis.forecast_studies import with_horizon
from stagestock_ui.pages.forecast import charts
from stagestock_ui.present.charts.sweep import cost_curve, placement_map
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import chart
from stagestock_ui.widgets.forecast_horizon import forecast_obstacle, horizons


def _open_to_forecasts(scenario: Scenario) -> Scenario:
    if forecast_obstacle(scenario):
        text.aside("This view leaves out censored orders and autocorrelation, which do not combine with a forecast.")
    return scenario.with_settings(censor=False, autocorrelation=0.0)


def horizon_curve(result: CurrentPlan) -> None:
    scenario, words = _open_to_forecasts(result.scenario), result.words
    values, title = horizons(scenario), words.in_time("Forecast horizon")
    now = scenario.settings.forecast_horizon if scenario.settings.forecast_source == "horizon" else None
    with progress_bar("Solving at each horizon") as work:
        plans = work.each(
            values,
            lambda horizon: work.plan(with_horizon(scenario, horizon)),
            lambda so_far: chart(cost_curve(title, values, so_far, now, words)),
        )
    chart(cost_curve(title, values, plans, now, words), "horizon_curve")
    text.sentence("Safety stock in units at each horizon:")
    chart(placement_map(title, list(map(str, values)), plans), "horizon_placement")


def stock_curve(result: CurrentPlan) -> None:
    items = result.scenario.end_items
    item = choice("End item", "forecast_item", items, items[0], help="Whose stock to show.", width=300)
    chart(charts.stock_with_forecast(result.scenario, item), "stock_with_forecast")
    text.aside("The stock that this end item would need if it alone covered that much lead time.")


def distance_curves(result: CurrentPlan) -> None:
    scenario, words = _open_to_forecasts(result.scenario), result.words
    values = [horizons(scenario)[step] for step in (0, 2, 5, 10)]
    labels = [f"Horizon of {words.time(value)}" if value else "No forecast" for value in values]
    with progress_bar("Solving at each horizon") as work:
        plans = work.each(
            values,
            lambda horizon: work.plan(with_horizon(scenario, horizon)),
            lambda so_far: chart(charts.cumulative_cost(scenario, dict(zip(labels, so_far, strict=False)))),
        )
    chart(charts.cumulative_cost(scenario, dict(zip(labels, plans, strict=True))), "cost_by_distance")
    text.aside("Each step is stock held that far from the customer. A forecast helps most close to the customer.")
