"""Ask for one lead time and one cost where no table gives any, so that a file of sales alone can be planned."""

from collections.abc import Sequence
from dataclasses import replace

from stagestock import limits
from stagestock.errors import counted, listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import COSTS, LEAD_TIMES
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.grid import ReadOptions
from stagestock.model.columns import DAYS
from stagestock.model.scenario import Stage

LEAD_TIME_CHOICES = {"7": "A week", "14": "Two weeks", "30": "A month", "60": "Two months"}
COST_CHOICES = {"1": "1, so that money counts units", "10": "10", "100": "100"}
PRICES = (*COSTS, "holding_cost", "price", "pack_price")


class Assumptions:
    """Fills in the figures for which the `tables`, which are all but the sales and the purchases, have no column."""

    def __init__(self, tables: Sequence[Export], has_sales: bool, options: ReadOptions, log: Log) -> None:
        self._tables, self._options, self._log = tables, options, log
        # In a table of stages, which is our own format, a missing column stays a fault.
        self._allowed = has_sales and not any(table.sheet.has("stage") for table in tables)

    def with_lead_times(self, stages: list[Stage], period: str) -> list[Stage]:
        """Return the stages, with the user's one lead time at those that have none."""
        lacking = [stage.name for stage in stages if stage.lead_time is None]
        if not self._may_ask("lead_time", LEAD_TIMES, lacking):
            return stages
        text = f"No table gives a lead time for {listed(lacking)}. How many days does it take to get more?"
        days = self._ask("lead_time", text, LEAD_TIME_CHOICES, "days", limits.PERIODS)
        self._warn("lead_time", f"A lead time of {counted(days, 'day')}", lacking)
        periods = round(days / DAYS[period], 10)
        return [replace(stage, lead_time=periods) if stage.lead_time is None else stage for stage in stages]

    def with_costs(self, stages: list[Stage], free: Sequence[str]) -> list[Stage]:
        """Return the stages, with the user's one cost at those named as `free`. If none is assumed, warn of them."""
        if not self._may_ask("cost", PRICES, free):
            for name in free:
                self._log.warn_of("No cost is known at {}, so stock there counts as free.", name)
            return stages
        text = f"No table gives a cost for {listed(free)}. What is one unit worth?"
        cost = self._ask("cost", text, COST_CHOICES, "money for one unit", limits.NUMBER)
        self._warn("cost", f"A cost of {cost:,.10g}", free)
        named = set(free)
        return [replace(stage, unit_value=cost) if stage.name in named else stage for stage in stages]

    def _may_ask(self, key: str, meanings: Sequence[str], lacking: Sequence[str]) -> bool:
        wanted = key in self._log.answers or not self._options.keep_unfinished
        return self._allowed and bool(lacking) and wanted and not any(t.sheet.has(*meanings) for t in self._tables)

    def _ask(self, key: str, text: str, choices: dict[str, str], unit: str, most: float) -> float:
        """Ask for a number, and name the columns and files that were not understood, since they may hold it."""
        if unknown := [table.sheet.headers[at] for table in self._tables for at in table.sheet.unexplained()]:
            text += f" These columns were not used: {listed(unknown, 8)}."
        text += "".join(f" {source} was not used: {reason}." for source, reason in self._log.unused.items())
        return self._log.ask_number(key, text, choices, unit, most)

    def _warn(self, key: str, figure: str, names: Sequence[str]) -> None:
        remedy = f"Add a table with each item's {key.replace('_', ' ')}."
        # Until the question is answered, the figure only lets the reading go on.
        for name in names if key in self._log.used else ():
            self._log.warn_of(f"{figure} is assumed for {{}}, so the plan is only a first estimate. {remedy}", name)
