"""What a solve takes from the demand history, and where the history casts doubt on typed figures."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from stagestock.aliases import Flags
from stagestock.demand.fitting import clustering_of, entry_scales
from stagestock.demand.history import FEWEST_ENTRIES, history_of, stage_numbers
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.demand.outlook.notices import outlook_notices
from stagestock.demand.patterns import PATTERNS
from stagestock.errors import Concern, WarningText, counted, listed, quoted
from stagestock.model.columns import DISTRIBUTIONS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario


def fit_notices(scenario: Scenario) -> Iterator[str]:
    """Yield notices of what was fitted, and warnings of short histories, biased forecasts and doubtful figures."""
    history, settings = history_of(scenario), scenario.settings
    entries, mean, std, bias = history.moments
    network, stages = network_of(scenario), stage_numbers(scenario)
    typed_mean, typed_std = (network.column(field)[stages] for field in ("demand_mean", "demand_std"))
    every_name = np.array(history.names, dtype=object)

    def names(marked: Flags) -> list[str]:
        return every_name[marked].tolist()

    fitted, enough = np.isnan(typed_mean + typed_std), entries >= FEWEST_ENTRIES
    averaged_std = np.isnan(typed_std)
    if outlook := outlook_in_use(scenario):
        averaged_std[outlook.items] = False
    if fitted.any():
        missing = "had no demand" if history.missing_is_zero else "were left out"
        yield f"Demand was fitted from the history at {listed(names(fitted))}. Periods with no row {missing}."
    yield from outlook_notices(scenario)
    if fitted.any() and history.step > 1:
        yield f"Each entry of the history was taken as the total of {counted(history.step, settings.period)}."
    if by_weekday := names(np.isnan(typed_mean) & history.weekdays.found):
        yield f"Sales follow the days of the week at {listed(by_weekday)}. That was planned for, and is not randomness."
    if typed_over := names(fitted & ~np.isnan(typed_mean) & history.weekdays.found):
        yield f"Sales follow the days of the week at {listed(typed_over)}. To plan for that, clear the typed mean."
    unchosen = (network.own_distribution[stages] < 0) & (settings.distribution is None)
    classified = np.isnan(typed_std) & unchosen & enough & np.isnan(bias)
    patterns = history.patterns
    for pattern, distribution in product(sorted(PATTERNS), sorted(DISTRIBUTIONS)):
        if alike := names(classified & (patterns.pattern == pattern) & (patterns.distribution == distribution)):
            taken = "whole units" if distribution == "whole" else distribution
            meaning = PATTERNS[pattern]
            yield f"Demand is {pattern} at {listed(alike)}: it {meaning}. The distribution was taken as {taken}."
    clustering = clustering_of(scenario)
    if clustered := names(averaged_std & (clustering > 1)):
        yield (
            f"Busy periods come in runs at {listed(clustered)}, so the deviation was raised to match longer stretches."
        )
    if short := names(averaged_std & ~enough):
        yield WarningText.about(
            short,
            f"The history of {{}} has fewer than {FEWEST_ENTRIES} periods. To be cautious, the deviation was taken as "
            "no less than the mean.",
            Concern.NEW,
        )
    with_forecast = averaged_std & ~np.isnan(bias)
    if with_forecast.any():
        yield f"The deviation is the forecast's error at {listed(names(with_forecast))}."
    noise = 3 * std / np.sqrt(np.maximum(entries, 1))  # Three standard errors of the mean.
    for way, sign, effect in (("high", 1, ""), ("low", -1, " Safety stock does not cover that.")):
        if (biased := with_forecast & (sign * bias > np.maximum(0.05 * mean, noise * 2 / 3))).any():
            share = abs(bias[biased].sum()) / (mean[biased].sum() or np.inf)
            text = f"Forecasts ran {share:.0%} too {way} at {{}}: a bias.{effect}"
            yield WarningText.about(names(biased), text, Concern.POOR_FORECAST)

    scale, std_scale = entry_scales(settings, history.step)
    other_mean = abs(typed_mean - mean * scale) > scale * np.maximum(0.25 * mean, noise)
    other_std = (typed_std < std * std_scale / 2) | (typed_std > 2 * std * clustering * std_scale)
    if (unlike := enough & (other_mean | other_std)).any():
        at = int(unlike.argmax())
        yield WarningText.about(
            names(unlike),
            f"The typed demand was used at {{}}, but the history disagrees. For {quoted(history.names[at])} it gives "
            f"{mean[at] * scale:,.4g} ± {std[at] * std_scale:,.4g}. Clear the typed figures to plan from the history.",
            Concern.DOUBTFUL_DATA,
        )
