from functools import partial

import stagestock
from stagestock import Trial, simulate
from stagestock_ui.resources import example
from tests.benchmarks.measure import DATA, NO_DATA, alone, timed


def seconds_for(scenario, trial, repeats=1):
    simulate(example("five_stages"), Trial(replications=1))
    return timed(partial(simulate, trial=trial), scenario, repeats)[0]


def run():
    for expedite, mode in ((True, "expediting"), (False, "delaying")):
        trial = Trial(periods=2000, replications=500, expedite=expedite)
        rate = 30 * 2000 * 500 / seconds_for(example("e_bikes"), trial, 3) / 1e6
        yield (
            f"30-stage example, {mode}; warm-up not counted",
            "≥ 20 million stage-periods/s",
            f"{rate:.0f} million",
            rate >= 20,
        )
    if not DATA:
        yield NO_DATA
        return
    chain = stagestock.load(DATA / "willems/38")
    for expedite, mode in ((True, "expediting"), (False, "delaying")):
        seconds, peak = alone(seconds_for, chain, Trial(expedite=expedite))
        yield (
            f"chain 38, 365 × 100, {mode}",
            "≤ 10 s, < 1 GB",
            f"{seconds:.1f} s, {peak:.2f} GB",
            seconds <= 10 and peak < 1,
        )
    _, larger = alone(seconds_for, chain, Trial(expedite=False, replications=400))
    yield "… with 400 replications", "no more memory", f"{larger:.2f} GB", larger < 1.05 * peak
