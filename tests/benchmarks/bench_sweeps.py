from functools import partial

import stagestock
from stagestock.analysis.levers import LEVERS
from stagestock.planning import Solver
from stagestock_ui.present.narrative import costliest
from stagestock_ui.resources import example
from tests.benchmarks.measure import DATA, NO_DATA, timed


def sweep(name, stage, scenario):
    solver, lever = Solver(), LEVERS[name]
    low, high = lever.span(scenario, stage)
    values = lever.values(low, max(high, 19) if lever.unit == "time" else high)
    assert len(values) == 20
    found = stagestock.sweep(scenario, name, values, stage=stage if lever.of_stage else None, solver=solver.solve)
    assert all(plan.optimal for plan in found.plans)
    return solver.memory.searches


def cases(label, scenario, target, repeats):
    stage = costliest(stagestock.solve(scenario))[0]
    results = {name: timed(partial(sweep, name, stage), scenario, repeats) for name in LEVERS}
    slowest = max(results, key=results.get)
    seconds = results[slowest][0]
    yield (
        f"20 points on {label}, the slowest of the levers",
        f"≤ {target} s",
        f"{seconds:.2f} s ({slowest})",
        seconds <= target,
    )
    searches = max(results[name][1] for name in ("service_level", "holding_rate"))
    yield "… searches for service level or holding rate", "1", searches, searches == 1


def run():
    yield from cases("the 30-stage example", example("e_bikes"), 0.5, 3)
    yield from cases("chain 38", stagestock.load(DATA / "willems/38"), 10, 1) if DATA else [NO_DATA]
