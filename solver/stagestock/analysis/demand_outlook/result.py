"""The outlook of a scenario or of a table of sales, for people and programs to read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stagestock.aliases import Floats, Ints
from stagestock.analysis.demand_outlook.table import forecast_of_table
from stagestock.arrays import ratio
from stagestock.demand.history import typed_history
from stagestock.demand.outlook.choice import dates_ahead, forecast_of
from stagestock.demand.outlook.fit import Forecast
from stagestock.errors import FaultCode, quoted, refusal
from stagestock.model.columns import GAMMA
from stagestock.model.frame import Frame, frame_of
from stagestock.model.scenario import Scenario
from stagestock.model.service_levels import z_for
from stagestock.stock.dated.pooling import common_correlations
from stagestock.stock.ordering.distributions import Distributions
from stagestock.validation import require_valid


class Band(NamedTuple):
    """The total demand of some items: by past period, and by period to come."""

    history: Floats
    """It is NaN where no item's demand is known."""
    mean: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast of each end item's demand for the year after its history, as `outlook` returns it.

    Arrays have a row for each of `stages`. A daily history is forecast by week.

    Attributes
    ----------
    stages : tuple of str
        The end items that have a history.
    period : str
        What one column covers, such as "week" or "month".
    past_dates, dates : tuple of datetime.date, or None
        The day on which each column of `history` begins, and each of `mean`, if the history has dates.
    history : numpy.ndarray
        Past demand. It is NaN in a gap, and before an item's first sale.
    mean, std : numpy.ndarray
        The forecast for each period of the year to come, and the deviation of its error when made one period ahead.
    basis : tuple of str
        How each item is forecast: "fitted"; "own forecast" if the planner gave one; "average" if its history is too
        short; or "dead" if its sales have stopped.
    """

    stages: tuple[str, ...] = field(repr=False)
    past_dates: tuple[date, ...] | None = field(repr=False)
    dates: tuple[date, ...] | None = field(repr=False)
    _forecast: Forecast = field(repr=False)

    @property
    def period(self) -> str:
        return self._forecast.buckets.name

    @property
    def history(self) -> Floats:
        return self._forecast.sales.demand

    @property
    def mean(self) -> Floats:
        return self._forecast.mean[:, : self._forecast.buckets.year]

    @cached_property
    def std(self) -> Floats:
        return self._forecast.deviations()

    @cached_property
    def basis(self) -> tuple[str, ...]:
        return tuple(self._forecast.basis.tolist())

    def window(self, periods: int) -> tuple[Floats, Floats]:
        """Return each item's forecast of its total over the next so many periods, and the deviation of its error."""
        if not 1 <= periods <= (year := self._forecast.buckets.year):
            raise refusal(f"A window of {periods} periods is out of range.", f"Give 1 to {year}.")
        return self._forecast.window(periods)

    def band(self, stages: Sequence[str] | None = None, level: float = 0.9) -> Band:
        """Return the total forecast of `stages`, or of all end items, with its prediction interval at `level`.

        The interval is that of a forecast made one period ahead. It allows for correlation between the items' errors.
        """
        from scipy.sparse import csr_array  # Slow to import.

        rows, forecast = self._rows(stages), self._forecast
        mean, std = self.mean[rows].sum(axis=0), self.std[rows]
        everything = csr_array(np.ones((1, len(rows))))
        correlation = common_correlations(everything, forecast.past_errors[rows], forecast.past_windows)[0]
        variance = (1 - correlation) * (std**2).sum(axis=0) + correlation * std.sum(axis=0) ** 2
        demand, z = Distributions(np.full(len(mean), GAMMA), mean, variance), np.full(len(mean), z_for((1 + level) / 2))
        history = np.where(np.isnan(self.history[rows]).all(axis=0), np.nan, np.nansum(self.history[rows], axis=0))
        return Band(history, mean, np.maximum(demand.quantile(-z), 0), demand.quantile(z))

    def _rows(self, stages: Sequence[str] | None) -> Ints:
        rows = {name: row for row, name in enumerate(self.stages)}
        if unknown := [name for name in stages or () if name not in rows]:
            message = f"There is no history for {quoted(unknown[0])}."
            raise refusal(message, "Check the spelling.", code=FaultCode.UNKNOWN_NAME)
        return np.array([rows[name] for name in stages or self.stages], dtype=np.int64)

    def summary(self) -> Frame:
        """Return a DataFrame with a row for each end item.

        It gives the basis, and the mean demand in a period of the last year and of the next. `error` is the deviation
        of one period's error over that mean. Where the planner gave past forecasts, `own_error` and `our_error` are
        the mean absolute errors of theirs and ours, and `own_bias` is how far theirs ran high, as shares of demand.
        """
        recent, own, mean = self.history[:, -self.mean.shape[1] :], self._forecast.own_accuracy, self.mean.mean(axis=1)
        return frame_of(zip(self.stages, self.basis, strict=True), ["stage", "basis"]).assign(
            last_year=ratio(np.nansum(recent, axis=1), (~np.isnan(recent)).sum(axis=1), np.nan),
            next_year=mean,
            error=ratio(self._forecast.usual_deviation, mean, np.nan),
            own_error=ratio(own.error, own.demand, np.nan),
            our_error=ratio(own.our_error, own.demand, np.nan),
            own_bias=ratio(own.excess, own.demand, np.nan),
        )

    def to_frame(self) -> Frame:
        """Return a DataFrame with a row for each end item and period to come, counted from 1."""
        items, periods = self.mean.shape
        return frame_of([], []).assign(
            stage=np.repeat(np.array(self.stages, dtype=object), periods),
            period=np.tile(np.arange(1, periods + 1), items),
            date=np.tile(np.array(self.dates or [None] * periods, dtype=object), items),
            mean=self.mean.ravel(),
            std=self.std.ravel(),
        )


def outlook(source: Scenario | Any) -> Outlook:
    """Forecast each end item's demand for the year after its history, and measure the errors out of sample.

    Parameters
    ----------
    source : Scenario or pandas.DataFrame
        A scenario with a demand history, whatever its `outlook` setting. Or a table with a row for each item, named by
        its index, and a column for each day, week or month, headed by its date. NaN marks a gap.

    Returns
    -------
    Outlook
        The forecasts, their errors, and the method used for each item.

    Raises
    ------
    InputError
        If there is no history, or the scenario or table has faults.

    Examples
    --------
    >>> from stagestock import DemandRecord, Scenario, Settings, Stage, outlook
    >>> sales = [DemandRecord("Fan", month, 90 if month % 12 in (6, 7) else 30) for month in range(1, 49)]
    >>> fans = Scenario([Stage("Fan", 1, cost_added=5)], demand_history=sales, settings=Settings(period="month"))
    >>> outlook(fans).mean[0, 3:9].round(-1).tolist()
    [30.0, 30.0, 90.0, 90.0, 30.0, 30.0]
    """
    if not isinstance(source, Scenario):
        return Outlook(*forecast_of_table(source))
    require_valid(source)
    if not source.items_with_history:
        remedy = "Upload one on the Forecast page, or add its table."
        raise refusal("There is no demand history to forecast from.", remedy, code=FaultCode.MISSING)
    forecast = forecast_of(source)
    past, days = forecast.sales.demand.shape[1], forecast.buckets.days
    dates = dates_ahead(source, range(-past * days, forecast.buckets.year * days, days))
    return Outlook(tuple(typed_history(source).names), dates and dates[:past], dates and dates[past:], forecast)
