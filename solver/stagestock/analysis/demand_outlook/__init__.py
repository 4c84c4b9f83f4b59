"""The outlook as a result to look at, and phases proposed from it."""

from stagestock.analysis.demand_outlook.phases import with_first_start, with_proposed_phases
from stagestock.analysis.demand_outlook.result import Band, Outlook
from stagestock.demand.outlook.fit import AVERAGE, DEAD, FITTED, OWN
