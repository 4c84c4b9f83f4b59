"""A plan's totals over the end items of each class or group."""

from typing import NamedTuple

import numpy as np

from stagestock.arrays import ratio
from stagestock.model.plan import Plan
from stagestock.model.records import as_records
from stagestock.model.scenario import Scenario
from stagestock.policy.classes import classes_of


class Totals(NamedTuple):
    """The figures of some end items."""

    items: int = 0
    value_share: float = 0.0
    """Their share of the yearly value of all end items' demand."""
    cost: float = 0.0
    """The yearly cost of the safety stock at those end items themselves."""


def totals_by(scenario: Scenario, plan: Plan, applies_to: str) -> dict[str, Totals]:
    """Return the totals of each "class", such as "AX", or of each "group", with the largest share of value first.

    Only those with end items are listed.
    """
    classes = classes_of(scenario)
    labels = (
        classes.label if applies_to == "class" else np.array(as_records(scenario.stages).values(applies_to), object)
    )
    counted = classes.is_end_item & labels.astype(np.bool_)
    names, place = np.unique(labels[counted].astype(str), return_inverse=True)
    shares = ratio(classes.yearly_value, classes.yearly_value[classes.is_end_item].sum(keepdims=True))
    sums = (np.bincount(place, each).tolist() for each in (None, shares[counted], plan.columns.cost[counted]))
    return dict(sorted(zip(names.tolist(), map(Totals, *sums), strict=True), key=lambda pair: -pair[1].value_share))
