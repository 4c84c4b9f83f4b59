"""Convert today's safety stock and reorder point from a time of cover, such as 14 days, to units."""

from collections.abc import Iterable
from dataclasses import replace

from stagestock.io.erp.build.catalogue import Fact
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import COVERS
from stagestock.model.network import network_of
from stagestock.model.scenario import Scenario
from stagestock.stock.demand import base_demand


def mean_demand(scenario: Scenario) -> list[float]:
    """Return each stage's mean demand in a period, in the scenario's order. A history counts at its average."""
    averaged = scenario.with_settings(outlook="average")
    return base_demand(averaged).mean[network_of(averaged).number].tolist()


def with_cover_in_units(scenario: Scenario, facts: Iterable[dict[str, Fact]], log: Log) -> Scenario:
    """Return the scenario with each cover in `facts` converted. A figure that is also given in units stays."""
    covers = [{COVERS[name]: own[name] for name in COVERS if name in own} for own in facts]
    if not any(covers):
        return scenario
    stages = []
    for stage, own, mean in zip(scenario.stages, covers, mean_demand(scenario), strict=True):
        units = {field: round(fact.value * mean, 4) for field, fact in own.items() if not getattr(stage, field)}
        stages.append(replace(stage, **units))
    for table, column in dict.fromkeys((f.origin.table, str(f.origin.column)) for own in covers for f in own.values()):
        log.note(f"{table.place_of(column)} is a time of cover, and was multiplied by the mean demand.")
    return replace(scenario, stages=stages)
