"""A whole company: many items, each at 50 places."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stagestock
from tests.benchmarks.measure import alone, timed
from tests.networks import company

FILES = 4


def solving(items):
    stagestock.solve(company(200))
    seconds, plan = timed(stagestock.solve, company(items), 1)
    return seconds, plan.optimal


def command(paths, folder):
    from resource import RUSAGE_CHILDREN, getrusage

    began, flags = (
        time.perf_counter(),
        ["--separately", "--parameters", folder / "out.csv", "--output", folder / "plan.csv"],
    )
    subprocess.run([sys.executable, "-m", "stagestock_ui", "solve", *paths, *flags], check=True, capture_output=True)
    return time.perf_counter() - began, getrusage(RUSAGE_CHILDREN).ru_maxrss / 2**20


def run():
    for items in (500, 2000, 5000):
        (seconds, proven), peak = alone(solving, items)
        measured = f"{'proven' if proven else 'not proven'} in {seconds:.2f} s, {peak:.2f} GB"
        yield f"{50 * items:,} stages", "proven, ≤ 8 s, < 2 GB", measured, proven and seconds <= 8 and peak < 2
    with tempfile.TemporaryDirectory() as name:
        paths = [Path(name, f"{seed}.zip") for seed in range(FILES)]
        for seed, path in enumerate(paths):
            stagestock.save(company(5000, seed=seed), path)
        (seconds, peak), _ = alone(command, paths, Path(name))
    yield (
        "a million stages in four files, to plans and planning parameters",
        "≤ 25 s",
        f"{seconds:.0f} s, {peak:.2f} GB in each process",
        seconds <= 25,
    )
