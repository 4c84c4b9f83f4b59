"""The outlook of a wide table of sales, which is fitted from its array without building a scenario."""

from datetime import date
from typing import Any

import numpy as np

from stagestock.demand.outlook.fit import Forecast, fit_outlook
from stagestock.demand.outlook.sales import YEARS_USED, Buckets, Sales, since_first_sale
from stagestock.demand.weekdays import WEEK
from stagestock.errors import refusal
from stagestock.limits import require_room
from stagestock.model.columns import GAMMA
from stagestock.model.dates import date_after


def forecast_of_table(table: Any) -> tuple[tuple[str, ...], tuple[date, ...], tuple[date, ...], Forecast]:
    """Return the items' names, the dates of the past and coming periods, and the forecast."""
    import pandas as pd  # Slow to import.

    remedy = "Give a row for each item, and a column of numbers for each day, week or month, headed by its date."
    try:
        starts = table.columns.to_timestamp() if isinstance(table.columns, pd.PeriodIndex) else table.columns
        days = [each.date() for each in pd.to_datetime(starts.astype(str), format="ISO8601")]
        demand = table.to_numpy(dtype=np.float64)
    except (AttributeError, TypeError, ValueError):
        raise refusal("This is neither a scenario nor a table of sales by date.", remedy) from None
    gaps = set(np.diff([day.toordinal() for day in days]).tolist())
    if not len(demand) or np.isinf(demand).any() or not gaps or not (gaps in ({1}, {WEEK}) or gaps <= {28, 29, 30, 31}):
        raise refusal("The table is empty, holds an infinite figure, or its dates are not evenly spaced.", remedy)
    if gaps == {1}:
        odd = len(days) % WEEK
        demand, days = demand[:, odd:].reshape(len(demand), -1, WEEK).sum(axis=2), days[odd::WEEK]
    if not days:
        raise refusal("The table holds less than a week.", "Add earlier sales.")
    buckets = Buckets(WEEK if max(gaps) <= WEEK else 30)
    used = slice(-YEARS_USED * buckets.year, None)
    require_room(float(demand[:, used].size))
    sales = Sales(since_first_sale(demand[:, used]), buckets, np.full(len(demand), -1), np.full(len(demand), GAMMA))
    coming = tuple(date_after(days[-1], count + 1, buckets.name) for count in range(buckets.year))
    return tuple(map(str, table.index)), tuple(days[used]), coming, fit_outlook(sales)
