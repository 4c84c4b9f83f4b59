"""The optimiser on arbitrary cost tables, against enumeration and a mixed-integer programme."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from stagestock.optimize import Memory, Problem, branch, minimise, splitting
from stagestock.optimize.field import build, interleave
from stagestock.optimize.flow import Flow
from stagestock.optimize.links import plan_cost
from stagestock.optimize.prune import keep_only
from stagestock.optimize.tangents import TangentSearch
from stagestock.optimize.warm_up import warm_up_optimiser
from stagestock.planning.solving import stock_models
from stagestock.stock.layout import Layout
from stagestock.stock.ranges import ranges_of
from tests.networks import tangled


@pytest.fixture(autouse=True)
def tangents_on_small_problems(monkeypatch):
    monkeypatch.setattr(splitting, "HARD_WORK", 0)


def random_problem(seed, size, values, density, noise=1.0):
    """Costs rise with SI − S so that the arcs bind, and are otherwise random: neither concave nor monotone."""
    rng = np.random.default_rng(seed)
    pairs = np.array([p for p in itertools.combinations(range(size), 2) if rng.random() < density], dtype=int)
    tails, heads = pairs.reshape(-1, 2).T
    service, inbound = np.indices((values, values))
    tables = noise * rng.random((size, values, values)) + rng.random((size, 1, 1)) * (inbound - service + values) / 3
    low, high = np.zeros(size, dtype=int), np.full(size, values - 1)
    rows = np.arange(size * values) * values
    return Problem(tails, heads, low, high, low, high, rows, tables.ravel(), lags=0 * tails), tables


def by_enumeration(problem, tables):
    size, values, _ = tables.shape
    delayed = np.minimum.accumulate(tables[:, :, ::-1], axis=2)[:, :, ::-1]
    services = np.indices((values,) * size).reshape(size, -1)
    ready = [services[problem.tails[problem.heads == j]].max(axis=0, initial=0) for j in range(size)]
    return sum(delayed[j, services[j], ready[j]] for j in range(size)).min()


def by_milp(problem, tables):
    size, values, _ = tables.shape
    rows = [np.repeat(np.eye(size)[j], values**2) for j in range(size)]
    for tail, head, least in (
        (t, h, v) for t, h in zip(problem.tails, problem.heads, strict=True) for v in range(1, values)
    ):
        row = np.zeros_like(tables)
        row[tail, least:, :], row[head, :, least:] = 1, -1
        rows.append(row.ravel())
    rest = len(rows) - size
    limits = LinearConstraint(np.array(rows), [1] * size + [-1] * rest, [1] * size + [0] * rest)
    return milp(tables.ravel(), constraints=limits, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}).fun


def assert_sound(problem, tables, solution):
    assert (solution.service[problem.tails] <= solution.inbound[problem.heads]).all()
    assert solution.cost == pytest.approx(tables[np.arange(len(tables)), solution.service, solution.inbound].sum())


@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 4), st.sampled_from([0.2, 0.5, 0.9]))
def test_matches_enumeration(seed, size, values, density):
    problem, tables = random_problem(seed, size, values, density)
    solution = minimise(problem, 60)
    assert_sound(problem, tables, solution)
    assert solution.optimal
    assert solution.cost == pytest.approx(by_enumeration(problem, tables))


@pytest.mark.parametrize("memory", [branch.MEMORY, 0], ids=["best first", "depth first"])
def test_branching_matches_a_milp(monkeypatch, memory):
    steps = []
    step = branch.Branching.step
    monkeypatch.setattr(branch.Branching, "step", lambda self: (steps.append(1), step(self)))
    monkeypatch.setattr(branch, "MEMORY", memory)
    for seed in range(12):
        problem, tables = random_problem(seed, 24, 5, 0.2, noise=2)
        solution = minimise(problem, 60)
        assert_sound(problem, tables, solution)
        assert solution.optimal
        assert solution.cost == pytest.approx(by_milp(problem, tables))
    assert steps, "no case was hard enough to branch"


def test_branching_brackets_the_optimum_at_every_step_when_values_are_missing(monkeypatch):
    monkeypatch.setattr(branch, "SWEEPS", 1)  # Weak bounds make a deep tree.
    steps = 0
    for seed in range(4):
        (problem, _), rng = random_problem(seed, 20, 5, 0.3), np.random.default_rng(seed)
        # Concave costs, and end items that must serve at once, leave a wide gap for branching to close.
        service, inbound = np.indices((5, 5))
        tau = np.maximum(inbound + rng.integers(1, 3, (20, 1, 1)) - service, 0)
        is_end = ~np.isin(np.arange(20), problem.tails)[:, None, None]
        tables = np.arange(1, 21)[:, None, None] * np.sqrt(tau) + 1000 * is_end * service
        field, dropped = build(replace(problem, costs=tables.ravel())), rng.random((20, 5)) < 0.1
        dropped[:, 0] = False
        keep_only(field, ~np.column_stack([np.zeros_like(dropped), dropped]).ravel())
        optimum = by_milp(problem, tables + 1000 * dropped[:, :, None])
        plan = np.zeros(field.size, dtype=np.int64)
        search = branch.Branching(field, plan, plan_cost(field, plan), np.random.default_rng(0))
        while search.lower_bound < search.cost:
            assert search.lower_bound <= optimum + 1e-6
            search.step()
            steps += 1
        assert search.cost == pytest.approx(optimum)
    assert steps > 10, "no case was hard enough to branch"


def test_a_stopped_search_brackets_the_optimum():
    unproven = 0
    for seed in range(10):
        problem, tables = random_problem(seed, 30, 6, 0.2, noise=2)
        early, best = minimise(problem, 0), minimise(problem, 60)
        assert_sound(problem, tables, early)
        assert early.lower_bound - 1e-9 <= best.cost <= early.cost + 1e-9
        assert early.optimal == (early.lower_bound == early.cost)
        unproven += not early.optimal
    assert unproven


def test_only_rescaled_costs_are_answered_from_memory():
    problem, _ = random_problem(1, 10, 4, 0.4)
    memory = Memory()
    first = memory.minimise(problem, 60)
    fields = {name: getattr(problem, name) for name in Problem.__dataclass_fields__}
    tripled = memory.minimise(Problem(**{**fields, "costs": problem.costs * 3}), 60)
    assert (memory.searches, tripled.cost) == (1, pytest.approx(3 * first.cost))
    memory.minimise(Problem(**{**fields, "costs": problem.costs**1.01}), 60)
    memory.minimise(
        Problem(**{**fields, "tails": problem.tails[1:], "heads": problem.heads[1:], "lags": problem.lags[1:]}), 60
    )
    assert memory.searches == 3


def test_warming_up_readies_every_loop():
    warm_up_optimiser()
    assert len(branch.choose_split.dispatcher.signatures) == len(branch.keep_only.dispatcher.signatures) == 1


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_the_flow_matches_a_linear_programme_from_any_earlier_answer(seed, size):
    rng = np.random.default_rng(seed)
    low = rng.integers(0, 5, size)
    high = low + rng.integers(0, 9, size)
    lower, upper = np.array([rng.choice(size, 2, replace=False) for _ in range(2 * size)]).T
    lag = low[upper] - low[lower] - rng.integers(0, 3, len(lower))
    flow, rows = Flow(lower, upper, lag, low, high), np.eye(size)[upper] - np.eye(size)[lower]
    for slopes in rng.normal(size=(3, size)):
        values = flow.minimise(slopes)
        assert (rows @ values >= lag).all() and (low <= values).all() and (values <= high).all()
        best = milp(slopes, constraints=LinearConstraint(rows, lag), bounds=Bounds(low, high)).fun
        assert slopes @ values == pytest.approx(best, abs=1e-7)


def test_tangents_find_better_plans_than_the_first_steps_of_the_search():
    [model] = stock_models(tangled(150, 3))
    layout = Layout(ranges_of(model.network, model.least_tau), model.steady_from)
    problem = layout.problem(layout.costs(model.cost))
    early, field = minimise(problem, 0), build(problem)
    plan = TangentSearch(problem, field, np.inf).better_plan(interleave(problem.inbound_low, problem.service_low))
    assert (plan[1::2][problem.tails] <= plan[0::2][problem.heads]).all()
    assert early.lower_bound < problem.stage_costs(plan[0::2], plan[1::2]).sum() < 0.99 * early.cost


def test_two_threads_give_the_same_proven_plan_every_time():
    problem, _ = random_problem(3, 30, 6, 0.2, noise=2)
    assert len({minimise(problem, 60).service.tobytes() for _ in range(3)}) == 1


def test_many_small_networks_side_by_side_each_get_their_own_optimum():
    problems, tables = zip(*(random_problem(seed, 7, 4, 0.6, noise=2) for seed in range(60)), strict=True)
    tails, heads = (
        np.concatenate([getattr(p, end) + 7 * k for k, p in enumerate(problems)]) for end in ("tails", "heads")
    )
    low, high, whole = np.zeros(420, dtype=int), np.full(420, 3), np.concatenate(tables)
    problem = Problem(tails, heads, low, high, low, high, np.arange(420 * 4) * 4, whole.ravel(), lags=0 * tails)
    wanted = list(map(by_enumeration, problems, tables))
    solution, early = minimise(problem, 60), minimise(problem, 0)
    assert_sound(problem, whole, solution)
    assert solution.optimal and early.lower_bound <= sum(wanted) + 1e-9
    assert problem.stage_costs(solution.inbound, solution.service).reshape(60, 7).sum(axis=1) == pytest.approx(wanted)
