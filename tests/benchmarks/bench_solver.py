from functools import partial

import stagestock
from stagestock import solve
from stagestock.optimize.warm_up import warm_up_tangents
from tests.benchmarks.measure import DATA, NO_DATA, alone, references, timed
from tests.networks import assembly_tree, bill_of_materials, tangled


def large_bill(size):
    seconds, plan = timed(partial(solve, time_limit=19), bill_of_materials(size), 1)
    return seconds, plan.gap


def proven_cases(label, prefixes, slowest_target, total_target=None):
    times, right = {}, 0
    for name, scenario, optimum in references(prefixes):
        times[name], plan = timed(solve, scenario)
        right += plan.optimal and abs(plan.total_cost - optimum) <= 0.01
    slowest, total = max(times, key=times.get), sum(times.values())
    yield label, "all proven, at the listed costs", f"{right} of {len(times)}", right == len(times)
    yield (
        "… the slowest",
        f"≤ {slowest_target} s",
        f"{times[slowest]:.3f} s ({slowest})",
        times[slowest] <= slowest_target,
    )
    if total_target:
        yield "… all together", f"≤ {total_target} s", f"{total:.2f} s", total <= total_target
        yield "… chain 38 (2,025 stages)", "", f"{times['38']:.3f} s", None


def run():
    if DATA:
        yield from proven_cases("38 real chains", "willems", 1, 0.6)
        yield from proven_cases("tangled, 12 and 30 stages", ("tangled/012", "tangled/030"), 2)
        for name, scenario, optimum in references("tangled/100"):
            seconds, plan = timed(partial(solve, time_limit=2), scenario)
            excess = abs(plan.total_cost / optimum - 1)
            measured = f"{excess:.3%} above, {'proven' if plan.optimal else 'not proven'}, {seconds:.2f} s"
            yield f"tangled {name}", "within 0.5% in 2 s", measured, excess <= 0.005
        seconds, plan = timed(partial(solve, time_limit=2), stagestock.load(DATA / "tangled/100-dense"), 1)
        yield (
            "tangled 100-dense",
            "stops at 2 s with its gap",
            f"gap {plan.gap:.2%} at {seconds:.2f} s",
            seconds < 2.2,
        )
    else:
        yield NO_DATA
    seconds, plan = timed(solve, assembly_tree(3866))
    yield "3,866-stage assembly tree", "≤ 0.3 s", f"{seconds:.3f} s", plan.optimal and seconds <= 0.3
    warm_up_tangents()
    for name, scenario, wanted in (
        ("400 stages with three random suppliers each", tangled(400, 3), 1.080e9),
        ("2,000-stage bill of materials, 40% shared", bill_of_materials(2000, 1, 0.4), 14_874_107),
    ):
        for limit in (1.9, 60):
            seconds, plan = timed(partial(solve, time_limit=limit), scenario, 1)
            measured = f"{plan.total_cost:,.0f} after {seconds:.1f} s, gap {plan.gap:.1%}"
            yield name, f"≤ {wanted:,.0f}", measured, plan.total_cost <= wanted
    seconds, plan = timed(partial(solve, time_limit=10), tangled(400, 3), 1)
    yield "the gap on those 400 stages", "≤ 3% in 10 s", f"{plan.gap:.1%} after {seconds:.1f} s", plan.gap <= 0.03
    for size in (2000, 5000, 10_000, 20_000):
        (seconds, gap), peak = alone(large_bill, size)
        measured = f"{f'gap {gap:.3%}' if gap else 'proven'} at {seconds:.1f} s, {peak:.2f} GB"
        target, met = (
            ("within 0.1% in 20 s, < 2 GB", gap <= 0.001 and seconds <= 20 and peak < 2)
            if size == 20_000
            else ("", None)
        )
        yield f"{size:,}-stage bill of materials", target, measured, met
