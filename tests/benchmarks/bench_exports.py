"""Real order lines, from the files to the plan, against pandas's own read and group-by."""

import statistics
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd

import stagestock
from stagestock.optimize.warm_up import warm_up_optimiser
from tests.benchmarks.measure import DATA, NO_DATA, alone


def by_pandas(folder):
    began = time.perf_counter()
    lines = pd.read_csv(folder / "order_lines.csv", dtype={"StockCode": str}, parse_dates=["InvoiceDate"])
    lines.groupby(["StockCode", lines["InvoiceDate"].dt.normalize()])["Quantity"].sum()
    return time.perf_counter() - began


def by_us(folder):
    warm_up_optimiser()
    began = time.perf_counter()
    assert stagestock.solve(stagestock.load(folder)).optimal
    return time.perf_counter() - began


def ten_years(folder):
    """The same lines nine more times, each a year and some days later."""
    lines = pd.read_csv(folder / "order_lines.csv", dtype=str, parse_dates=["InvoiceDate"])
    for copy in range(1, 10):
        later = lines.assign(InvoiceDate=pd.to_datetime(lines["InvoiceDate"]) + pd.Timedelta(days=374 * copy))
        later.to_csv(folder / "order_lines.csv", mode="a", header=False, index=False)


def run():
    if not DATA:
        yield NO_DATA
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        zipfile.ZipFile(DATA / "online-retail/retail.zip").extractall(folder)
        theirs = statistics.median(by_pandas(folder) for _ in range(3))
        ours, memory = sorted(alone(by_us, folder) for _ in range(3))[1]
        measured = f"{ours:.2f} s against {theirs:.2f} s: {ours / theirs:.1f}×; {memory:.2f} GB"
        yield "541,909 order lines, against pandas", "≤ 15×, < 1.5 GB", measured, ours <= 15 * theirs and memory < 1.5
        ten_years(folder)
        longer, more = alone(by_us, folder)
        measured = f"{longer:.1f} s: {longer / ours:.1f}×; {more:.2f} GB: {more / memory:.1f}×"
        yield (
            "ten times those lines, over ten years",
            "≤ 12 s, 1.2 GB",
            measured,
            longer <= 12 and more <= 1.2,
        )
