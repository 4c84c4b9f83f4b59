"""Compile the optimiser's loops, or load them from the disk cache, before a user has to wait for them."""

import numpy as np

from stagestock.optimize.bound import Relaxation
from stagestock.optimize.branch import choose_split
from stagestock.optimize.field import build
from stagestock.optimize.improve import improve
from stagestock.optimize.problem import Problem
from stagestock.optimize.prune import keep_only, snap
from stagestock.optimize.search import minimise
from stagestock.optimize.tangents import TangentSearch


def _small_problem() -> Problem:
    """Return a problem with a cycle: two suppliers that share two customers."""
    low, high = np.zeros(4, dtype=np.int64), np.ones(4, dtype=np.int64)
    tails, heads = np.array([0, 0, 1, 1]), np.array([2, 3, 2, 3])
    return Problem(tails, heads, low, high, low, high, np.tile([1, 0], 4), np.arange(3.0), lags=low)


def warm_up_tangents() -> None:
    """Prepare the loops that only a hard network needs."""
    field = build(problem := _small_problem())
    snap(field, TangentSearch(problem, field, np.inf).better_plan(np.zeros(field.size, dtype=np.int64)))


def warm_up_optimiser() -> None:
    """Prepare the loops of the exact search."""
    problem = _small_problem()
    minimise(problem, time_limit=0)
    field = build(problem)
    relaxation = Relaxation(field)
    relaxation.sweep(1, target=0.0)
    improve(field, relaxation.decode(), 1.0, np.random.default_rng(0), patience=1, rounds=1)
    keep_only(field, np.ones(len(field.values), dtype=np.bool_))
    choose_split(field, relaxation.live, relaxation.excess, 1.0)
