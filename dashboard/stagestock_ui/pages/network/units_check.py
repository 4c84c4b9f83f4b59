"""The part of the import review that shows where each file's units went, and the demand that they add up to."""

from typing import Any

import streamlit as st

from stagestock.demand import TotalDemand, total_demand
from stagestock.io import Reading, UnitAccount
from stagestock_ui.present.charts import style
from stagestock_ui.present.words import amount
from stagestock_ui.widgets import text
from stagestock_ui.widgets.chart import chart

CHART_HEIGHT = 230


def units_check(reading: Reading) -> None:
    """Draw the account of each file of sales or purchases, beside the total demand by period."""
    with st.container():
        if not reading.accounts:
            return
        left, right = st.columns(2)
        with left:
            blocks = [[(label, "", amount(units)) for label, units in account_rows(each)] for each in reading.accounts]
            text.sums("Every unit, accounted for", "Units", blocks)
        is_sound = all(fault.question or fault.unfinished for fault in reading.faults)
        if is_sound and reading.draft and reading.draft.items_with_history:
            with right, st.container(gap=None):
                chart(demand_figure(total_demand(reading.draft)), key="import_demand")
                text.aside("All items together. A doubled year or a missing month would show here.")


def account_rows(account: UnitAccount) -> list[tuple[str, float]]:
    """Return the lines of a sum that leads from the units in a file to those that were used."""
    rows = [(f"In {account.source}", account.in_file)]
    rows += [(f"Added: {reason}", units) for reason, units in account.added.items()]
    rows += [(f"Left out: {reason}", -units) for reason, units in account.left_out.items()]
    rows += [("Not explained", -account.unexplained)] if account.unexplained else []
    return [*rows, (f"Used as {account.use}", account.used)]


def demand_figure(total: TotalDemand) -> Any:
    """Return a bar chart of the total demand by period."""
    is_dated = not isinstance(total.starts[0], int)
    bars = {"type": "bar", "name": "Units", "x": total.starts, "y": total.units, "marker": {"color": style.BLUE}}
    across = style.date_axis() if is_dated else style.axis("Period")
    up = style.axis(f"Units a {total.span}" if " " not in total.span else f"Units in {total.span}", rangemode="tozero")
    return style.figure([bars], across, up, CHART_HEIGHT, margin={"t": 10, "b": 44}, showlegend=False)
