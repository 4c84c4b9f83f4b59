from dataclasses import replace

from stagestock.model.history import history_of, span_growth, stages_with_demand


def as_normal(scenario):
    """With the history's plain mean and deviation, so that the textbook formula checks what was read."""
    if not scenario.demand_history:
        return scenario
    history = history_of(scenario)
    raised = dict(zip(history.names, history.clustering(span_growth(scenario.settings, history.step)), strict=True))
    stages = [
        replace(stage, distribution=None, demand_std=stage.demand_std / float(raised[stage.name]))
        if stage.name in raised
        else stage
        for stage in stages_with_demand(scenario)
    ]
    return replace(scenario, stages=stages, demand_history=())
