"""Read the lanes along which goods move, and share a stage's demand among its sources.

A lane is a route from a source to a destination. The lanes into a stage are alternatives that share its demand,
whereas the arcs into a stage are all needed. Tables of arcs have the same columns, and are read here too.

In this module an `Origin` is the table row that something was read from, and never the start of a lane. `who` is the
name by which messages call the stage that is supplied.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from stagestock.errors import FaultCode, listed, quoted
from stagestock.io.erp.build.catalogue import Catalogue
from stagestock.io.erp.build.figures import rows_in_force
from stagestock.io.erp.log import Log, Origin
from stagestock.io.erp.sheet import Export
from stagestock.io.formats.cells import YES
from stagestock.io.formats.grid import ReadOptions

EVERY_ITEM = {"*", "all", "any", "(all)", "all items", "all products", "all_products", "allproducts"}
"""Words in the item column that open a lane to every item, unless some item has that very name."""
MERGED_COLUMNS = ("share", "volume", "preferred", "priority", "units", "cost_added", "lead_time_std")
"""The columns, besides the lead time, that one row of a lane may fill in for another."""


class Lane(NamedTuple):
    """One row of a table of lanes or arcs. Its ends are locations, or in some tables stages."""

    item: str
    """Empty if every item may go this way."""
    source: str
    destination: str
    lead_time: float | None
    origin: Origin
    units: float | None = None
    """The units that the source sends for each unit of the destination, if the row states them."""
    further_rows: tuple[Origin, ...] = ()
    """The rows of other tables that describe the same lane."""


def total_time(origin: Origin) -> float | None:
    """Return a row's lead time plus its further times, such as for goods receipt, or None if it gives none."""
    times = [origin.value(name) for name in origin.table.values if name == "lead_time" or name.startswith("extra_time")]
    return sum(filter(None, times)) if any(time is not None for time in times) else None


def lanes_of(table: Export, catalogue: Catalogue, between_stages: bool, options: ReadOptions, log: Log) -> list[Lane]:
    """Return a table's lanes that are in use and valid today.

    `between_stages` says that the table's ends name stages, which the catalogue holds as items. Otherwise they name
    locations, and new ones are added to the catalogue. If a lane is repeated with the same lead time, its volumes are
    added up in the table's first row for it. A repeat that cannot be added up is a fault if its figures differ.
    """
    ends = catalogue.items if between_stages else catalogue.places
    if not between_stages:
        ends.add([*table.values["from"], *table.values["to"]])
    lanes: dict[object, Lane] = {}
    for row, in_force in enumerate(rows_in_force(table, options, log)):
        origin = Origin(table, row)
        item = origin.value("item") or ""
        item = "" if item.lower() in EVERY_ITEM and catalogue.items.find(item) is None else catalogue.items(item)
        source, destination = ends(origin.value("from")), ends(origin.value("to"))
        lane = Lane(item, source, destination, total_time(origin), origin, origin.value("units"))
        for column in ("from", "to"):
            if not origin.value(column):
                table.fault(row, column, "This is blank.", "Fill it in, or delete the row.", code=FaultCode.MISSING)
        if not (in_force and source and destination):
            continue
        # A lane is identified by its item, source and destination. Every row of arcs is kept, since the check of the
        # scenario reports a repeated arc.
        earlier = lanes.setdefault(row if table.sheet.role == "arcs" else lane[:3], lane)
        same_time = earlier.lead_time == lane.lead_time
        if earlier is not lane and same_time and (volumes := table.values.get("volume")):
            volumes[earlier.origin.row] = (volumes[earlier.origin.row] or 0) + (volumes[row] or 0)
        elif not same_time or any(origin.value(name) != earlier.origin.value(name) for name in table.units):
            # `table.units` has a key for each numeric column, so some figure differs between the two rows.
            message = f"The lane from {quoted(source)} to {quoted(destination)} is also in {earlier.origin.place}."
            table.fault(row, "to", message, "Keep the one that is used.", code=FaultCode.DUPLICATE)
    return list(lanes.values())


def merge_lanes(lanes: Sequence[Lane]) -> list[Lane]:
    """Return one lane for each item, source and destination, with the figures of all the rows that describe it.

    One table may say who supplies whom, and another how long it takes. The first row with a lead time is kept, and the
    others' figures are written into its table. Figures that disagree are a fault.
    """
    found: dict[tuple[str, str, str], Lane] = {}
    for lane in lanes:
        first = found.setdefault(lane[:3], lane)
        if first is lane:
            continue
        kept, other = (lane, first) if first.lead_time is None else (first, lane)
        table, row = kept.origin.table, kept.origin.row
        figures = {name: other.origin.value(name) for name in MERGED_COLUMNS if other.origin.value(name) is not None}
        differs = any(kept.origin.value(name) not in (None, value) for name, value in figures.items())
        if differs or other.lead_time not in (None, kept.lead_time):
            message = f"The lane to {quoted(lane.destination)} has other figures in {other.origin.place}."
            table.fault(row, "to", message, "Keep the one that is used.", code=FaultCode.CONFLICT)
        for name, value in figures.items():
            table.values.setdefault(name, [None] * len(table.rows))[row] = value
        found[lane[:3]] = kept._replace(
            units=kept.origin.value("units"), further_rows=(*first.further_rows, other.origin)
        )
    return list(found.values())


def stated_shares(origins: Sequence[Origin], who: str, log: Log) -> list[float] | None:
    """Return each source's share of a stage's supply, given a row for each, or None if the rows do not settle it.

    Stated shares come first, and sources with a blank share divide what is left. Then come volumes, then a preferred
    source, then the lowest priority other than 0. The last two count only if they single out one source.
    """
    shares = [origin.value("share") for origin in origins]
    if any(shares):
        rest = max(1 - sum(filter(None, shares)), 0) / (shares.count(None) or 1)
        shares = [rest if share is None else share for share in shares]
        # Rounded shares, such as three of 33%, get no warning.
        if not math.isclose(sum(shares), 1, abs_tol=0.011):
            log.warn_of("Sourcing shares do not add up to 100%, and were scaled to do so, at {}.", who)
        return [share / sum(shares) for share in shares]
    if len(origins) == 1:
        return [1.0]
    volumes = [origin.value("volume") or 0 for origin in origins]
    preferred = [(origin.value("preferred") or "").lower() in YES for origin in origins]
    ranks = [origin.value("priority") or math.inf for origin in origins]
    first = [rank == min(ranks) for rank in ranks]
    for weights, words in ((volumes, "by volume"), (preferred, "to the preferred source"), (first, "by priority")):
        if any(weights) and (weights is volumes or sum(weights) == 1):
            log.note(f"{origins[0].table.grid.source}: where there are several sources, supply goes {words}.")
            return [weight / sum(weights) for weight in weights]
    return None


def lane_units(lanes: Sequence[Lane], who: str, between_stages: bool, log: Log) -> list[tuple[Lane, float]]:
    """Return the lanes in use into one stage, each with the units that it carries for each unit of that stage.

    Those are the row's own units, 1 by default, for arcs or if any lane states units. Otherwise they are the lane's
    share of the supply, which the user is asked about if the rows do not settle it.
    """
    table = lanes[0].origin.table
    units: list[float] | None
    if table.sheet.role == "arcs" or any(lane.units is not None for lane in lanes):
        units = [1.0 if lane.units is None else lane.units for lane in lanes]
    elif not (units := stated_shares([lane.origin for lane in lanes], who, log)):
        sources = listed([lane.source for lane in lanes])
        text = f"{quoted(who)} has lanes from {sources}, and no shares. How is such a stage supplied?"
        choices = {"equal": "They share its demand equally", "first": "The first listed supplies all of it"}
        if between_stages:
            choices["all"] = "Each sends a different part, and all are needed"
        answer = log.ask("several_lanes", text, choices, table.grid.source)
        units = [{"equal": 1 / len(lanes), "first": float(lane is lanes[0]), "all": 1.0}[answer] for lane in lanes]
    return [(lane, each) for lane, each in zip(lanes, units, strict=True) if each]
