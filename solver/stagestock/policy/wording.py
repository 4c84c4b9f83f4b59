"""A named change in words."""

from stagestock.errors import counted, quoted
from stagestock.model.change import Change
from stagestock.model.columns import CHANGES


def describe(change: Change) -> str:
    """Say what the change does and to which stages, as in "lead time 14 days longer, for the supplier “Acme”"."""
    effects = " and ".join(_effect_text(effect, amount) for effect, amount in change.effects.items())
    return f"{effects}, for {selection_text(change)}"


def selection_text(change: Change) -> str:
    if change.applies_to == "all":
        return "all stages"
    if change.applies_to == "class":
        return f"class {str(change.which).upper()}"
    return f"the {change.applies_to} {quoted(change.which)}"


def _effect_text(effect: str, amount: float) -> str:
    if effect == "extra_days":
        return f"lead time {counted(abs(amount), 'day')} {'shorter' if amount < 0 else 'longer'}"
    share = CHANGES[effect].show(abs(amount))
    if effect in ("demand_change", "cost_change"):
        return f"{effect.removesuffix('_change')} {share} {'lower' if amount < 0 else 'higher'}"
    return f"a {CHANGES[effect].label.lower()} of {share}"
