"""Generated demand histories, for the tests of the outlook and the replay."""

import numpy as np

from stagestock import Arc, DemandRecord, Scenario, Settings, Stage


def with_history(stages, arcs, sold, period="week", **settings):
    """Return a scenario on the outlook. `sold` maps each end item to its sales, with NaN for a gap."""
    records = [
        DemandRecord(name, at + 1, None if np.isnan(units) else units)
        for name, series in sold.items()
        for at, units in enumerate(np.asarray(series, dtype=float).tolist())
    ]
    settings = {"outlook": "fitted", "history_start": "2023-01-02", **settings}
    return Scenario(stages, arcs, demand_history=records, settings=Settings(period=period, **settings))


def single_items(sold, lead_time=4, **settings):
    return with_history([Stage(name, lead_time, cost_added=10) for name in sold], [], sold, **settings)


def summer(weeks):
    """Return mean weekly demand with a sharp season: 200 in weeks 20 to 33 of each year, and otherwise 40."""
    week = np.arange(weeks) % 52
    return np.where((week >= 20) & (week < 34), 200.0, 40.0)


def noisy(mean, seed=0, cv=0.1):
    return (mean * np.random.default_rng(seed).gamma(cv**-2, cv**2, np.shape(mean))).round()


def seasonal_network(weeks=208, **settings):
    """Return a plant, a depot and three shops, which all sell far more in summer."""
    shops = [Stage(f"Shop {n}", n, cost_added=2) for n in (1, 2, 3)]
    stages = [Stage("Plant", 5, cost_added=4), Stage("Depot", 2, cost_added=6), *shops]
    arcs = [Arc("Plant", "Depot", 2), *(Arc("Depot", shop.name) for shop in shops)]
    sold = {shop.name: noisy(summer(weeks), seed) for seed, shop in enumerate(shops)}
    return with_history(stages, arcs, sold, **settings)
