import math
import statistics

from stagestock import solve
from tests.benchmarks.measure import DATA, NO_DATA, references, timed
from tests.benchmarks.peers import stockpyl_tree, textbook_milp
from tests.networks import assembly_tree

CAP = 20


def run():
    tree = assembly_tree(300)
    (ours, plan), (theirs, cost) = timed(solve, tree, 9), stockpyl_tree(tree)
    same = math.isclose(cost, plan.total_cost, rel_tol=1e-9)
    measured = f"{ours * 1000:.1f} ms against {theirs:.1f} s: {theirs / ours:,.0f}×; same cost: {same}"
    yield (
        "300-stage assembly tree against stockpyl",
        "≥ 1,000×, same cost",
        measured,
        same and theirs / ours >= 1000,
    )
    if not DATA:
        yield NO_DATA
        return
    ratios, proofs = [], 0
    for name, scenario, _ in references("willems"):
        (ours, plan), (theirs, cost, proven) = timed(solve, scenario), textbook_milp(scenario, CAP)
        assert cost is None or cost >= plan.total_cost * (1 - 1e-6), f"HiGHS beat the proven plan of {name}"
        ratios.append(theirs / ours)
        proofs += proven
    median = statistics.median(ratios)
    measured = f"median {median:,.0f}×, least {min(ratios):,.0f}×; HiGHS proved {proofs} of {len(ratios)}"
    yield f"38 real chains against the textbook MILP ({CAP} s cap)", "median ≥ 100×", measured, median >= 100
