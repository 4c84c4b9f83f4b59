"""When a plan's cost at another holding rate is known without solving again."""

import numpy as np

from stagestock.model.network import network_of
from stagestock.model.plan import Plan
from stagestock.model.scenario import Scenario


def scales_with_holding_rate(scenario: Scenario, plan: Plan) -> bool:
    """Return whether the plan's cost, and that of any fixed placement, is proportional to the holding rate.

    A stage with its own holding cost does not follow the rate. And for a plan that is not proven optimal, which
    includes a tuned one, a new search may end elsewhere.
    """
    return plan.optimal and bool(np.isnan(network_of(scenario).column("holding_cost")).all())
