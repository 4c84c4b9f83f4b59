"""What a plan says of its outlook: what was forecast, what was not, and how the planner's own forecast has done."""

from collections.abc import Iterator

import numpy as np

from stagestock.aliases import Flags
from stagestock.demand.history import stage_numbers, typed_history
from stagestock.demand.outlook.accuracy import FEWEST_BUCKETS
from stagestock.demand.outlook.choice import dates_ahead, forecast_of
from stagestock.demand.outlook.fit import AVERAGE, DEAD, FITTED, OWN, Forecast, OwnAccuracy
from stagestock.errors import Concern, WarningText, counted, listed
from stagestock.model.network import network_of
from stagestock.model.outlook_rules import why_no_outlook
from stagestock.model.scenario import Scenario

NOTABLE_BIAS = 0.05
TOO_SHORT = "The history of {} is too short to forecast from, so its average was used."
UNSOLD = "Nothing has been sold of {}, so no stock was planned. Give a forecast or a demand."
STOPPED = "Sales have stopped at {}, so no stock was planned. If any is wanted, type its demand."


def outlook_notices(scenario: Scenario) -> Iterator[str]:
    """Yield the notices and warnings about the outlook, for a scenario that has a history."""
    history, settings = typed_history(scenario), scenario.settings
    blank = np.isnan(network_of(scenario).column("demand_mean")[stage_numbers(scenario)])
    every_name = np.array(history.names, dtype=object)
    if not blank.any():
        return
    if settings.outlook != "fitted":
        if len(history.future.item):
            yield WarningText("The forecast in the files was not used. To plan on it, set the outlook to fitted.")
        return
    if reason := why_no_outlook(scenario):
        kind = str if scenario.phases else WarningText
        yield kind(f"The history's average was used, and not its outlook, because {reason}.")
        return
    forecast = forecast_of(scenario)
    unit, basis = forecast.buckets.name, np.where(blank, forecast.basis, "")

    def names(marked: Flags) -> str:
        return listed(every_name[marked].tolist())

    if np.isin(basis, (FITTED, OWN, DEAD)).any():
        start = dates_ahead(scenario, [0])
        yield (
            f"The plan follows the outlook for the year from {start[0] if start else 'the end of the history'}. Stock "
            "and reorder points are those of its first day, and costs are means over the year. They count on planning "
            "again as new sales come in, about once a month."
        )
    if (basis == FITTED).any() and not forecast.has_season:
        yield WarningText("The history is shorter than a year, so the outlook cannot foresee a season.")
    for marked, template in ((forecast.has_sold, TOO_SHORT), (~forecast.has_sold, UNSOLD)):
        if (marked := marked & (basis == AVERAGE)).any():
            yield WarningText.about(every_name[marked].tolist(), template, Concern.NEW)
    if (basis == DEAD).any():
        yield WarningText.about(every_name[basis == DEAD].tolist(), STOPPED, Concern.DEAD)
    if (own := basis == OWN).any() and (share := forecast.sales.own_share) is not None:
        yield f"Your own forecast was used at {names(own)}."
        reach = share[:, : forecast.buckets.year].sum(axis=1)
        if (ends := own & (reach < forecast.buckets.year - 1)).any():
            covered = counted(round(reach[ends].min()), unit)
            yield f"Your forecast covers as little as {covered} at {names(ends)}. The outlook's own follows it."
        if unjudged := names(own & (forecast.own_accuracy.buckets < FEWEST_BUCKETS)):
            yield f"There are too few past forecasts for {unjudged}, so their errors were taken to be like ours."
    yield from _own_forecast_verdict(forecast, blank, every_name)


def _own_forecast_verdict(forecast: Forecast, blank: Flags, names: np.ndarray) -> Iterator[str]:
    """Compare the planner's past forecasts with those that the outlook would have made."""
    past = forecast.own_accuracy
    if not (judged := blank & (past.buckets >= FEWEST_BUCKETS) & (past.demand > 0)).any():
        return
    total = OwnAccuracy(*(each[judged].sum() for each in past))
    verdict = "better" if total.our_error < 0.98 * total.error else "no better"
    yield (
        f"Your past forecasts for {listed(names[judged].tolist())} missed a {forecast.buckets.name}'s demand by "
        f"{total.error / total.demand:.0%} on average, with a bias of {total.excess / total.demand:+.0%}. The "
        f"outlook would have done {verdict}, at {total.our_error / total.demand:.0%}."
    )
    noise = 2.5 * past.error / np.sqrt(np.maximum(past.buckets, 1))  # About two standard errors of the excess.
    for way, sign in (("high", 1), ("low", -1)):
        if (biased := judged & (sign * past.excess > np.maximum(NOTABLE_BIAS * past.demand, noise))).any():
            share = abs(past.excess[biased].sum()) / past.demand[biased].sum()
            text = f"Forecasts ran {share:.0%} too {way} at {{}}: a bias."
            yield WarningText.about(names[biased].tolist(), text, Concern.POOR_FORECAST)
