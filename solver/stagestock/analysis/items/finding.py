"""A finding: some stages that share a concern, the money at stake at each, and the reason.

The money is always a value of stock, so that findings of different kinds can be ranked together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.errors import Concern
from stagestock.model.plan import Plan


class Finding(NamedTuple):
    """Some stages that share a concern."""

    concern: Concern
    rows: Ints
    """Their positions in the scenario."""
    money: Floats
    detail: Callable[[int], str]
    """Says why, for the stage at a position in the scenario. Most findings are never read, so this waits until then."""


def finding(concern: Concern, marked: Flags, units: Floats, plan: Plan, detail: Callable[[int], str]) -> Finding:
    """Return the finding for the marked stages, where so many units are at stake."""
    rows = np.flatnonzero(marked)
    return Finding(concern, rows, abs(units[rows]) * plan.columns.unit_value[rows], detail)


def by_stage(plan: Plan, rows: Ints | list[int], values: np.ndarray) -> Floats:
    """Return an array over all stages, with these values at these rows and NaN elsewhere."""
    spread = np.full(len(plan.columns), np.nan)
    spread[rows] = values
    return spread


def figure(units: float) -> str:
    """Write a number of units for a sentence."""
    return f"{units:,.0f}" if abs(units) >= 10 else f"{units:.2g}"
