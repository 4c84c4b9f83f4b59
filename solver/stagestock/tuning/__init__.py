"""Base stocks tuned on the simulator, so that service is delivered with no expediting."""

from stagestock.tuning.bridge import CostBridge, cost_bridge
from stagestock.tuning.studies import MISS_FACTORS, ROUGH, Cap, caps_to_try, stock_everywhere, todays_plan, with_misses
from stagestock.tuning.tuned_plan import LABEL
from stagestock.tuning.tuner import chosen_plan, warm_up_tuner
