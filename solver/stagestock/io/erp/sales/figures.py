"""The figures of a table's lines while it is being read, with the account of every change to them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.io.erp.account import UnitAccount


def total_size(quantity: Floats, rows: Flags | bool = True) -> float:
    """Return the units on the flagged lines, each counted by its size whatever its sign."""
    return float(np.sum(quantity, where=rows & (quantity > 0)) - np.sum(quantity, where=rows & (quantity < 0)))


@dataclass(eq=False)
class Figures:
    """Arrays with an entry for each row under the header. Each step of the reading changes them in place."""

    quantity: Floats
    """The units sold, with any that were lost, less any returned or cancelled on the same line. A blank is NaN."""
    forecast: Floats
    lost: Floats
    """Sales that were lost for lack of stock."""
    planned: Flags
    """Whether each line is part of a forecast only, so that its blank quantity is no gap in the sales."""
    inbound: Flags
    """Whether a ledger's line brought goods in. Its quantity is no demand, unless it turns out to be a return."""
    wanted: Flags
    """Whether each line is used. Blank rows, repeated headers, totals and cancelled lines are not."""
    account: UnitAccount

    def leave_out(self, rows: Flags, reason: str) -> int:
        """Stop using these lines, put their units down to the reason, and return how many were still in use."""
        if count := int(np.count_nonzero(rows := rows & self.wanted)):
            self.account.leave_out(reason, total_size(self.quantity, rows))
            self.wanted &= ~rows
        return count

    @contextmanager
    def changing(self, reason: str) -> Iterator[None]:
        """Put down to the reason whatever the enclosed step adds to the quantities, or takes from them."""
        before = total_size(self.quantity, self.wanted)
        yield
        self.account.add(reason, total_size(self.quantity, self.wanted) - before)

    def mark_as_returns(self, rows: Flags) -> None:
        """Give these lines the opposite sign to a sale, however they were written."""
        sales = self.quantity[self.wanted & ~rows & ~self.inbound]
        negative, positive = np.count_nonzero(sales < 0), np.count_nonzero(sales > 0)
        if negative and not positive:  # These are a ledger's issues, and nothing about their sign is left in doubt.
            self.quantity *= -1
        if negative or positive:
            self.quantity[rows] = abs(self.quantity[rows]) * (1 if negative > positive > 0 else -1)
        self.inbound &= ~rows
