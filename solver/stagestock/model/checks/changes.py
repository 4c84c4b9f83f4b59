"""Checks of the named changes that need no look at the stages."""

from collections.abc import Iterator, Sequence
from functools import partial

from stagestock.errors import Fault, FaultCode, quoted
from stagestock.model.change import CLASS_NAMES, EFFECTS, Change
from stagestock.model.checks.cells import fault_at
from stagestock.model.columns import CHANGES


def check_changes(changes: Sequence[Change]) -> Iterator[Fault]:
    """Yield a fault for each change that repeats a name, does nothing, or does not say which stages it means."""
    seen = set()
    for index, change in enumerate(changes):
        fault = partial(fault_at, CHANGES, changes, index)
        if change.name in seen:
            yield fault("change", "An earlier change has this name.", "Choose another.", code=FaultCode.DUPLICATE)
        seen.add(change.name)
        if not change.effects:
            remedy = f"Give one of: {', '.join(EFFECTS)}."
            yield fault("change", "This change does nothing.", remedy, code=FaultCode.MISSING)
        if change.applies_to == "all":
            if change.which:
                message = f"The change applies to all stages, but names {quoted(change.which)}."
                yield fault("which", message, "Clear this, or say what it names.", code=FaultCode.CONFLICT)
        elif not change.which:
            yield fault("which", "This is blank.", f"Say which {change.applies_to} is meant.", code=FaultCode.MISSING)
        elif change.applies_to == "class" and str(change.which).upper() not in CLASS_NAMES:
            remedy = "Enter A, B or C; X, Y or Z; or one of each, as in AX."
            yield fault("which", f"{quoted(change.which)} is not a class.", remedy)
