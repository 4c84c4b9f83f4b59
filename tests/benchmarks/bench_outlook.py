"""The outlook on real histories, judged on the demand that followed each past plan; and its speed.

The judging uses plain sums, and no code of the replay or the simulator.
"""

import importlib.util
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import stagestock
from stagestock import Arc, DemandRecord, Scenario, Settings, Stage, solve
from stagestock.demand.history import typed_history
from stagestock.model.columns import DAYS
from stagestock.model.service_levels import z_for
from stagestock.replaying.past import Span, past_scenarios
from tests.benchmarks.measure import DATA, NO_DATA, alone

LOWEST_COST = {"beverages": 0.396, "carparts": 5.079, "jewelry": 0.641, "parts": 1.886, "stores": 1.385}
"""The lowest of four earlier methods on each history: the average, a prototype, LightGBM and Chronos-2."""
DEPOT_SAVING = 2.33
"""The aim was a cost of 2.3 against the average's 4.63, on a count that includes about one more period of stock."""
PEER_SAMPLE = 60
"""AutoETS is slow, so it is compared on this many series of each history, evenly spread."""
OTHER_LEVELS = (0.6, 0.8, 0.9, 0.99)


class History:
    """A real history, with the scenario as it stood at 12 origins in its last year, or in an earlier one."""

    def __init__(self, name, years_back=0):
        self.scenario = stagestock.load(DATA / "demand" / name)
        history = typed_history(self.scenario)
        self.names, self.sold = history.names, history.series()
        self.year = round(365 / DAYS[self.scenario.settings.period])
        self.lead = np.array([round(self.scenario.stage(name).lead_time) for name in self.names])
        end = history.slots - years_back * self.year
        self.origins = np.unique(np.linspace(end - self.year, end - self.lead.max(), 12).round().astype(int)).tolist()
        self.past = list(past_scenarios(self.scenario, Span(self.origins, 0, 0)))

    def planned(self, outlook, level=0.95):
        plans = (solve(each.with_settings(outlook=outlook, service_level=level)) for each in self.past)
        return [plan.columns.base_stock[[plan.rows[name] for name in self.names]] for plan in plans]

    def judged(self, points, level=0.95, items=slice(None)):
        """Return the share of windows covered, weighted by mean demand, and the cost for each unit demanded."""
        covered, weights, cost, units = [], [], 0.0, 0.0
        for origin, point in zip(self.origins, points, strict=True):
            demand = np.array(
                [row[origin : origin + lead].sum() for row, lead in zip(self.sold, self.lead, strict=True)]
            )
            used = ~np.isnan(demand) & (np.nansum(self.sold[:, :origin], axis=1) > 0)
            used &= np.isin(np.arange(len(used)), np.arange(len(used))[items])
            over = (point - demand)[used]
            covered += (over >= -1e-9).tolist()
            weights += np.nanmean(self.sold[used], axis=1).tolist()
            cost += np.where(over > 0, over, -over * level / (1 - level)).sum()
            units += demand[used].sum()
        return np.average(covered, weights=weights), cost / units

    def at_other_levels(self):
        return ", ".join(f"{self.judged(self.planned('fitted', level), level)[0]:.1%}" for level in OTHER_LEVELS)

    def by_item(self, method, items=slice(None)):
        """Return the reorder points that a peer gives, from each item's sales since launch with its gaps filled."""
        points = np.zeros((len(self.origins), len(self.names)))
        for at, origin in enumerate(self.origins):
            for item in np.arange(len(self.names))[items]:
                if ((row := self.sold[item, :origin]) > 0).any():
                    row = row[(row > 0).argmax() :]
                    points[at, item] = method(np.nan_to_num(row, nan=np.nanmean(row)), self.lead[item], self.year)
        return np.maximum(points, 0)


def seasonal_naive(sold, lead, year):
    """The same window a year before, or else the last, plus z times the root mean square of that method's errors."""
    if len(sold) < 2 * lead + 2:
        return (sold.mean() + z_for(0.95) * sold.std() / lead**0.5) * lead
    windows = np.convolve(sold, np.ones(lead), "valid")
    lag = year if len(windows) > year + 1 else lead
    return windows[lead - 1 - lag] + z_for(0.95) * np.sqrt(np.mean((windows[lag:] - windows[:-lag]) ** 2))


def auto_ets(sold, lead, year):
    """AutoETS's forecasts added up, plus z deviations. The periods' errors are added as the fitted level links them."""
    from statsforecast.models import AutoETS

    if len(sold) < 12 or not sold.std():
        return seasonal_naive(sold, lead, year)
    model = AutoETS(season_length=year if len(sold) >= 2 * year else 1).fit(sold)
    linked = ((1 + model.model_["par"][0] * np.arange(lead)) ** 2).sum()
    return model.predict(int(lead))["mean"].sum() + z_for(0.95) * (sold - model.model_["fitted"]).std() * linked**0.5


def shown(result):
    return f"{result[0]:.1%} at {result[1]:.3f}"


def five_histories():
    for name, lowest in LOWEST_COST.items():
        history = History(name)
        service, cost = result = history.judged(history.planned("fitted"))
        yield name, f"≥ 93.5% at ≤ {1.05 * lowest:.3f}", shown(result), service >= 0.935 and cost <= 1.05 * lowest
        yield "… on the average", "", shown(history.judged(history.planned("average"))), None
        yield "… seasonal naive", "", shown(history.judged(history.by_item(seasonal_naive))), None
        yield "… for 60, 80, 90 and 99%", "", history.at_other_levels(), None
        if history.sold.shape[1] >= 2.8 * history.year:
            earlier = History(name, years_back=1)
            yield "… a year earlier", "", shown(earlier.judged(earlier.planned("fitted"))), None
            yield "… … for 60, 80, 90 and 99%", "", earlier.at_other_levels(), None


def peers():
    for name in LOWEST_COST if importlib.util.find_spec("statsforecast") else ():
        history = History(name)
        items = np.linspace(0, len(history.names) - 1, PEER_SAMPLE).astype(int)
        ours, theirs = (
            history.judged(each, items=items) for each in (history.planned("fitted"), history.by_item(auto_ets, items))
        )
        yield f"{PEER_SAMPLE} series of {name}: the outlook; AutoETS", "", f"{shown(ours)}; {shown(theirs)}", None


def behind_a_depot(name, depot_lead, outlook):
    """Plan both levels in every period of the last year, and play them in whole periods with nothing expedited."""
    history = History(name)
    shops = [history.scenario.stage(each) for each in history.names]
    items = list(dict.fromkeys(shop.item for shop in shops))
    depots = [Stage(f"{item} depot", depot_lead, cost_added=1, fixed_service_time=0) for item in items]
    arcs = [Arc(f"{shop.item} depot", shop.name) for shop in shops]
    scenario = replace(history.scenario, stages=[*shops, *depots], arcs=arcs).with_settings(outlook=outlook)
    end, lead, depot_of = history.sold.shape[1], history.lead.max(), np.array([items.index(s.item) for s in shops])
    periods = list(range(end - history.year - lead - depot_lead, end))
    points = np.array([solve(each).columns.base_stock for each in past_scenarios(scenario, Span(periods, 0, 0))])
    (shop, depot), sold = np.split(points[0], [len(shops)]), np.nan_to_num(history.sold)
    owed, to_shop, to_depot, counted = 0 * shop, [0 * shop] * (lead - 1), [0 * depot] * depot_lead, []
    for period, point in zip(periods, points, strict=True):
        owed = owed + np.maximum(point[: len(shops)] - shop - owed - sum(to_shop), 0)
        asked = np.bincount(depot_of, owed)
        to_depot.append(np.maximum(point[len(shops) :] - depot + asked - sum(to_depot), 0))
        depot = depot + to_depot.pop(0)
        share = np.minimum(np.divide(depot, asked, out=np.ones(len(items)), where=asked > 0), 1)
        to_shop.append(owed * share[depot_of])
        owed, depot = owed - to_shop[-1], depot - asked * share
        shop = shop + to_shop.pop(0) - sold[:, period]  # An order covers its lead time, from this period on.
        spare = depot.sum() + np.maximum(shop, 0).sum() + 19 * np.maximum(-shop, 0).sum()
        counted.append((np.average(shop >= -1e-9, weights=sold.mean(axis=1)), spare, sold[:, period].sum()))
    on_time, spare, units = np.mean(counted[-history.year :], axis=0)
    return on_time, spare / units


def retail(outlook, cover=14, first=243):
    """Return the share of 14-day windows that are covered in the last four months, as the mean over the items."""
    scenario = stagestock.load(DATA / "online-retail/retail.zip").with_settings(service_level=0.99, outlook=outlook)
    history = typed_history(scenario)
    sold = history.series()
    kept = np.flatnonzero(((sold > 0).sum(axis=1) >= 30) & ((~np.isnan(sold)).sum(axis=1) >= 200))
    scenario = scenario.with_stages({history.names[item]: {"lead_time": cover} for item in kept})
    origins, covered = list(range(first, history.slots - cover, cover)), []
    for origin, past in zip(origins, past_scenarios(scenario, Span(origins, 0, 0)), strict=True):
        plan = solve(past)
        points = plan.columns.base_stock[[plan.rows[history.names[item]] for item in kept]]
        for day in range(origin, min(origin + cover, history.slots - cover + 1)):
            covered.append(sold[kept, day : day + cover].sum(axis=1) <= points + 1e-9)
    return float(np.mean(covered))


def steady(draw):
    sold = draw(np.random.default_rng(0), (200, 104)).round().clip(0)
    records = [DemandRecord(f"i{i}", t + 1, x) for i, row in enumerate(sold.tolist()) for t, x in enumerate(row)]
    stages = [Stage(f"i{i}", 4, cost_added=1) for i in range(len(sold))]
    scenario = Scenario(stages, demand_history=records, settings=Settings(period="week"))
    return solve(scenario.with_settings(outlook="fitted")).total_cost / solve(scenario).total_cost - 1


def seconds_for_series(count):
    import pandas as pd

    random, week = np.random.default_rng(0), np.arange(156)
    mean = random.lognormal(2, 1.5, (count, 1)) * (1 + 0.5 * np.sin(2 * np.pi * week / 52 + random.random((count, 1))))
    table = pd.DataFrame(random.poisson(mean), columns=pd.date_range("2024-01-01", periods=156, freq="7D"))
    stagestock.outlook(table[:10])
    began = time.perf_counter()
    stagestock.outlook(table)
    return time.perf_counter() - began


def write_sales(folder, items, places, weeks):
    """Write a table of items, and a Parquet file with a row for each item, place and week."""
    import pandas as pd

    random, week, series = np.random.default_rng(0), np.arange(weeks), items * places
    season = 1 + 0.5 * np.sin(2 * np.pi * week / 52 + random.random((series, 1)))
    levels = {"item": [f"SKU{i}" for i in range(items)], "location": [f"Shop {i}" for i in range(places)]}
    table = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    table = table if places > 1 else table[["item"]]
    table.assign(**{"lead time (weeks)": 4, "unit cost": 5}).to_csv(Path(folder, "items.csv"), index=False)
    sales = table.astype("category").take(np.repeat(np.arange(series), weeks))
    sales["date"] = np.tile(pd.date_range("2023-01-02", periods=weeks, freq="7D"), series)
    sales["quantity"] = random.poisson(random.lognormal(2, 1.5, (series, 1)) * season).ravel()
    sales.to_parquet(Path(folder, "sales.parquet"), index=False)


def seconds_from_files(folder, work):
    """Return the seconds for the work on the folder's scenario or, with no work, the seconds to load it."""
    began = time.perf_counter()
    scenario = stagestock.load(folder)
    loaded = time.perf_counter()
    if work:
        work(scenario)
    return time.perf_counter() - loaded if work else loaded - began


def speed_from_files(sizes=((10_000, 1, 156), (100_000, 1, 156))):
    """Each step has a process of its own, so a peak includes the loading, and a solve includes the fit."""
    for items, places, weeks in sizes:
        with tempfile.TemporaryDirectory() as folder:
            alone(write_sales, folder, items, places, weeks)
            steps = {f"{items * places:,} series of {weeks} weeks from Parquet: load": None}
            for case, work in (steps | {"… the outlook": stagestock.outlook, "… or solve": solve}).items():
                seconds, peak = alone(seconds_from_files, folder, work)
                has_target = items == 100_000 and work is stagestock.outlook
                target, met = ("≤ 20 s, 2 GB", seconds <= 20 and peak <= 2) if has_target else ("", None)
                yield case, target, f"{seconds:.1f} s, {peak:.2f} GB", met


def speed_on_retail():
    def seconds(work, scenario):
        began = time.perf_counter()
        work(scenario)
        return f"{time.perf_counter() - began:.2f} s"

    scenario = stagestock.load(DATA / "online-retail/retail.zip")
    yield "Online Retail: the first solve, with the fit", "", seconds(solve, scenario), None
    yield "… a later one", "", seconds(solve, scenario.with_settings(service_level=0.9)), None
    yield "… with a fill rate", "", seconds(solve, scenario.with_settings(fill_rate=0.98)), None
    yield "… the replay, of both policies", "", seconds(stagestock.replay, scenario), None


def run():
    draws = {
        "normal": lambda random, shape: random.normal(100, 20, shape),
        "gamma": lambda random, shape: random.gamma(1, 100, shape),
        "Poisson": lambda random, shape: random.poisson(1.5, shape),
    }
    for name, draw in draws.items():
        extra = steady(draw)
        yield f"two years of steady {name} demand, against the average", "≤ +5%", f"{extra:+.1%}", extra <= 0.05
    for count in (10_000, 100_000):
        seconds, peak = alone(seconds_for_series, count)
        target, met = ("≤ 20 s, 2 GB", seconds <= 20 and peak <= 2) if count == 100_000 else ("", None)
        yield f"{count:,} series of 156 weeks", target, f"{seconds:.1f} s, {peak:.2f} GB", met
    yield from speed_from_files()
    if not DATA:
        yield NO_DATA
        return
    (service, cost), average = (behind_a_depot("beverages", 3, outlook) for outlook in ("fitted", "average"))
    met = service >= 0.935 and cost <= average[1] - DEPOT_SAVING
    yield "beverages behind a depot", f"≥ 93.5%, {DEPOT_SAVING} below the average", shown((service, cost)), met
    yield "… on the average", "", shown(average), None
    service = retail("fitted")
    yield "Online Retail for 99%, planned every two weeks", "≥ 97.5%", f"{service:.1%}", service >= 0.975
    yield "… on the average", "", f"{retail('average'):.1%}", None
    yield from speed_on_retail()
    yield from five_histories()
    yield from peers()
