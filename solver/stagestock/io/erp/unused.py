"""Name the files that were not used in the faults that may follow from their absence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from stagestock.errors import Fault, FaultCode, listed
from stagestock.model.columns import STAGES
from stagestock.model.scenario import Scenario

DEMAND = ("demand_mean", "demand_std")
FROM_A_FILE = (None, "lead_time", "cost_added", *DEMAND)
"""The columns of the faults that a further file could mend. None stands for a missing table or column."""


def naming_unused(faults: Sequence[Fault], draft: Scenario | None, unused: Mapping[str, str]) -> list[Fault]:
    """Return the faults, with the `unused` files named in them. That gives the reason for each file, by its name.

    If no stage has any demand, one fault about those files replaces that of each stage.
    """
    if not unused:
        return list(faults)
    causes = " ".join(f"{source} was not used: {reason}." for source, reason in unused.items())
    found: list[Fault] = []
    named: set[object] = set()
    has_demand = not draft or bool(draft.demand_history) or any(s.demand_mean is not None for s in draft.stages)
    for fault in faults:
        if fault.code != FaultCode.MISSING or fault.table not in (None, STAGES.name) or fault.column not in FROM_A_FILE:
            found.append(fault)
        elif fault.column in DEMAND and not has_demand:
            remedy = "Give the orders or sales, with the date, item and quantity of each line."
            place = next(iter(unused)) if len(unused) == 1 else listed(list(unused))
            if DEMAND not in named:
                found.append(replace(fault, message=f"No table gives any demand. {causes}", remedy=remedy, place=place))
            named.add(DEMAND)
        else:
            found.append(fault if fault.column in named else replace(fault, message=f"{fault.message} {causes}"))
            named.add(fault.column)
    return found
