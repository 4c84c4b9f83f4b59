"""Keep each table's account of units while the lines of all tables are totalled in one frame, as in `history`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stagestock.aliases import Flags, Floats
from stagestock.arrays import ratio
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.sales.figures import total_size


class FrameAccounts:
    """The accounts of the tables, in the order in which the frame's column `table` numbers them."""

    def __init__(self, accounts: Sequence[UnitAccount]) -> None:
        self._accounts = accounts

    def _units(self, frame: Any, rows: Flags | bool) -> np.ndarray:
        quantity = frame["quantity"].to_numpy()
        if "table" not in frame:
            return np.array([total_size(quantity, rows)])
        return np.bincount(frame["table"].to_numpy(), np.nan_to_num(abs(quantity)) * rows, len(self._accounts))

    def leave_out(self, frame: Any, rows: Flags, reason: str) -> None:
        """Put the units of these rows down to the reason."""
        for account, units in zip(self._accounts, self._units(frame, rows).tolist(), strict=True):
            account.leave_out(reason, units)

    def without(self, frame: Any, rows: Flags, reason: str) -> Any:
        """Return the frame without these rows, whose units are put down to the reason."""
        if not rows.any():
            return frame
        self.leave_out(frame, rows, reason)
        return frame[~rows].reset_index(drop=True)

    def leave_out_of_totals(self, frame: Any, before: Any, after: Any, reason: str) -> None:
        """Put down to the reason what a step took from the totals. `before` and `after` are the units by stage.

        Totals mix the tables, so each stage's loss is shared among them as its lines in the frame are.
        """
        for account, units in zip(self._accounts, self._by_table(frame, before - after).tolist(), strict=True):
            account.leave_out(reason, units)

    def close(self, frame: Any, totals: Any) -> None:
        """Record as used the units that the history holds in the end."""
        for account, units in zip(self._accounts, self._by_table(frame, units_by_stage(totals)).tolist(), strict=True):
            account.used = units

    def _by_table(self, frame: Any, by_stage: Floats) -> np.ndarray:
        if "table" not in frame:
            return np.array([by_stage.sum()]).round(6)
        stage = frame["stage"].to_numpy()
        shares = ratio(by_stage, units_by_stage(frame))[stage] * np.nan_to_num(abs(frame["quantity"].to_numpy()))
        return np.bincount(frame["table"].to_numpy(), shares, len(self._accounts)).round(6)


def units_by_stage(frame: Any) -> Any:
    """Return the units of each stage in a frame of lines or of totals, each counted by its size."""
    return np.bincount(frame["stage"].to_numpy(), np.fmax(abs(frame["quantity"].to_numpy()), 0))
