from itertools import pairwise

import pytest

from stagestock import Arc, Scenario, Stage, solve
from stagestock_ui.present.graph.group_picture import group_picture


def columns(groups, arcs):
    stages = [Stage(name, 1, cost_added=1, group=group) for name, group in groups.items()]
    scenario = Scenario(stages, [Arc(*arc) for arc in arcs]).with_stage("z", demand_mean=5, demand_std=1)
    return {box["label"]: box["x"] for box in group_picture(scenario, solve(scenario), (), "group")["stages"]}


def test_a_group_stands_before_one_that_it_supplies_even_if_that_reaches_further_back():
    x = columns({"p": "Part", **dict.fromkeys("abcde", "Plant"), "z": "Shop"}, [*pairwise("abcdez"), "pe"])
    assert x["Part"] < x["Plant"] < x["Shop"]


@pytest.mark.parametrize("circle", ["ABAZ", "ABCAZ"])
def test_groups_that_supply_each_other_are_laid_out(circle):
    names = "abcd"[: len(circle) - 1] + "z"
    x = columns(dict(zip(names, circle, strict=True)), pairwise(names))
    assert x.keys() == set(circle) and max(x.values()) == x["Z"] > x["A"]
