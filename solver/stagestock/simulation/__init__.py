"""Simulating a plan. The simulator takes service times and base stocks as given, and uses no stock formula.

`engine` describes a simulated period, and `service` measures service and holds the rule for missing a target.
`simulate`, the delivered service on the Plan page, and tuning are all built on those two.
"""

from stagestock.simulation.delivery import Delivery, ItemService, at_costs_of, delivered, standard_trial, stock_digest
from stagestock.simulation.results import StageOutcome
from stagestock.simulation.schedule import schedule_of
from stagestock.simulation.service import Estimate
from stagestock.simulation.simulator import Simulator
