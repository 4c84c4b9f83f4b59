"""Formatting numbers, money and time for people, with thousands separators and no false precision."""

import math
import re
from collections.abc import Sequence
from datetime import date

from stagestock import Scenario
from stagestock.errors import counted

SAFETY_STOCK_COST = "Safety stock cost"
"""What the model's safety stock costs to hold for a year. Only this cost can be proven optimal."""
ON_HAND_COST = "Cost of stock on hand"
"""What all the stock on hand costs to hold for a year, in simulation with no expediting."""


def amount(value: float) -> str:
    """Format a quantity as a whole number from 100 up, and with three significant figures below that."""
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    return "0" if abs(value) < 1e-9 else f"{float(f'{value:.3g}'):g}"


def percent(share: float, signed: bool = False) -> str:
    """Format a fraction as a percentage with at most one decimal. With `signed`, a positive one gets a plus sign."""
    if not math.isfinite(share):
        return "–"
    if 1e-9 < abs(share) < 0.0005:
        return "under 0.1%"
    text = f"{abs(share):.1%}".replace(".0%", "%")
    return _sign(share, signed) + text if abs(share) > 1e-9 else text


def _sign(value: float, show_plus: bool) -> str:
    plus = "+" if show_plus else ""
    return "−" if value < 0 else plus


def day(when: date) -> str:
    """Format a date as "5 Oct 2026", which reads the same in every country."""
    return f"{when.day} {when:%b %Y}"


def first_day(dates: Sequence[date] | None) -> str:
    """Name the day on which a dated plan starts, by its date if that is known."""
    return day(dates[0]) if dates else "day 1"


def share_of(part: float, whole: float) -> float:
    """Return part / whole, or 0 if the whole is 0."""
    return part / whole if whole else 0.0


def round_step(size: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that does not exceed `size`."""
    power = 10.0 ** math.floor(math.log10(size)) if size > 0 else 1.0
    return power * max((digit for digit in (1, 2, 5) if digit * power <= size * (1 + 1e-9)), default=1)


def shortened(name: str, most: int) -> str:
    """Cut a name to `most` characters. The middle is dropped, since names often differ only at the end."""
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def file_stem(name: str) -> str:
    """Return a name in a form that is safe in a file name."""
    return re.sub(r"[^\w]+", "-", name).strip("-").lower()[:60] or "scenario"


class Words:
    """Formats money and time in one scenario's currency and period."""

    def __init__(self, scenario: Scenario) -> None:
        self.currency, self.period = scenario.settings.currency, scenario.settings.period

    def money(self, value: float, signed: bool = False) -> str:
        """Format an amount of money. With `signed`, a positive one gets a plus sign."""
        size = abs(value)
        if size >= 1e9:
            digits = f"{size / 1e9:,.2f}\u00a0billion"
        else:
            digits = f"{size:.2f}" if 0.1 <= size < 99.95 else amount(size)
        return self._with_currency(value, digits, signed)

    def short_money(self, value: float) -> str:
        """Format an amount of money for a tight space, as in "€12k" or "€3.4m"."""
        for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
            if abs(value) >= max(size, 1e4):
                return self._with_currency(value, amount(abs(value) / size) + letter, signed=False)
        return self.money(value)

    def price(self, value: float) -> str:
        """Format the price of one unit, with two decimals, or four if it is below 10."""
        return self._with_currency(value, f"{abs(value):,.{2 if abs(value) >= 10 else 4}f}", signed=False)

    def _with_currency(self, value: float, digits: str, signed: bool) -> str:
        sign = "" if digits == "0" else _sign(value, signed)
        gap = "\u00a0" if self.currency[-1:].isalpha() else ""
        return f"{sign}{self.currency}{gap}{digits}"

    def time(self, periods: float) -> str:
        """Format a number of periods, as in "3 days"."""
        return counted(round(periods, 2), self.period)

    def promise(self, service_time: float) -> str:
        """Format a service time as "within 3 days" or "at once"."""
        return f"within {self.time(service_time)}" if service_time else "at once"

    def in_money(self, label: str) -> str:
        """Return a label with the currency in brackets, if there is a currency."""
        return f"{label} ({self.currency})" if self.currency else label

    def in_time(self, label: str) -> str:
        """Return a label with the unit of time in brackets."""
        return f"{label} ({self.period}s)"

    @property
    def yearly_cost(self) -> str:
        """The label of an axis or column of safety stock costs."""
        return self.in_money_a_year(SAFETY_STOCK_COST)

    def in_money_a_year(self, label: str) -> str:
        """Return a label with its unit in brackets, as in "Safety stock cost (€ a year)"."""
        return f"{label} ({f'{self.currency} a year'.strip()})"
