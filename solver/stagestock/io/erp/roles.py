"""The kinds of table that companies export, called roles, and the meanings that their columns can have.

Each role is a `Table`, and each meaning is one of its columns. The names of both are choices in saved answers.
"""

from dataclasses import replace

from stagestock import limits
from stagestock.io.native.roles import SUPPLIERS as INLINE_SUPPLIERS
from stagestock.model.columns import ARCS, STAGES, Column, Table

IGNORE = "ignore"
"""The role of a table, or the meaning of a column, that is left out."""
FORECAST = "forecast"
"""The answer which says that a table has the layout of a history, but holds the planner's forecast."""
REPEATABLE = {"extra_time", "status", "code"}
"""Meanings that several columns of one table may have."""
ORDER_SIZES = ("min_order", "lot_size", "fixed_lot")
LEAD_TIMES = ("lead_time", "purchase_time", "production_time")
COSTS = ("cost", "cost_added", "unit_value")
"""A `cost` is one that may or may not include the parts. `build.costs` turns it into one of the other two."""
COVERS = {"safety_cover": "current_stock", "reorder_cover": "current_reorder_point"}
"""The meanings that give one of today's parameters as a time of cover, each with the stage's field in units."""


def _time(name: str, label: str) -> Column:
    return Column(name, label, "", measure="time", high=limits.PERIODS)


def _text(name: str, label: str) -> Column:
    return Column(name, label, "", "text")


def _amount(name: str, label: str) -> Column:
    return Column(name, label, "", measure="units")


def _money(name: str, label: str) -> Column:
    return Column(name, label, "", measure="money")


def _share(name: str, label: str) -> Column:
    """Return a column of fractions. It allows values above 1, since the whole column may be in percent."""
    return Column(name, label, "", "share", high=10_000)


ITEM, LOCATION = STAGES["item"], STAGES["location"]
VALIDITY = (_text("valid_from", "Valid from"), _text("valid_to", "Valid to"), _text("active", "In use"))
UNITS = (_text("unit", "Unit of measure"), _text("time_unit", "Unit of the times"), _text("currency", "Currency"))
SUPPLIER = STAGES["supplier"]
PRICE_UNIT = _amount("price_unit", "Units that the price is for")
EXTRA_TIME = _time("extra_time", "Further time, to be added")
SHARE = _share("share", "Share of the supply")
PREFERENCE = (_text("preferred", "Preferred (yes or no)"), Column("priority", "Priority (lowest first)", ""))
FIXED_LOT = _amount("fixed_lot", "Fixed lot size")
PACK_SIZE = Column("pack_size", "Stock units in a pack", "")
PACK_PRICE = _money("pack_price", "Price of a whole pack")
REVIEW_UNIT = _text("review_unit", "Unit of the review period")

ITEM_COLUMNS = (
    *(replace(column, required=False, attribute="") for column in STAGES.columns),
    INLINE_SUPPLIERS,
    FIXED_LOT,
    REVIEW_UNIT,
    _text("description", "Description"),
    _text("code", "Another code for the item"),
    _time("purchase_time", "Lead time, if bought"),
    _time("production_time", "Lead time, if made"),
    EXTRA_TIME,
    _money("cost", "Cost (added or whole, by the evidence)"),
    _money("price", "Purchase price"),
    PRICE_UNIT,
    PACK_SIZE,
    PACK_PRICE,
    _text("purchase_unit", "Unit in which it is bought"),
    _text("sales_unit", "Unit in which it is sold"),
    _time("safety_cover", "Today's safety stock, as a time of cover"),
    _time("reorder_cover", "Today's reorder point, as a time of cover"),
    replace(_share("holding_rate", "Holding rate (a share of value)"), measure="yearly"),
    _share("demand_cv", "Demand deviation ÷ mean"),
    Column("demand_variance", "Demand variance", "", measure="demand"),
    _text("source", "Location that supplies it"),
    _text("make_or_buy", "Made or bought"),
    _text("parent", "Parent"),
    _text("level", "Level in the structure"),
    _amount("quantity", "Quantity for the parent"),
    _amount("total_quantity", "Quantity for the top item"),
    _amount("base_quantity", "Parents that the quantity makes"),
    _share("scrap", "Scrap"),
    _share("yield", "Yield"),
    _text("alternative", "Alternative or version"),
    _time("link_time", "Time from component to parent"),
    *VALIDITY,
    *UNITS,
)
ITEMS = Table("items", "Items or locations", dict, ITEM_COLUMNS, limits.EXPORT_ROWS)
BOM_COLUMNS = tuple(replace(column, label="Component") if column.name == "item" else column for column in ITEM_COLUMNS)
BOM = Table("bom", "Bill of materials", dict, BOM_COLUMNS, limits.EXPORT_ROWS)
LANE_COLUMNS = (
    _text("from", "From"),
    _text("to", "To"),
    ITEM,
    ARCS["lead_time"],
    EXTRA_TIME,
    _time("lead_time_std", "Deviation of that time"),
    ARCS["cost_added"],
    replace(ARCS["units"], label="Units for each unit made"),
    SHARE,
    Column("volume", "Volume shipped", ""),  # Only the proportions count, so any unit will do.
    *PREFERENCE,
    *VALIDITY,
    *UNITS,
)
LANES = Table("lanes", "Lanes", dict, (*LANE_COLUMNS, STAGES["min_order"], STAGES["lot_size"]), limits.EXPORT_ROWS)
LINKS = Table("arcs", "Arcs (every input is needed)", dict, LANE_COLUMNS, limits.EXPORT_ROWS)
"""All the arcs into a stage are needed, whereas lanes share its demand."""
SUPPLIER_COLUMNS = (
    ITEM,
    LOCATION,
    SUPPLIER,
    _time("lead_time", "Lead time"),
    EXTRA_TIME,
    STAGES["lead_time_std"],
    STAGES["capacity"],
    STAGES["min_order"],
    STAGES["lot_size"],
    FIXED_LOT,
    STAGES["review_period"],
    REVIEW_UNIT,
    _money("price", "Purchase price"),
    PRICE_UNIT,
    PACK_SIZE,
    PACK_PRICE,
    SHARE,
    *PREFERENCE,
    *VALIDITY,
    *UNITS,
)
SUPPLIERS = Table("suppliers", "Suppliers", dict, SUPPLIER_COLUMNS, limits.EXPORT_ROWS)
PURCHASE_COLUMNS = (
    ITEM,
    LOCATION,
    SUPPLIER,
    _text("order", "Order number"),
    _text("order_date", "Date of the order"),
    _text("receipt_date", "Date on which the goods came"),
    replace(_time("lead_time", "Time that the order took"), low=-limits.PERIODS),
    replace(_amount("quantity", "Quantity"), low=-limits.NUMBER),
    _text("status", "Status"),
    replace(_money("price", "Purchase price"), low=-limits.NUMBER),
    PRICE_UNIT,
    PACK_SIZE,
    *UNITS,
)
PURCHASES = Table("purchases", "Purchase orders or receipts", dict, PURCHASE_COLUMNS, limits.EXPORT_ROWS)
HISTORY_COLUMNS = (
    ITEM,
    LOCATION,
    Column("period", "Date or period", "", "when"),
    Column("year", "Year", "", "whole", high=9999),
    Column("day", "Day of the month", "", "whole", low=1, high=31),
    Column("cancelled", "Quantity cancelled", "", measure="units", low=-limits.NUMBER),
    Column("quantity", "Quantity", "", measure="units", low=-limits.NUMBER),
    Column("returns", "Quantity returned", "", measure="units", low=-limits.NUMBER),
    Column("forecast", "Forecast", "", measure="units", low=-limits.NUMBER),
    Column("lost_sales", "Lost sales", "", measure="units", low=-limits.NUMBER),
    _text("in_stock", "In stock (yes or no)"),
    _text("out_of_stock", "Out of stock (yes or no)"),
    _text("status", "Status or kind of line"),
    Column("extra_quantity", "More units sold, to be added", "", measure="units", low=-limits.NUMBER),
    Column("received", "Quantity received (no demand)", "", measure="units", low=-limits.NUMBER),
    _text("from", "Moved from"),
    _text("to", "Moved to"),
    _text("unit", "Unit of measure"),
    Column("unit_factor", "Stock units in the line's unit", ""),
)
HISTORY = Table("history", "Orders or sales", dict, HISTORY_COLUMNS, limits.ORDER_LINES)
ROLES = {table.name: table for table in (ITEMS, BOM, LANES, LINKS, SUPPLIERS, HISTORY, PURCHASES)}
