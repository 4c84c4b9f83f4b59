"""Total order lines by stage and period into a demand history, with returns set against what was sold.

The private functions pass along a pandas frame with a row for each line of sales, and the columns `stage` (a number, or
-1 if unknown), `period` (as in `OrderLines`), `quantity`, later `slot`, which is the scenario's period from 1,
`out_of_stock` if any table has such a flag, and `table`, which numbers the tables if there are several.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from stagestock import limits
from stagestock.aliases import Floats, Ints
from stagestock.arrays import rise_in_pairs, where_kept
from stagestock.errors import FaultCode, InputError, counted, listed
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.ending import last_real_slot
from stagestock.io.erp.sales.figures import total_size
from stagestock.io.erp.sales.forecasts import forecasts_by_slot, forecasts_in, numbering_without_sales, with_forecasts
from stagestock.io.erp.sales.frame_accounts import FrameAccounts, units_by_stage
from stagestock.io.erp.sales.numbering import Numbering, number_lines
from stagestock.io.erp.sales.order_lines import RETURNS_REASON, Key, OrderLines
from stagestock.io.erp.sales.periods import NO_PERIOD
from stagestock.io.erp.sales.placeholders import check_order_lines
from stagestock.io.erp.sales.stock_outs import leave_gaps
from stagestock.io.formats.columns import distinct_values
from stagestock.model.checks.cells import too_many_rows
from stagestock.model.columns import DEMAND_HISTORY
from stagestock.model.demand_history import DemandHistory

RETURNS = {
    "net": "Take each off the order that it reverses",
    "ignore": "Leave them out: the goods were asked for all the same",
}
BLANKS = {"gap": "Not known: leave those periods out", "zero": "Nothing was sold"}


class ReadHistory(NamedTuple):
    """A demand history as it was read."""

    records: DemandHistory
    dated: bool = False
    """Whether the files gave dates, or at least the names of months."""
    start: str | None = None
    """The day on which period 1 begins, as `Settings.history_start` holds it."""


class Sales(NamedTuple):
    """What was sold, without any forecast."""

    totals: Any
    """A frame with the `quantity` of each `stage` and `slot` that has lines."""
    last: int
    """The last slot of the history."""
    numbering: Numbering


def sold_keys(tables: Sequence[OrderLines]) -> list[Key]:
    """Return the items and locations that have a quantity or a forecast, or all of a table's if it has bad cells."""
    rows = (lines.wanted & (~np.isnan(lines.quantity) | (lines.forecast > 0)) for lines in tables)
    found = [each.keys[at] for each, used in zip(tables, rows, strict=True) for at in distinct_values(each.key[used])]
    unread = [key for lines in tables if any(each[1] for each in lines.unread) for key in lines.keys if any(key)]
    return list(dict.fromkeys([*found, *unread]))


def read_history(
    tables: Sequence[OrderLines],
    stage_of: Callable[[Key], str | None],
    period: str,
    log: Log,
    *,
    missing_is_zero: bool = True,
    earlier: tuple[Sales, Sequence[str]] | None = None,
) -> ReadHistory:
    """Return a record for each stage and period that has lines. `stage_of` gives None for an unknown item.

    `earlier` holds the sales that a scenario already has, and the names of their stages. They are kept if the tables
    hold nothing but forecasts.
    """
    import pandas as pd  # Slow to import, and clean tables do without it.

    tables = [lines for lines in tables if lines.wanted.any()] or tables[:1]  # A bare header has no kind of period.
    kinds = {lines.dated for lines in tables} | ({bool(earlier[0].numbering.calendar)} if earlier else set())
    if len(kinds) > 1:
        message = "Some of these tables give dates, and others give period numbers."
        remedy = "Use dates in all of them, or period numbers in all of them."
        if earlier:
            message = "This forecast cannot be lined up with the scenario's history: only one of them has dates."
            remedy = "Upload the sales and the forecast together, both with dates."
        log.fault(listed([lines.grid.source for lines in tables]), message, remedy, code=FaultCode.CONFLICT)
        return ReadHistory(DemandHistory())
    number = {name: at for at, name in enumerate(earlier[1])} if earlier else {}
    stages = []
    for lines in tables:
        check_order_lines(lines, log)
        names = [stage_of(key) for key in lines.keys]
        numbers = [-1 if name is None else number.setdefault(name, len(number)) for name in names]
        stage: Any = np.array(numbers, dtype=np.int32)[lines.key]
        lines.report_faults(lines.wanted & (stage >= 0), log)
        _report_unknown(lines, stage, log)
        stages.append(stage)
        lines.account.leave_out(
            "dates that cannot be read", total_size(lines.quantity, lines.wanted & (lines.period == NO_PERIOD))
        )
        if lines.account.in_file:
            log.accounts.append(lines.account)
    forecasts = forecasts_in(tables, stages)
    source = " and ".join(forecast.lines.grid.source for forecast in forecasts[:3])
    sales = earlier[0] if earlier else None
    if not forecasts or any((abs(lines.quantity[lines.wanted]) > 0).any() for lines in tables):
        sales = _sales(tables, stages, list(number), period, log)
    alone = sales is None
    if sales is None and forecasts:
        log.warn(
            f"{source} holds a forecast, and no table holds past sales, so the forecast's errors cannot be measured. "
            "Add the sales if there are any. If these figures are past sales, call their column “Actual”."
        )
        sales = Sales(
            pd.DataFrame(columns=["stage", "slot", "quantity"]), 1, numbering_without_sales(forecasts, period)
        )
    if sales is None or (earlier and not forecasts):
        return ReadHistory(DemandHistory())
    totals = _run_to_the_end(sales.totals, sales.last)
    if forecasts:
        planned = forecasts_by_slot(forecasts, sales.numbering, period, alone, log)
        totals = with_forecasts(totals, planned, sales.last, missing_is_zero, source, log)
    if len(totals) > limits.HISTORY_ROWS:
        raise InputError([too_many_rows(DEMAND_HISTORY, len(totals), tables[0].grid.source)])
    start = sales.numbering.start
    return ReadHistory(_records(totals, list(number)), tables[0].dated, start.isoformat() if start else None)


def _sales(
    tables: Sequence[OrderLines], stages: Sequence[Ints], names: Sequence[str], period: str, log: Log
) -> Sales | None:
    """Return the total sold for each stage and slot, or None if no line has a quantity."""
    import pandas as pd

    flagged = any(lines.out_of_stock.any() for lines in tables)
    parts: list[Any] = []
    selling, with_forecast = [], []
    for lines, stage in zip(tables, stages, strict=True):
        if (rows := lines.wanted & (lines.period != NO_PERIOD) & ~lines.planned).any():
            columns: dict[str, Any] = {"stage": stage, "period": lines.period, "quantity": lines.quantity}
            columns |= {"out_of_stock": lines.out_of_stock} if flagged else {}
            columns |= {"table": np.broadcast_to(np.int16(len(parts)), len(stage))} if len(tables) > 1 else {}
            parts.append(pd.DataFrame({name: where_kept(each, rows) for name, each in columns.items()}, copy=False))
            selling.append(lines)
            with_forecast.append((lines.forecast > 0)[rows])
    if not any(part["quantity"].notna().any() for part in parts):
        return None
    _ask_about_overlap(selling, parts, log)
    frame = pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]
    source = " and ".join(lines.grid.source for lines in selling[:3])
    slots, numbering = number_lines(selling, frame["period"].to_numpy(), period, source, log)
    frame = pd.DataFrame({**frame, "slot": slots}, copy=False)
    last = last_real_slot(frame, numbering, np.unique(slots[np.concatenate(with_forecast)]), source, log)
    accounts = FrameAccounts([lines.account for lines in selling])
    frame = accounts.without(frame, frame["stage"].to_numpy() < 0, "items that the network lacks")
    frame = accounts.without(frame, frame["slot"].to_numpy() <= 0, f"a first or last {period} that is covered in part")
    frame = accounts.without(frame, frame["slot"].to_numpy() > last, "an unfinished last period")
    frame = _with_blanks(_as_sales(frame, accounts, source, log), source, log)
    _cancel_returns(frame, accounts, source, log)
    totals = _totals(frame)
    if (frame["quantity"] < 0).any():
        totals["quantity"] = _netted(totals)
        accounts.leave_out_of_totals(frame, units_by_stage(frame), units_by_stage(totals), RETURNS_REASON)
    if flagged:
        before = units_by_stage(totals)
        leave_gaps(totals, frame, names, source, log)
        accounts.leave_out_of_totals(frame, before, units_by_stage(totals), "periods out of stock")
    accounts.close(frame, totals)
    return Sales(totals, last, numbering)


def _totals(frame: Any) -> Any:
    """Return the quantity of each stage and slot, sorted by both."""
    import pandas as pd

    stage, slot, quantity = (frame[name].to_numpy() for name in ("stage", "slot", "quantity"))
    if rise_in_pairs(stage, slot):
        return pd.DataFrame({"stage": stage, "slot": slot, "quantity": quantity + 0.0}, copy=False)
    # To sort by one key, and add up its runs, takes far less time and memory than to group by two.
    key = stage.astype(np.int64) * (int(slot.max()) + 1) + slot
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    quantity, first = quantity[order], order[starts]
    is_known = np.logical_or.reduceat(~np.isnan(quantity), starts)
    sums = np.where(is_known, np.add.reduceat(np.nan_to_num(quantity, copy=False), starts), np.nan)
    return pd.DataFrame({"stage": stage[first], "slot": slot[first], "quantity": sums + 0.0}, copy=False)


def _report_unknown(lines: OrderLines, stage: Ints, log: Log) -> None:
    if (unknown := lines.wanted & (stage < 0)).any():
        counts = np.bincount(lines.key[unknown])
        names = [" at ".join(filter(None, lines.keys[at])) for at in np.argsort(-counts)[: np.count_nonzero(counts)]]
        text = f"left out {counted(unknown.sum(), 'line')} for {counted(len(names), 'item')} that the network lacks"
        log.leave_out(f"{lines.grid.source}: {text}: {listed(names)}.", warn=True)


def _ask_about_overlap(tables: Sequence[OrderLines], parts: Sequence[Any], log: Log) -> None:
    """Ask about tables that cover the same items and dates, since they may hold the same orders twice."""
    import pandas as pd

    if len(parts) < 2:
        return
    sales = (part.loc[part["quantity"].notna() & (part["stage"] >= 0), ["stage", "period"]] for part in parts)
    seen = pd.concat([each.drop_duplicates() for each in sales])
    # A table that is cut in two may share one period of one stage.
    if (shared := int(seen.duplicated().sum())) >= len(parts):
        sources = listed([lines.grid.source for lines in tables])
        text = f"{sources} cover the same items and dates in {counted(shared, 'case')}."
        choices = {"add": "They are different orders: add them up"}
        log.ask("overlap", f"{text} If they hold the same orders, leave one of the files out.", choices)


def _as_sales(frame: Any, accounts: FrameAccounts, source: str, log: Log) -> Any:
    """Return the frame with sales as positive quantities. A stock ledger writes them as negative."""
    if (frame["quantity"] < 0).sum() <= (frame["quantity"] > 0).sum():
        return frame
    if (frame["quantity"] > 0).any():
        text = "Most quantities are negative, as issues are in a stock ledger. What are the positive ones?"
        choices = {"receipts": "Receipts: leave them out", "returns": "Returns from customers"}
        if log.ask("ledger", text, choices, source) == "receipts":
            frame = accounts.without(frame, frame["quantity"].to_numpy() > 0, "receipts")
    log.note(f"{source}: negative quantities were read as goods going out to customers.")
    return frame.assign(quantity=-frame["quantity"])


def _with_blanks(frame: Any, source: str, log: Log) -> Any:
    """Return the frame with blank quantities as 0, if the user says that a blank means no sales."""
    if not frame["quantity"].isna().any():
        return frame
    known = frame.groupby(["stage", "slot"])["quantity"].transform("count") > 0
    if "out_of_stock" in frame:  # Such a blank is explained, and becomes a gap in any case.
        known |= frame["out_of_stock"]
    if blanks := int((~known).sum()):
        text = f"The quantity is blank for {counted(blanks, 'period')} of the history. What does a blank mean?"
        if log.ask("blanks", text, BLANKS, source, default="gap") == "zero":
            return frame.fillna({"quantity": 0.0})
        if "blanks" not in log.used:
            say = log.warn if blanks > len(frame) / 20 else log.note
            say(f"{source}: {counted(blanks, 'blank figure')} counted as not known, and not as no demand.")
    return frame


def _cancel_returns(frame: Any, accounts: FrameAccounts, source: str, log: Log) -> None:
    """Set to 0, in the frame, each return and the order that it plainly reverses.

    If the user chose to ignore returns, all of them are set to 0 and the orders are kept.
    """
    quantity = frame["quantity"].to_numpy().copy()
    if not (returned := quantity < 0).any():
        return
    count = counted(returned.sum(), "line")
    text = f"A negative quantity, as on {count}, is a return or a cancellation. How should it count?"
    if log.ask("returns", text, RETURNS, source, default="net") == "ignore":
        log.leave_out(f"{source}: left out {count} with a negative quantity.")
        undone, reason = returned, "returns"
    else:
        log.note(f"{source}: negative quantities, on {count}, were taken off the orders before them.")
        undone, reason = np.zeros(len(quantity), dtype=bool), RETURNS_REASON
        undone[_reversed_pairs(frame, quantity)] = True
    accounts.leave_out(frame, undone, reason)
    quantity[undone] = 0
    frame["quantity"] = quantity


def _reversed_pairs(frame: Any, quantity: Floats) -> Ints:
    """Return the rows of each return and of the latest order before it for the same stage and quantity."""
    import pandas as pd

    stage, period = frame["stage"].to_numpy(), frame["period"].to_numpy()

    def in_order(rows: Ints) -> Any:
        rows = rows[np.argsort(period[rows], kind="stable")]
        columns = {"stage": stage[rows], "period": period[rows], "size": abs(quantity[rows]), "row": rows}
        return pd.DataFrame(columns, copy=False)

    returns = in_order(np.flatnonzero(quantity < 0))
    # Most orders match no return, and are not worth sorting.
    sizes = pd.Index(returns["size"].unique())
    key = sizes.get_indexer(quantity)
    key += stage.astype(np.int64) * (len(sizes) + 1)
    returned = sizes.get_indexer(returns["size"]) + returns["stage"].to_numpy(np.int64) * (len(sizes) + 1)
    orders = in_order(np.flatnonzero(pd.Series(key, copy=False).isin(returned).to_numpy()))
    del key
    pairs = pd.merge_asof(returns, orders, on="period", by=["stage", "size"], suffixes=("", "_order"))
    return pairs.dropna().drop_duplicates("row_order")[["row", "row_order"]].to_numpy(dtype=np.int64).ravel()


def _netted(totals: Any) -> Any:
    """Return the quantities with each negative total taken off the latest sales before it, so none is negative."""
    stage = totals["stage"]
    running = totals["quantity"].fillna(0).groupby(stage).cumsum()
    # A return of something sold before the history began has nothing to come off.
    running -= running.groupby(stage).cummin().clip(upper=0)
    kept = running[::-1].groupby(stage[::-1]).cummin()[::-1]
    return kept.groupby(stage).diff().fillna(kept).round(9).where(totals["quantity"].notna())


def _run_to_the_end(totals: Any, last: int) -> Any:
    """Return the totals with a 0 in the last slot if none has a figure there, since every history runs to that slot."""
    import pandas as pd

    if (totals["quantity"].notna() & (totals["slot"] == last)).any():
        return totals
    known = totals[totals["quantity"].notna()]
    silent = known[~known["stage"].isin(totals.loc[totals["slot"] == last, "stage"])]
    if not len(silent):
        return totals
    return pd.concat([totals, silent.iloc[-1:].assign(slot=last, quantity=0.0)], ignore_index=True)


def _records(totals: Any, names: Sequence[str]) -> DemandHistory:
    stage, slot = totals["stage"].to_numpy(np.int32), totals["slot"].to_numpy(np.int64)
    amounts = (totals[name].to_numpy(np.float64) for name in ("quantity", "forecast") if name in totals)
    return DemandHistory.from_columns(names, stage, slot, *amounts)
