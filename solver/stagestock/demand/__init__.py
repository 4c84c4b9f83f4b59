"""Fitting demand: the step between reading a scenario and planning it."""

from stagestock.demand.estimation import ItemFit
from stagestock.demand.forecast_history import item_histories
from stagestock.demand.outlook.choice import outlook_in_use
from stagestock.demand.totals import TotalDemand, total_demand
