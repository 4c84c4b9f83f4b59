"""Time and memory on long histories: from files to parameters, and how the outlook, replay and targets grow."""

import tempfile
import time
from functools import partial
from pathlib import Path

import stagestock
from stagestock.io import write_csv
from stagestock.parameters import stream_parameters
from tests.benchmarks.bench_outlook import seconds_from_files, write_sales
from tests.benchmarks.measure import DATA, NO_DATA, alone

ANALYSES = {
    "the outlook": (stagestock.outlook, 10_000),
    "the replay, of both policies": (stagestock.replay, 1_000),
    "targets for an overall 95%, with the fit": (partial(stagestock.choose_targets, overall=0.95), 5_000),
}
"""Each with its usual number of series. It is also run on ten times as many."""
MOST_GROWTH = 12
"""Ten times the series may take this many times the seconds, and the memory."""


def from_files_to_parameters(folder):
    """Return the seconds to a file of the first day's parameters, and on to one of the schedule, with its rows."""
    began = time.perf_counter()
    scenario = stagestock.load(folder)
    plan, seconds = stagestock.solve(scenario), []
    for schedule in (False, True):
        with Path(folder, "parameters.out").open("wb") as file:
            rows = write_csv(file, stream_parameters(plan, schedule=schedule)) - 1
        seconds.append(time.perf_counter() - began)
    del plan
    written = time.perf_counter()
    stagestock.solve(scenario.with_settings(service_level=0.96))
    return seconds, rows, time.perf_counter() - written


def largest_history():
    with tempfile.TemporaryDirectory() as folder:
        alone(write_sales, folder, 5_000, 50, 104)
        ((first_day, whole_year), rows, slider), peak = alone(from_files_to_parameters, folder)
    case = "5,000 items at 50 places for 104 weeks, from Parquet to the first day's parameters"
    yield case, "≤ 90 s", f"{first_day:.1f} s", first_day <= 90
    measured = f"{whole_year:.1f} s in all, {peak:.2f} GB"
    yield f"… and on to the schedule's {rows:,} rows", "≤ 90 s, 3 GB", measured, whole_year <= 90 and peak <= 3
    yield "… then another service level", "≤ 3 s", f"{slider:.1f} s", slider <= 3


def on_series(count, work):
    with tempfile.TemporaryDirectory() as folder:
        alone(write_sales, folder, count, 1, 156)
        return alone(seconds_from_files, folder, work)


def growth():
    for name, (work, count) in ANALYSES.items():
        (usual, usual_peak), (seconds, peak) = on_series(count, work), on_series(10 * count, work)
        yield f"{count:,} series of 156 weeks: {name}", "", f"{usual:.1f} s, {usual_peak:.2f} GB", None
        met = seconds <= MOST_GROWTH * usual and peak <= MOST_GROWTH * usual_peak
        yield f"… {10 * count:,} series", f"≤ {MOST_GROWTH} times that", f"{seconds:.1f} s, {peak:.2f} GB", met


def run():
    yield from largest_history()
    yield from growth()
    if not DATA:
        yield NO_DATA
        return
    seconds, _ = alone(seconds_from_files, DATA / "online-retail/retail.zip", stagestock.replay)
    yield "Online Retail: the replay of both policies, with every fit", "≤ 10 s", f"{seconds:.1f} s", seconds <= 10
