"""Where in a supply chain to hold safety stock, and how much."""

from stagestock.analysis.timeline import Policy, Timeline, timeline
from stagestock.io.frames import from_frames, from_networkx, to_networkx
from stagestock.io.load import load
from stagestock.io.save import save
from stagestock.model.checks import check
from stagestock.model.errors import Fault, InputError
from stagestock.model.plan import Plan, StagePlan
from stagestock.model.scenario import Arc, DemandRecord, ForecastRecord, Phase, PhaseDemand, Scenario, Settings, Stage
from stagestock.planning import solve
from stagestock.simulation.results import Simulation
from stagestock.simulation.run import Trial, simulate

__all__ = [
    "Arc",
    "DemandRecord",
    "Fault",
    "ForecastRecord",
    "InputError",
    "Phase",
    "PhaseDemand",
    "Plan",
    "Policy",
    "Scenario",
    "Settings",
    "Simulation",
    "Stage",
    "StagePlan",
    "Timeline",
    "Trial",
    "check",
    "from_frames",
    "from_networkx",
    "load",
    "save",
    "simulate",
    "solve",
    "timeline",
    "to_networkx",
]
