"""Fitting recovers what generated the data, from files as people write them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.signal import lfilter

import stagestock
from stagestock import Arc, DemandRecord, ForecastRecord, InputError, Phase, Scenario, Stage, solve
from stagestock.analysis.what_if.forecasts import accuracy
from stagestock.analysis.what_if.sample_histories import with_sample_demand, with_sample_forecasts
from stagestock.demand.estimation import fit_demand, with_fitted_demand
from stagestock.demand.forecast_history import item_histories
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.merge import merge_files
from tests.networks import five_stages

SHOPS = Scenario(
    [Stage("Depot", 6, cost_added=1, fixed_service_time=0)]
    + [Stage(name, 3, cost_added=1, demand_mean=200, demand_std=20, z=2) for name in ("North", "South")],
    [Arc("Depot", "North"), Arc("Depot", "South")],
)


def read(text, table="demand_history", scenario=SHOPS, **options):
    return merge_files(scenario, [File("h.csv", text.encode())], [table], ReadOptions(**options)).result()


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_demand_parameters_are_recovered(correlation):
    scenario = with_sample_demand(SHOPS, 20_000, correlation)
    fit = fit_demand(scenario)
    north = fit.items[0]
    assert (north.mean, north.std) == pytest.approx((200, 20), rel=0.02)
    assert north.autocorrelation == pytest.approx(correlation, abs=0.02)
    assert north.beta > 0.6 if correlation else north.beta == pytest.approx(0.5, abs=0.02)
    _, seen, _, by_correlation = north.bounds(1.645)
    assert seen[:20] == pytest.approx(by_correlation[:20], rel=0.1)
    applied = with_fitted_demand(scenario, fit, "autocorrelation")
    truth = solve(SHOPS.with_settings(autocorrelation=correlation))
    assert solve(applied).total_cost == pytest.approx(truth.total_cost, rel=0.03)


def test_beta_is_recovered_from_long_memory_demand():
    lags = np.arange(3000.0)
    covariance = (abs(lags + 1) ** 1.4 - 2 * lags**1.4 + abs(lags - 1) ** 1.4) / 2  # Hurst exponent 0.7.
    noise = np.linalg.cholesky(covariance[abs(lags[:, None] - lags).astype(int)]) @ np.random.default_rng(0).normal(
        size=3000
    )
    history = [DemandRecord("North", t, 100 + value) for t, value in enumerate(noise.tolist())]
    assert fit_demand(replace(SHOPS, demand_history=history)).items[0].beta == pytest.approx(0.7, abs=0.05)


def fit_with_gaps(series):
    history = [DemandRecord("North", t, value) for t, value in enumerate(series.tolist()) if not np.isnan(value)]
    return fit_demand(replace(SHOPS, demand_history=history).with_settings(missing_periods="unknown"))


@pytest.mark.parametrize("seed", range(40))
def test_fitted_figures_stay_in_their_range_whatever_the_gaps(seed):
    random = np.random.default_rng(seed)
    series = np.where(random.random(200) < random.uniform(0.1, 0.7), random.lognormal(2, 2, 200), np.nan)
    series[100:102] = np.nanmax(series) * random.uniform(1, 3, 2)
    [item] = fit_with_gaps(series).items
    assert -1 <= item.autocorrelation <= 1 and 0 <= item.beta <= 1


def test_lone_entries_do_not_distort_what_neighbouring_entries_show():
    """Demand swings widely in one unbroken run, and is calm in the lone entries after it."""
    random, series = np.random.default_rng(0), np.full(9000, np.nan)
    series[:3000] = 200 + 20 * lfilter([1], [1, 0.5], random.normal(size=3000))
    series[3001::2] = 200 + random.normal(size=3000)
    [item], [unbroken] = fit_with_gaps(series).items, fit_with_gaps(series[:3000]).items
    assert item.autocorrelation == pytest.approx(-0.5, abs=0.03)
    assert item.beta == pytest.approx(unbroken.beta, abs=0.02)


def test_a_launch_order_does_not_pass_for_lasting_demand():
    assert fit_with_gaps(np.array([1000.0, 100] + [0] * 200)).items[0].autocorrelation < 0.25


def test_two_neighbouring_entries_are_too_few_to_fit_from():
    series = np.full(90, np.nan)
    series[::3], series[30:32] = 100, (0, 200)
    fit = fit_with_gaps(series)
    assert (fit.items[0].beta, fit.items[0].autocorrelation) == (0.5, 0)
    assert any("Too few known periods of “North”" in notice for notice in fit.notices)


def test_figures_by_phase():
    history = [DemandRecord("North", t, (10 if t % 20 < 10 else 50) + t % 2) for t in range(80)]
    scenario = replace(SHOPS, phases=[Phase("Low", 10), Phase("High", 10)], demand_history=history)
    applied = with_fitted_demand(scenario, fit_demand(scenario), None)
    assert [(row.phase, row.demand_mean) for row in applied.phase_demand] == [("Low", 10.5), ("High", 50.5)]


def test_the_forecast_horizon_is_recovered():
    scenario = with_sample_forecasts(SHOPS, 4000, horizon=8).with_settings(forecast_source="history")
    found = accuracy(item_histories(scenario.forecast_history)["North"])
    assert found.horizon == 8
    assert abs(found.bias).max() < 0.005
    plan, truth = solve(scenario), solve(SHOPS.with_settings(forecast_horizon=8))
    assert plan.total_cost == pytest.approx(truth.total_cost, rel=0.04)
    assert {s.stage: s.safety_stock for s in plan.stages} == pytest.approx(
        {s.stage: s.safety_stock for s in truth.stages}, rel=0.06
    )


DAYS = [date(2026, 1, 5) + timedelta(t) for t in range(30)]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d %Y", "%Y%m%d", "%d-%b-%y"]
)
def test_long_and_wide_in_any_date_form(form):
    dates = [day.strftime(form) for day in DAYS]
    long = "SKU,Date,Sales\n" + "".join(f"{n},{d},{t}\n" for t, d in enumerate(dates) for n in ("North", "South"))
    items_across = "Date;North;South\n" + "".join(f"{d};{t};{t}\n" for t, d in enumerate(dates))
    periods_across = "\n".join(
        [",".join(["Item", *dates]), *(",".join([n, *map(str, range(30))]) for n in ("North", "South"))]
    )
    expected = {DemandRecord(name, t + 1, t) for t in range(30) for name in ("North", "South")}
    for text in (long, items_across, periods_across):
        assert set(read(text).demand_history) == expected


def test_weekly_and_monthly_entries_are_scaled_to_days():
    weekly = "week,demand\n" + "".join(f"2026-W{w:02},{70 + w % 2}\n" for w in range(1, 21))
    monthly = "month,demand\n" + "".join(f"01/{m % 12 + 1:02}/{2024 + m // 12},{300 + m % 2}\n" for m in range(20))
    numbered = weekly.replace("2026-W", "")
    mondays = [DAYS[0] + timedelta(7 * w + (w == 5)) for w in range(20)]
    holiday = "date,demand\n" + "".join(f"{day},{70 + w % 2}\n" for w, day in enumerate(mondays))
    compact = "month,demand\n" + "".join(f"{2024 + m // 12}{m % 12 + 1:02},{300 + m % 2}\n" for m in range(20))
    serial = "date,demand\n" + "".join(f"{46027 + 7 * w},{70 + w % 2}\n" for w in range(20))
    cases = [(text, 70.5 / 7) for text in (weekly, numbered, holiday, serial)] + [
        (text, 300.5 / 30) for text in (monthly, compact)
    ]
    for text, mean in cases:
        scenario = read(text, scenario=five_stages()).with_settings(outlook="average")
        assert with_fitted_demand(scenario, fit_demand(scenario), None).stage("1").demand_mean == pytest.approx(
            mean, 1e-5
        )


def test_gaps_doubts_and_short_histories_are_reported():
    gappy = read("period,North\n" + "".join(f"{t},{t % 3}\n" for t in range(1, 21) if t not in (4, 9)))
    gappy = gappy.with_settings(missing_periods="unknown")
    assert "lacks 2 periods (4, 9)" in " ".join(fit_demand(gappy).notices)
    [blank] = fit_demand(read("stage,period,quantity\nNorth,1,4\nNorth,2,\nNorth,4,5\n")).items
    assert (blank.mean, blank.missing.tolist()) == (3, [1])
    doubtful = "date,North\n01/02/2026,1\n01/03/2026,2\n"
    with pytest.raises(InputError, match=r"row 2, column “North”: “01/02/2026” could have the day or the month first"):
        read(doubtful)
    assert "too short" in " ".join(fit_demand(read(doubtful, date_order="mdy")).notices)
    short = read("Item,Made on,For,Qty\nNorth,2026-01-05,2026-01-06,9\nNorth,,2026-01-06,8\n", "forecast_history")
    assert short.forecast_history == (ForecastRecord("North", 1, 2, 9), ForecastRecord("North", None, 2, 8))
    with pytest.raises(InputError, match="too short to use"):
        solve(short.with_settings(forecast_source="history"))


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.zip"])
def test_histories_and_coefficients_are_saved(tmp_path, name):
    scenario = with_sample_demand(with_sample_forecasts(SHOPS, 30, 3), 20).with_settings(
        arima_ar=[-0.5, 0.25], arima_ma=[0.125]
    )
    stagestock.save(scenario, tmp_path / name)
    assert stagestock.load(tmp_path / name) == scenario
