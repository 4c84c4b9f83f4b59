"""Where in a supply chain to hold safety stock, and how much."""

from stagestock.analysis.demand_outlook.result import Outlook, outlook
from stagestock.analysis.partners.split_costs import SplitCosts, split_costs
from stagestock.analysis.phases.policies import Policy, Timeline
from stagestock.analysis.phases.timeline import timeline
from stagestock.analysis.targets.choosing import choose_targets, target_curve
from stagestock.analysis.targets.results import ChosenTargets, TargetCurve
from stagestock.analysis.what_if.comparison import Comparison, compare
from stagestock.analysis.what_if.improvements import Ranking, rank_improvements
from stagestock.analysis.what_if.sweeps import Sweep, sweep
from stagestock.demand.estimation import DemandFit, fit_demand
from stagestock.errors import Fault, InputError, Question
from stagestock.io.frames import from_frames, from_networkx, to_networkx
from stagestock.io.load import load
from stagestock.io.save import save
from stagestock.model.change import Change
from stagestock.model.plan import Plan, StagePlan
from stagestock.model.scenario import Arc, DemandRecord, ForecastRecord, Phase, PhaseDemand, Scenario, Settings, Stage
from stagestock.parameters.table import planning_parameters
from stagestock.planning.solving import solve
from stagestock.replaying.replayer import replay
from stagestock.replaying.results import Replay
from stagestock.simulation.results import Simulation
from stagestock.simulation.simulator import simulate
from stagestock.simulation.trial import Trial
from stagestock.tuning.tuned_plan import TunedPlan
from stagestock.tuning.tuner import tune
from stagestock.validation import check

__all__ = [
    "Arc",
    "Change",
    "ChosenTargets",
    "Comparison",
    "DemandFit",
    "DemandRecord",
    "Fault",
    "ForecastRecord",
    "InputError",
    "Outlook",
    "Phase",
    "PhaseDemand",
    "Plan",
    "Policy",
    "Question",
    "Ranking",
    "Replay",
    "Scenario",
    "Settings",
    "Simulation",
    "SplitCosts",
    "Stage",
    "StagePlan",
    "Sweep",
    "TargetCurve",
    "Timeline",
    "Trial",
    "TunedPlan",
    "check",
    "choose_targets",
    "compare",
    "fit_demand",
    "from_frames",
    "from_networkx",
    "load",
    "outlook",
    "planning_parameters",
    "rank_improvements",
    "replay",
    "save",
    "simulate",
    "solve",
    "split_costs",
    "sweep",
    "target_curve",
    "timeline",
    "to_networkx",
    "tune",
]
