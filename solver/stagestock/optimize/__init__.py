"""Cheapest service times from stage costs. Nothing here knows about inventory."""

from stagestock.optimize.memory import Memory
from stagestock.optimize.problem import Problem, Progress, Solution
from stagestock.optimize.search import minimise

__all__ = ["Memory", "Problem", "Progress", "Solution", "minimise"]
