"""A named change to many stages at once, as a scenario keeps it."""

from dataclasses import KW_ONLY, dataclass

LABEL_SELECTIONS = ("supplier", "group", "location")
"""The selections that match the stage field of the same name."""
SELECTIONS = ("all", *LABEL_SELECTIONS, "class", "search")
ABC, XYZ = "ABC", "XYZ"
CLASS_NAMES = (*ABC, *XYZ, *(value + error for value in ABC for error in XYZ))
TARGET_EFFECTS = ("service_level", "fill_rate")
EFFECTS = ("extra_days", "demand_change", "cost_change", *TARGET_EFFECTS)
"""The fields of a change that say what it does."""


@dataclass(frozen=True, slots=True)
class Change:
    """A named change to a selection of stages, such as a longer lead time for all of one supplier's items.

    It is kept beside the stages, and applied whenever the scenario is planned. So it can be switched off, and it holds
    for newer data too. Changes are applied in order: days add up, percentages compound, and a later target wins.

    Parameters
    ----------
    name : str
        A name that no other change has.
    applies_to : {"all", "supplier", "group", "location", "class", "search"}, default "all"
        How the stages are selected.
    which : str, optional
        The supplier, group or location; a class such as "A", "X" or "AX"; or text in a stage's name or item.
    extra_days : float, optional
        Days to add to each lead time, whatever the scenario's period. Below 0, lead times get shorter.
    demand_change : float, optional
        The share by which each end item's demand and its deviation rise: 0.2 for 20% more, or -0.2 for 20% less.
    cost_change : float, optional
        The share by which each stage's cost added, unit value and holding cost rise.
    service_level, fill_rate : float, optional
        A target for each end item, in place of its own and of the settings'.
    off : bool, default False
        If True, the change is kept but not applied.

    Examples
    --------
    >>> from stagestock import Scenario, Stage, solve
    >>> shop = Stage("Shop", 4, cost_added=30, demand_mean=100, demand_std=20, z=2, supplier="Acme")
    >>> late = Change("Acme is late", "supplier", "Acme", extra_days=5)
    >>> solve(Scenario([shop], changes=[late])).stages[0].safety_stock
    120.0
    """

    name: str
    applies_to: str = "all"
    which: str | None = None
    _: KW_ONLY
    extra_days: float | None = None
    demand_change: float | None = None
    cost_change: float | None = None
    service_level: float | None = None
    fill_rate: float | None = None
    off: bool = False

    @property
    def effects(self) -> dict[str, float]:
        """The amount of each effect that the change has, by its field."""
        return {name: amount for name in EFFECTS if (amount := getattr(self, name)) is not None}
