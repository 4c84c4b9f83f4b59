"""The facts about a scenario that its plan carries along."""

from datetime import date
from typing import NamedTuple

from stagestock.aliases import Flags, Floats, Ints, Texts
from stagestock.model.links import Part


class PlanInputs(NamedTuple):
    """What is needed, besides a plan's own columns, to write its planning parameters.

    It holds arrays and no records, so that a plan does not keep its scenario alive. They are in the network's order.
    """

    period_days: int
    """The days in one period of the plan's times."""
    step_days: int
    """The days in one step of the times here, in which the plan was optimised."""
    phase_days: tuple[int, int] | None
    """The first and the last day of the plan's phase, counted from 1."""
    first_phase_start: date | None
    row: Ints
    """Each stage's position in the scenario."""
    network: Part
    units: Floats
    """The units on each arc of `network`."""
    outside_time: Ints
    lot_size: Floats
    """This and the next three are NaN where they are blank."""
    current_stock: Floats
    current_reorder_point: Floats
    override: Floats
    """The fixed safety stock, or else the floor."""
    override_note: Texts
    """It is None where there is no note, or no override."""
    is_end_item: Flags
    item_std: Floats
    """The deviation of outside demand in one step."""
    counted: Flags
    """The stages that are known to be counted in whole units, by their distribution or their history."""
    measured: Flags
    """The stages whose history has fractions."""
    uses_forecast: bool
    in_whole_periods: bool
    """Whether a weekly or monthly scenario needed days, but could not be planned in them."""
