"""Work out each stage's figures from those given for it, its item, its location and its suppliers.

In this module `own` holds a stage's facts by column name, and a fact is a figure with the cell that it came from.
`arrives` means that the stage receives its item by a lane from another location, and so neither makes nor buys it.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from stagestock import limits
from stagestock.io.erp.build.catalogue import Catalogue, Fact
from stagestock.io.erp.build.order_sizes import offered_sizes, settle_order_sizes
from stagestock.io.erp.build.packs import ItemUnits
from stagestock.io.erp.build.structure import Link, Structure
from stagestock.io.erp.log import Log
from stagestock.io.erp.roles import COSTS, LEAD_TIMES, ORDER_SIZES
from stagestock.io.erp.sales.order_lines import Key
from stagestock.io.erp.words import parse_header
from stagestock.io.formats.dates import readings, without_time_of_day
from stagestock.model.columns import STAGES
from stagestock.model.edits import fresh_name
from stagestock.model.scenario import Stage

DEMAND = ("demand_mean", "demand_std", "demand_cv", "demand_variance")
# An item's figures that describe making or buying it, and so hold only where it enters the network.
SOURCE_TIMES = {*LEAD_TIMES, "inbound_service_time", "fixed_service_time"}
AT_THE_SOURCE = {*SOURCE_TIMES, *COSTS, *ORDER_SIZES, "lead_time_std", "capacity", "price", "no_stock", "review_period"}
AT_THE_SOURCE |= {"pack_price", "supplier"}
AT_END_ITEMS = {
    "service_level",
    "z",
    "max_service_time",
    "fill_rate",
    "distribution",
    "demand_factor",
    "deviation_factor",
}
"""Figures of an item or a location that apply only at the stages that have demand."""
STOCK_LEVELS = {
    "current_stock": "Today's safety stock",
    "current_reorder_point": "Today's reorder point",
    "max_safety_stock": "The limit on safety stock",
    "fixed_safety_stock": "The fixed safety stock",
    "min_safety_stock": "The floor under safety stock",
}
OF_ONE_STAGE = {*STOCK_LEVELS, "override_note", "x", "y"}
"""Figures that make sense for one stage only, and so cannot be copied to all of an item's stages."""
FIELDS = {column.name for column in STAGES.columns} - {"stage"}


def stage_facts(structure: Structure, demand: Mapping[Key, dict[str, Fact]], log: Log) -> dict[Key, dict[str, Fact]]:
    """Return the facts of every stage, in the order of the tables. `demand` has an entry for each end item."""
    catalogue = structure.catalogue
    counts = Counter(item for item, _ in structure.inputs)
    items, places = catalogue.items.order, catalogue.places.order
    order = sorted(
        structure.inputs, key=lambda key: (items.get(key[0], math.inf), key[0], places.get(key[1], math.inf), key[1])
    )
    found = {}
    for key in order:
        arrives = bool(key[1]) and any(link.is_lane and link.supplier[1] != key[1] for link in structure.inputs[key])
        own = _inherited(key, catalogue, arrives, counts[key[0]] > 1, log) if key[1] else {}
        own = {name: fact for name, fact in own.items() if name not in AT_END_ITEMS or key in demand}
        own |= catalogue.facts.get(key, {})
        own = {name: fact for name, fact in own.items() if name not in DEMAND} | demand.get(key, {})
        _settle_supply(key, own, arrives, structure, log)
        if arrives and (handling := catalogue.of_place(key, "cost_added") or catalogue.of_place(key, "cost")):
            own.setdefault("cost_added", handling)
        if arrives and not {"cost", "unit_value", "holding_cost"} & own.keys():
            own.setdefault("cost_added", Fact(0.0, structure.inputs[key][0].origin))
        _settle_demand(catalogue.label(key), own, log)
        found[key] = own
    return found


def _inherited(key: Key, catalogue: Catalogue, arrives: bool, has_other_stages: bool, log: Log) -> dict[str, Fact]:
    """Return the facts that a stage takes from its location's row and, overriding those, from its item's."""
    item, place = key
    skipped = {*SOURCE_TIMES, *OF_ONE_STAGE, "cost", "cost_added", "description", "capacity"}
    own = {name: fact for name, fact in catalogue.facts.get(("", place), {}).items() if name not in skipped}
    if catalogue.of_place(key, "capacity"):
        text = "A location's capacity is shared by its items, which the model cannot do. It was left out at {}."
        log.warn_of(text, place)
    for name, fact in catalogue.facts.get((item, ""), {}).items():
        if name in OF_ONE_STAGE and has_other_stages:
            if name in STOCK_LEVELS and fact.value:
                log.warn_of(f"{STOCK_LEVELS[name]} names no location, and was left out, for {{}}.", item)
        elif not (arrives and (name in AT_THE_SOURCE or name.startswith("extra_time"))):
            own[name] = fact
    return own


def _settle_supply(key: Key, own: dict[str, Fact], arrives: bool, structure: Structure, log: Log) -> None:
    """Set the figures in `own` that depend on how the stage is supplied: lead time, freight and supplier's terms."""
    links, who = structure.inputs[key], structure.catalogue.label(key)
    made = bool(links) and not arrives
    terms = {} if links else structure.suppliers.terms(key, who)
    if lanes := structure.outside.get(key):
        slowest = max(lanes, key=lambda link: link.lead_time or 0)
        if slowest.lead_time is not None:
            own["extra_time_on_the_way"] = Fact(slowest.lead_time, slowest.origin.at("lead_time"))
        if freight := sum(link.units * (link.origin.value("cost_added") or 0) for link in lanes):
            own["freight"] = Fact(freight, slowest.origin.at("cost_added"))
    names = ["production_time" if made else "purchase_time", "lead_time"]
    if not arrives:
        names.append("purchase_time" if made else "production_time")
    candidates = [terms.get("lead_time"), *map(own.get, names), structure.catalogue.of_place(key, "lead_time")]
    given = [fact for fact in candidates if fact]
    # A system that keeps a time for making and one for buying fills the other with 0 or a default.
    chosen = next((fact for fact in given[:1] if made and fact.origin.column == names[0]), None)
    chosen = chosen or next((fact for fact in given if fact.value), given[0] if given else None)
    extras = [fact for name, fact in own.items() if name.startswith("extra_time")]
    on_lanes = [link for link in (*links, *structure.outside.get(key, ())) if link.is_lane]
    if chosen or (extras and (arrives or lanes)):
        total = sum(fact.value for fact in (*extras, chosen) if fact)
        own["lead_time"] = Fact(round(total, 10), (chosen or extras[0]).origin)
    elif on_lanes and all(link.lead_time is not None for link in on_lanes):
        own["lead_time"] = Fact(0.0, on_lanes[0].origin)
    else:
        own.pop("lead_time", None)
    offered = {name: terms.pop(name) for name in ORDER_SIZES if name in terms}
    units = ItemUnits(key, structure.catalogue, log)
    # A lane that an item's own row names has no order sizes besides the item's.
    rows = [row for link in on_lanes for row in (link.origin, *link.further_rows)]
    if rows := [row for row in rows if row.table.sheet.role in ("lanes", "suppliers")]:
        offered = offered_sizes(rows, units, log) | offered
    settle_order_sizes(own, offered, units, log)
    units.settle_prices(own)
    if arrives or "supplier" in terms:  # The item's own row names another location, or gives way to the offer in use.
        own.pop("supplier", None)
    for name, fact in terms.items():
        if name != "lead_time" and not (name in own and own[name].value):
            own[name] = fact
    if arrives and chosen and chosen.value and any(_repeats(chosen, link) for link in on_lanes):
        log.warn_of("The lane and the place it serves give the same lead time, and the two were added, at {}.", who)
    if on_lanes:
        _add_lane_deviation(own, on_lanes, log)


def warn_of_zero_lead_times(facts: Mapping[Key, dict[str, Fact]], structure: Structure, log: Log) -> None:
    for key, own in facts.items():
        is_instant = "lead_time" in own and not own["lead_time"].value and not own.get("inbound_service_time")
        if is_instant and not structure.inputs[key]:
            text = "Nothing supplies {}, yet the lead time is 0, so no stock is needed there."
            log.warn_of(text, structure.catalogue.label(key))


def _add_lane_deviation(own: dict[str, Fact], lanes: list[Link], log: Log) -> None:
    """Add the variance of the lanes' times, averaged by their shares, to that of the stage's lead time."""
    # A lane that an item's own row names has no deviation besides the item's.
    on_lanes = [link for link in lanes if link.origin.table.sheet.role not in ("items", "bom")]
    spreads = [(link.origin.value("lead_time_std") or 0, link) for link in on_lanes]
    if any(spread for spread, _ in spreads):
        variance = sum(link.units * spread**2 for spread, link in spreads) / sum(link.units for link in on_lanes)
        before = own["lead_time_std"].value if "lead_time_std" in own else 0
        own["lead_time_std"] = Fact(math.sqrt(variance + before**2), spreads[0][1].origin.at("lead_time_std"))
        log.note("A lane's deviation of time was added to the lead time deviation of the stage that it serves.")


def _repeats(own: Fact, link: Link) -> bool:
    """Return whether a stage and its lane have the same time under the same header, so it may be exported twice."""
    if own.value != link.lead_time or "lead_time" not in link.origin.table.matches or not own.origin.column:
        return False
    return own.origin.table.matches[own.origin.column].header == link.origin.table.matches["lead_time"].header


def _settle_demand(who: str, own: dict[str, Fact], log: Log) -> None:
    """Turn a variance of demand into a deviation, and warn of demand for an item whose end date has passed."""
    if "demand_std" not in own and "demand_variance" in own:
        own["demand_std"] = own["demand_variance"]._replace(value=math.sqrt(own["demand_variance"].value))
    if "demand_mean" in own and (end := own.get("valid_to")):
        days = [day for day in readings(without_time_of_day(end.value)).values() if isinstance(day, date)]
        if days and date(2000, 1, 1) < max(days) < date.today():
            log.warn_of("Demand was planned for, although the item's end date has passed, at {}.", who)


def stage_names(keys: Collection[Key], catalogue: Catalogue) -> dict[Key, str]:
    """Return a unique name for each stage. It includes the location only if there are several locations."""
    several = len({place for _, place in keys}) > 1
    names: dict[str, Key] = {}
    for key in keys:
        names[fresh_name(catalogue.label(key, several)[: limits.NAME_LENGTH].strip(), names)] = key
    return {key: name for name, key in names.items()}


def stage_record(key: Key, name: str, own: Mapping[str, Fact], catalogue: Catalogue) -> Stage:
    """Return the scenario's record of a stage. It has an item and location unless the tables simply name stages."""
    values: dict[str, Any] = {field: fact.value for field, fact in own.items() if field in FIELDS}
    if freight := own.get("freight"):
        field = "unit_value" if "unit_value" in values else "cost_added"
        values[field] = values.get(field, 0) + freight.value
    origins = catalogue.origins.get(key) or catalogue.origins.get((key[0], ""), [])
    headers = [parse_header(o.table.matches["item"].header).words for o in origins[:1] if "item" in o.table.matches]
    is_a_name = (
        catalogue.by_place
        or any("stage" in o.table.matches for o in origins)
        or any(re.fullmatch("(stage )?name|node( name)?|id", words) for words in headers)
    )
    if not is_a_name or key[1]:
        values |= {"item": key[0], "location": key[1] or None}
    return Stage(name, **values)
