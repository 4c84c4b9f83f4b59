"""Every table and column, declared once for the checks, reader, writers, editor and template."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from stagestock import limits
from stagestock.model.change import SELECTIONS, Change
from stagestock.model.scenario import Arc, DemandRecord, ForecastRecord, Phase, PhaseDemand, Settings, Stage

Kind = Literal["name", "text", "number", "whole", "share", "flag", "choice", "when", "date", "numbers"]
"""What a cell holds. A "share" is shown as a percentage, a "when" is a date or a period number, and a "date" is kept
as text such as 2026-01-31."""
Measure = Literal["", "time", "money", "yearly money", "yearly", "demand", "rate", "units"]
"""What a number measures, which decides the units that it is read and shown in."""

MOST_CHANGES = 1000
CORRELATIONS = ("autocorrelation", "correlation")
MULTIPLIERS = ("mean_multiplier", "std_multiplier", "demand_factor", "deviation_factor")
DISTRIBUTIONS = ("normal", "gamma", "whole")
NORMAL, GAMMA, WHOLE = range(len(DISTRIBUTIONS))
DEMAND_KINDS = ("own", "normal", "poisson", "gamma", "whole", "autocorrelated", "history")
"""The kinds of demand that a simulation can draw."""
DAYS = {"day": 1.0, "week": 7.0, "month": 30.0}
"""The days in each period that a scenario can use."""
PERIOD_OF_DAYS = {days: period for period, days in DAYS.items()}
"""The period that has so many days."""
PER_YEAR = {"hour": 8760.0, "day": 365.0, "week": 52.0, "month": 12.0, "quarter": 4.0, "year": 1.0}
"""How many of each unit of time make a year."""


@dataclass(frozen=True)
class Column:
    """One column of a table, or one setting: how it is named and explained, and which values it allows."""

    name: str
    """The header in files."""
    label: str
    """The name that users see."""
    help: str
    kind: Kind = "number"
    measure: Measure = ""
    required: bool = False
    may_be_blank: bool = False
    """True if the column is required, but its cells may be blank."""
    low: float = 0.0
    high: float = limits.NUMBER
    open_low: bool = False
    """True if `low` itself is not allowed. `open_high` says the same of `high`."""
    open_high: bool = False
    choices: tuple[str, ...] = ()
    synonyms: str = ""
    """Other usual headers, separated by commas."""
    attribute: str = ""
    """The record's attribute, where it differs from `name`."""
    refers_to: str = ""
    """The table whose names this column holds."""

    @property
    def field(self) -> str:
        """The attribute of the record that holds this column."""
        return self.attribute or self.name

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "whole", "share")

    @property
    def takes_percent(self) -> bool:
        """Whether a value may be typed with a percent sign."""
        return self.kind == "share" or self.name in ("units", *MULTIPLIERS, *CORRELATIONS)

    def allows(self, value: Any) -> Any:
        """Return whether a number, or each of an array of them, is in range."""
        above = value > self.low if self.open_low else value >= self.low
        below = value < self.high if self.open_high else value <= self.high
        return above & below & ((value == value // 1) | (self.kind != "whole"))

    def show(self, value: float) -> str:
        """Return a number as text for a message."""
        return f"{value * 100:,.10g}%" if self.kind == "share" else f"{value:,.10g}"

    @property
    def range_text(self) -> str:
        """The allowed values in words, as in "a whole number of at least 1"."""
        text = "a whole number" if self.kind == "whole" else "a number"
        if self.low > -limits.NUMBER:
            text += f" {'above' if self.open_low else 'of at least'} {self.show(self.low)}"
        if self.high < limits.NUMBER:
            text += f" and {'below' if self.open_high else 'at most'} {self.show(self.high)}"
        return text


@dataclass(frozen=True, eq=False)
class Table:
    """One table of a scenario. Index it by a column's name or field to get that `Column`."""

    name: str
    label: str
    record: Callable[..., Any]
    """The class of its rows."""
    columns: tuple[Column, ...]
    most_rows: int = limits.ARCS
    synonyms: str = ""
    """Other usual names of its file or sheet, separated by commas."""

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if name in (column.name, column.field))


def _time(name: str, label: str, help: str, synonyms: str, required: bool = False) -> Column:
    return Column(name, label, help, measure="time", high=limits.PERIODS, synonyms=synonyms, required=required)


def _service_level(help: str) -> Column:
    synonyms = "service, csl, sl, cycle service level, target service level, service target"
    return Column("service_level", "Service level", help, "share", low=0.5, high=1, open_high=True,
                  synonyms=synonyms)  # fmt: skip


def _fill_rate(help: str) -> Column:
    return Column("fill_rate", "Fill rate", help, "share", low=0.5, high=1, open_high=True,
                  synonyms="target fill rate, fill rate target, unit fill rate")  # fmt: skip


def _distribution(help: str) -> Column:
    return Column("distribution", "Distribution", help, "choice", choices=DISTRIBUTIONS, synonyms="demand distribution")


def _z(help: str) -> Column:
    return Column("z", "Safety factor (z)", help, high=8, synonyms="safety factor, z score, z value, k factor")


STAGE_SYNONYMS = "stage name, name, node, node name, item, item name, part, part number, sku, material, id"
MEAN_SYNONYMS = "avg demand, average demand, mean demand, demand, mean, demand avg, demand average, mu"
STD_SYNONYMS = (
    "std dev demand, demand std dev, demand stdev, stdev demand, std demand, demand sd, sd demand, "
    "demand standard deviation, standard deviation of demand, standard deviation, std dev, stdev, std, sd, "
    "sigma, demand sigma, deviation"
)

# fmt: off
STAGES = Table("stages", "Stages", Stage, (
    Column("stage", "Stage", "A name of its own for the part, process or location.", "name",
           required=True, synonyms=STAGE_SYNONYMS, attribute="name"),
    _time("lead_time", "Lead time", "Periods from having all inputs until the output is ready.",
          "stage time, processing time, process time, lt, production time, duration", required=True),
    Column("cost_added", "Cost added", "What this stage adds to the value of one unit.", measure="money",
           synonyms="stage cost, added cost, value added, added value, cost, direct cost"),
    Column("unit_value", "Unit value",
           "What one unit is worth here, parts included, as a standard cost is. Blank: the costs added so far.",
           measure="money"),
    Column("holding_cost", "Holding cost",
           "The cost of holding one unit for a year. Blank: the holding rate times the unit's value.",
           measure="yearly money", synonyms="carrying cost, unit holding cost, inventory holding cost"),
    Column("demand_mean", "Mean demand",
           "Units that outside customers buy here in a period. Blank: fitted from the demand history, if it has any.",
           measure="demand", synonyms=MEAN_SYNONYMS),
    Column("demand_std", "Demand deviation", "The standard deviation of that demand.",
           measure="demand", synonyms=STD_SYNONYMS),
    _service_level("How often this end item's demand should be covered. Blank: 95%."),
    _z("Standard deviations of demand to cover, in place of a service level."),
    _fill_rate("The share of this end item's units to ship on time. It takes the place of the service level here."),
    _distribution("normal; gamma, for lumpy demand; or whole, for slow movers counted in units. "
                  "Blank: fitted from the history, or else normal."),
    _time("max_service_time", "Longest promise",
          "The most periods that customers will wait. Blank: 0 for an end item, otherwise no limit.",
          "maximum service time, max service, promised delivery time, delivery promise, customer lead time"),
    _time("fixed_service_time", "Pinned service time",
          "Forces the time within which this stage delivers. 0 means that it serves from stock.",
          "fixed service"),
    _time("inbound_service_time", "Outside supplier's time",
          "Periods that a supplier outside the network takes to deliver.",
          "supplier service time, inbound time, outside supplier time"),
    Column("no_stock", "Hold no stock", "Yes makes the stage work to order (make to order, MTO).", "flag",
           synonyms="make to order"),
    Column("capacity", "Capacity", "The most units that the stage can start in a period. Blank: no limit.",
           measure="rate", open_low=True, synonyms="max capacity, capacity limit, max output"),
    _time("lead_time_std", "Lead time deviation", "The standard deviation of the lead time.",
          "std dev stage time, lead time std dev, lead time stdev, lead time sd, std dev lead time, "
          "lead time standard deviation"),
    _time("review_period", "Review period", "The stage orders once in so many periods. Blank: whenever it needs to.",
          "review interval, review cycle, order cycle, order interval, periodic review, reorder cycle"),
    Column("lot_size", "Lot size", "Orders are multiples of this.", measure="units",
           synonyms="order multiple, batch size, fixed lot size, rounding value, order quantity, reorder quantity"),
    Column("min_order", "Minimum order (MOQ)", "No order is smaller than this.", measure="units",
           synonyms="moq, minimum order, minimum order quantity, min order qty, min order quantity, minimum lot size"),
    Column("max_safety_stock", "Most safety stock", "A limit in units, for space or shelf life. Blank: none.",
           measure="units", synonyms="maximum safety stock, safety stock limit"),
    Column("fixed_safety_stock", "Fixed safety stock", "An override: hold exactly this many units. Blank: none.",
           measure="units"),
    Column("min_safety_stock", "Least safety stock", "An override: hold at least this many units. Blank: none.",
           measure="units"),
    Column("override_note", "Reason for the override", "Why this stage's stock was fixed, or given a floor.", "text"),
    Column("current_stock", "Today's safety stock", "Units of safety stock held today, to compare with.",
           measure="units", synonyms="current safety stock, safety stock today, today's stock"),
    Column("current_reorder_point", "Today's reorder point", "The reorder point in use today, to compare with.",
           measure="units", synonyms="reorder point, rop, reorder level"),
    Column("demand_factor", "Demand factor",
           "Scales this end item's mean demand, whether it is typed, averaged or forecast. Blank: 1.", high=999),
    Column("deviation_factor", "Deviation factor", "Scales the deviation of this end item's demand. Blank: 1.",
           high=999),
    Column("owner", "Owner", "The company that runs the stage.", "text", synonyms="company"),
    Column("item", "Item", "The part or product, as your own systems name it.", "text"),
    Column("location", "Location", "The plant, warehouse or shop.", "text"),
    Column("group", "Group", "A family or kind, for totals and filters.", "text", synonyms="stage classification"),
    Column("supplier", "Supplier", "The outside company from which the item is bought.", "text"),
    Column("x", "x", "Position in the drawing, from the left.", low=-limits.NUMBER, synonyms="x position"),
    Column("y", "y", "Position in the drawing, from the top.", low=-limits.NUMBER, synonyms="y position"),
), limits.STAGES, "stage, nodes, items")

ARCS = Table("arcs", "Arcs", Arc, (
    Column("from", "From", "The stage that supplies.", "name", required=True, attribute="supplier", refers_to="stages",
           synonyms="source stage, source, supplier, from stage, upstream, predecessor, component, child, "
                    "origin"),
    Column("to", "To", "The stage that is supplied.", "name", required=True, attribute="customer", refers_to="stages",
           synonyms="destination stage, destination, target, customer, to stage, downstream, successor, "
                    "assembly, parent"),
    Column("units", "Units", "Units supplied for each unit made. Blank: 1. 0.6 and 0.4 split two sources.",
           measure="units", open_low=True,
           synonyms="quantity, qty, qty per, quantity per, usage, units per, multiplier"),
    _time("lead_time", "Time on the way", "Periods of transport between the two stages. Blank: 0.", ""),
    Column("cost_added", "Freight", "What moving one unit adds to its value.", measure="money"),
), limits.ARCS, "arc, edges, links, bom, bill of materials, connections")

END_ITEM = Column("stage", "Stage", "An end item: a stage with outside demand.", "name", required=True,
                  synonyms=STAGE_SYNONYMS + ", end item, product", refers_to="stages")

PHASES = Table("phases", "Phases", Phase, (
    Column("phase", "Phase", "A name of its own for the phase. Phases follow each other in the table's order.",
           "name", required=True, synonyms="phase name, season", attribute="name"),
    Column("periods", "Length", "How many periods the phase lasts.", "whole", "time", required=True, low=1,
           high=limits.HORIZON, synonyms="duration, phase length, number of periods"),
    Column("mean_multiplier", "Demand multiplier", "Scales each end item's mean demand. Blank: 1.", high=999,
           synonyms="mean factor, demand factor"),
    Column("std_multiplier", "Variability multiplier", "Scales each end item's demand deviation. Blank: 1.", high=999,
           synonyms="deviation multiplier, std factor"),
    _service_level("Replaces every other service level during this phase."),
    Column("start", "Starts on", "The phase's first day, as in 2026-11-02. One phase's date is enough.", "date",
           synonyms="start date, starts, begins, from, from date, valid from, first day"),
), limits.PHASES, "phase, life cycle, seasons")

PHASE_DEMAND = Table("phase_demand", "Demand by phase", PhaseDemand, (
    Column("phase", "Phase", "A phase of the phases table.", "name", required=True, synonyms="phase name, season",
           refers_to="phases"),
    END_ITEM,
    replace(STAGES["demand_mean"], help="Measured in that phase. The multiplier then does not apply."),
    STAGES["demand_std"],
    _service_level("This end item's level during that phase. It wins over every other."),
))

QUANTITY = Column("quantity", "Quantity", "Units in that period.", measure="units", required=True, low=-limits.NUMBER,
                  synonyms="qty, demand, sales, units, volume, amount, value, actual, actuals, forecast")
WHEN_SYNONYMS = "date, day, week, month, time, period number"

DEMAND_HISTORY = Table("demand_history", "Demand history", DemandRecord, (
    END_ITEM,
    Column("period", "Period", "A date, or a period number.", "when", required=True, synonyms=WHEN_SYNONYMS),
    replace(QUANTITY, help="Units in that period. Blank: not known.", may_be_blank=True),
    Column("forecast", "Forecast", "Your own forecast for that period. For a period to come, leave the quantity blank.",
           measure="units", low=-limits.NUMBER),
), limits.HISTORY_ROWS, "history, sales, sales history")

FORECAST_HISTORY = Table("forecast_history", "Forecast history", ForecastRecord, (
    END_ITEM,
    Column("made_on", "Made on", "When the forecast was made. Blank, or the period itself, marks the actual.", "when",
           synonyms="made, made at, forecast date, created, created on, as of, snapshot, snapshot date, origin"),
    Column("for_period", "For period", "The date or period number that the figure is about.", "when", required=True,
           synonyms=WHEN_SYNONYMS + ", period, for, for date, target, target period, target date"),
    QUANTITY,
), synonyms="forecasts")

CHANGES = Table("changes", "Changes", Change, (
    Column("change", "Change", "A name of its own for the change. Changes are applied in the table's order.", "name",
           required=True, attribute="name"),
    Column("applies_to", "Applies to", "all, supplier, group, location, class or search.", "choice", required=True,
           choices=SELECTIONS),
    Column("which", "Which", "The supplier, group or location; a class such as A, X or AX; or text to search for.",
           "text"),
    Column("extra_days", "Extra days", "Days to add to each lead time. Below 0, lead times get shorter.",
           low=-limits.PERIODS, high=limits.PERIODS),
    Column("demand_change", "Change in demand", "20% for a fifth more demand, or -20% for a fifth less.", "share",
           low=-1, high=3),
    Column("cost_change", "Change in cost", "10% for costs that are a tenth higher, or -10% for a tenth lower.",
           "share", low=-1, high=3, open_low=True),
    _service_level("The service level of each end item that is selected."),
    _fill_rate("The fill rate of each end item that is selected."),
    Column("off", "Switched off", "Yes keeps the change without applying it.", "flag"),
), MOST_CHANGES)

SETTINGS = Table("settings", "Settings", Settings, (
    Column("holding_rate", "Holding rate", "The yearly cost of holding stock, as a share of its value.",
           "share", "yearly", high=2, open_low=True),
    Column("beta", "How fast uncertainty grows (β)",
           "Uncertainty over several periods is that of one, times their number to the power β. 0.5 suits "
           "independent periods; 1 means that a surprise lasts.", high=1, open_low=True, synonyms="β"),
    Column("pooling", "Pooling (α)",
           "How far the ups and downs of different end items cancel: 2 if they are independent, 1 if they "
           "move together.", low=1, high=10, synonyms="alpha, α"),
    _service_level("How often demand should be covered (the cycle service level). "
                   "It replaces each end item's own level."),
    _z("The same choice as the service level, as a number of standard deviations."),
    Column("z_shift", "Shift of each end item's z", "Added to each end item's own safety factor.", low=-8, high=8),
    _fill_rate("The share of units to ship on time, for every end item. Suppliers keep to the service level."),
    _distribution("Of demand, for every end item: normal, gamma or whole."),
    Column("autocorrelation", "Autocorrelation",
           "How far a high period makes the next one high too: 0 for not at all, below 0 if it makes it low.",
           low=-0.999, high=0.999),
    Column("correlation", "Correlation between end items",
           "How far their demands rise and fall together: 0 for not at all, 1 for wholly.", low=-1, high=1),
    Column("censor", "Cap orders (censoring)",
           "Yes: a stage with a capacity orders no more than that, and keeps the rest as a backlog. Its suppliers "
           "then see smoother demand.", "flag", synonyms="censor orders, censoring, censored orders, cap orders"),
    Column("backlog", "Backlog formula",
           "normal is exact for independent normal demand; queueing is the approximation in Schoenmeyr's thesis.",
           "choice", choices=("normal", "queueing")),
    Column("forecast_source", "Forecast described by", "horizon, arima or history.", "choice",
           choices=("horizon", "arima", "history")),
    Column("forecast_horizon", "Forecast horizon",
           "How many periods ahead the forecast still tells anything. 0 means no forecast.", measure="time",
           high=limits.PERIODS),
    Column("arima_ar", "Autoregressive terms (AR)", "Weights of past demand, latest first, as in 0.6 0.2.", "numbers"),
    Column("arima_differences", "Differences (I)", "0 if demand returns to its mean, 1 if it drifts.", "whole", high=2),
    Column("arima_ma", "Moving-average terms (MA)", "Weights added to past surprises, latest first.", "numbers"),
    Column("no_forecast", "Leave the forecast unused", "Yes plans for the same demand with no forecast.", "flag"),
    Column("disposal_share", "Written off at the end of life",
           "The share of its value that is lost on stock left when the last phase ends.", "share", high=2),
    Column("fixed_lead_times", "Treat lead times as fixed", "Yes ignores the lead time deviations.", "flag"),
    Column("aligned_reviews", "Reviews fall on the same night",
           "Yes: all stages count their review periods from the same night, and the nightly run goes from the shops "
           "upwards. No: a supplier may have to wait a whole review period to pass an order on.", "flag"),
    Column("tuning", "Stock tuned by simulation",
           "none; placed, to tune the stock where the model puts it; or spread, to let any stage hold some.", "choice",
           choices=("none", "placed", "spread")),
    Column("tuning_demand", "Demand to tune on", "own is each end item's own distribution.", "choice",
           choices=DEMAND_KINDS),
    Column("launch", "Demand starts from nothing",
           "Yes: there was no demand before the first phase. No: that phase was already running.", "flag"),
    Column("period", "Period", "The unit of all times: day, week or month.", "choice", choices=tuple(DAYS)),
    Column("currency", "Currency", "The sign or code shown beside money.", "text"),
    Column("demand_periods", "Periods that demand figures cover",
           "7 if lead times are in days and demand is given per week.", low=0.001, high=10_000),
    Column("missing_periods", "Periods with no history row",
           "zero: nothing was sold in them. unknown: they are left out of the fit.", "choice",
           choices=("zero", "unknown")),
    Column("outlook", "Demand to plan for",
           "fitted: a forecast from the history, with its trend and season. average: the history's mean, all year.",
           "choice", choices=("average", "fitted")),
    Column("history_start", "History starts on", "The date on which period 1 of the demand history begins.", "date"),
    Column("class_a_share", "Class A: share of value",
           "The most valuable items are class A, until they make up this share of the yearly value of demand.",
           "share", high=1, open_low=True),
    Column("class_b_share", "Classes A and B: share of value",
           "The next are class B, up to this share. The rest are C.",
           "share", high=1, open_low=True),
    Column("class_x_error", "Class X: largest error",
           "An item is class X if its forecast error over a month is at most this share of its demand.",
           "share", high=10),
    Column("class_y_error", "Class Y: largest error", "Up to this error it is class Y, and beyond it Z.", "share",
           high=10),
))
# fmt: on

CLASS_LIMITS = ("class_a_share", "class_b_share", "class_x_error", "class_y_error")
"""The settings that divide the classes."""
TABLES = {
    table.name: table for table in (STAGES, ARCS, PHASES, PHASE_DEMAND, DEMAND_HISTORY, FORECAST_HISTORY, CHANGES)
}
"""The tables of records, by the attribute of `Scenario` that holds them."""
