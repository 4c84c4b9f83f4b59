"""Any network, written in each shape of export, gives the plan of its clean form."""

import random
import statistics
from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stagestock import Arc, Scenario, Stage, solve
from stagestock.io.formats.grid import File, ReadOptions
from stagestock.io.formats.write import csv_bytes
from stagestock.io.load import read_files
from tests.checker import Checker

ITEM = ["Item", "Material", "Part No.", "SKU", "product_id", "ItemCode", "Article number"]
LEAD = ["Lead time (days)", "LeadTimeDays", "lead time in days", "Replenishment lead time [d]"]
DEMAND = [("Avg daily demand", "Std dev daily demand"), ("Demand", "Std Dev"), ("Mean demand per day", "Demand SD")]
LINE = [
    ("Parent", "Component", "Qty"),
    ("Parent Item", "Child Item", "Quantity per"),
    ("Assembly", "Component No", "Usage"),
]


def read(rng, tables, **answers):
    """The files get names that say nothing, in any order."""
    files = [File(f"export{n}.csv", csv_bytes(rows)) for n, rows in enumerate(rng.sample(tables, len(tables)))]
    return read_files(files, ReadOptions(answers=answers)).result()


def assemblies(rng):
    size = rng.randint(2, 8)
    pairs = {(rng.randrange(j), j) for j in range(1, size) for _ in range(2)}
    stages = [Stage(f"P{j}", rng.randint(1, 9), cost_added=rng.randint(1, 30)) for j in range(size)]
    network = Scenario(stages, [Arc(f"P{i}", f"P{j}", rng.choice([1, 2, 0.5, 3])) for i, j in sorted(pairs)])
    tops = {stage.name for stage in stages} - {arc.supplier for arc in network.arcs}
    return network.with_stages(
        {top: {"demand_mean": rng.randint(5, 50), "demand_std": rng.randint(1, 9)} for top in sorted(tops)}
    )


def figures(rng, network, none=None):
    """The header of an item's figures, and each item's. Its cost is whole or added."""
    whole, value = rng.random() < 0.5, Checker(network).value
    header = [rng.choice(LEAD), "Standard cost" if whole else "Value added", *rng.choice(DEMAND)]
    return header, {
        s.name: [s.lead_time, value[s.name] if whole else s.cost_added, s.demand_mean or none, s.demand_std or none]
        for s in network.stages
    }


def item_master(rng, network):
    header, rows = figures(rng, network, rng.choice([None, 0]))
    body = [[name, f"The {name}", *row] for name, row in rows.items()]
    return [[rng.choice(ITEM), "Description", *header], *body, ["Unused", "", 5, 5, None, None]]


def parent_and_child(rng, network):
    lines = [[arc.customer, arc.supplier, arc.units] for arc in network.arcs]
    return [item_master(rng, network), [rng.choice(LINE), *rng.sample(lines, len(lines))]]


def parent_on_its_first_line(rng, network):
    lines, last = [], None
    for arc in sorted(network.arcs, key=lambda arc: arc.customer, reverse=rng.random() < 0.5):
        lines.append([*([None, None] if arc.customer == last else [arc.customer, 4]), arc.supplier, 4 * arc.units])
        last = arc.customer
    return [item_master(rng, network), [["Product", "Quantity", "BoM Lines/Component", "BoM Lines/Quantity"], *lines]]


def base_scrap_and_dates(rng, network):
    lines = [[None, top, 1, 1, 0, "2020-01-01", None] for top in network.end_items]
    for arc in network.arcs:
        lines.append([arc.customer, arc.supplier, 50, 40 * arc.units, 25, "2020-01-01", "9999-12-31"])
        lines.append(
            [arc.customer, "Unused", 50, 7, 0, *rng.choice([("2020-01-01", "2021-01-01"), ("2199-01-01", None)])]
        )
    header = ["Parent material", "Component", "Base qty", "Component qty", "Scrap %", "Effective from", "Effective to"]
    return [item_master(rng, network), [header, *lines]]


def a_part_on_two_lines(rng, network):
    first, *others = network.arcs
    lines = [[first.customer, first.supplier, first.units * share] for share in (0.25, 0.75)]
    return [item_master(rng, network), [rng.choice(LINE), *lines, *([a.customer, a.supplier, a.units] for a in others)]]


def exploded(network):
    """Depth first, with each subassembly again under each parent: its path of positions, parent, item and units."""

    def below(path, parent, name, units):
        yield path, parent, name, units
        for position, arc in enumerate((arc for arc in network.arcs if arc.customer == name), 1):
            yield from below([*path, position], name, arc.supplier, arc.units)

    return [row for number, top in enumerate(network.end_items, 1) for row in below([number], None, top, 1)]


def indented(rng, network):
    level = rng.choice(
        [len, lambda p: len(p) - 1, lambda p: "." * len(p) + str(len(p)), lambda p: ".".join(map(str, p))]
    )
    if rng.random() < 0.5:
        lines = [[level(path), name, units] for path, _, name, units in exploded(network)]
        return [item_master(rng, network), [["BOM Level", rng.choice(ITEM), "Qty"], *lines]]
    header, rows = figures(rng, network, 0)
    lines = [[level(path), name, units, *rows[name]] for path, _, name, units in exploded(network)]
    return [[["Level", rng.choice(ITEM), "Quantity", *header], *lines]]


def parent_column(rng, network):
    header, rows = figures(rng, network)
    lines = [[name, parent, units, *rows[name]] for _, parent, name, units in exploded(network)]
    return [[[rng.choice(ITEM), "Parent", "Qty", *header], *lines]]


def with_suppliers(rng, network):
    bought = {stage.name for stage in network.stages} - {arc.customer for arc in network.arcs}
    inside = network.with_stages({name: {"lead_time": 0} for name in bought})
    offers = [[name, "Fast Ltd", 0, "no"] for name in bought] + [
        [name, "Usual Ltd", network.stage(name).lead_time, "yes"] for name in bought
    ]
    return [
        *parent_and_child(rng, inside),
        [[rng.choice(ITEM), "Vendor", "Planned delivery time", "Preferred"], *sorted(offers)],
    ]


SHAPES = [
    parent_and_child,
    parent_on_its_first_line,
    base_scrap_and_dates,
    a_part_on_two_lines,
    indented,
    parent_column,
    with_suppliers,
]


def assert_same_plan(scenario, clean):
    plan, expected = solve(scenario.with_settings(distribution="normal")), solve(clean)
    assert plan.total_cost == pytest.approx(expected.total_cost)
    for figure in ("demand_mean", "unit_value", "pipeline_stock"):
        assert {s.stage: getattr(s, figure) for s in plan.stages} == pytest.approx(
            {s.stage: getattr(s, figure) for s in expected.stages}
        )


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_bills_of_materials(shape, seed):
    rng = random.Random(seed)
    network = assemblies(rng)
    assert_same_plan(read(rng, shape(rng, network)), network)


def history_table(rng, sold):
    """`sold` has 28 days of demand for each item and place."""
    days = [date(2026, 1, 30) + timedelta(t) for t in range(28)]
    if rng.random() < 0.3:
        return [["SKU", "Site", *map(str, days)], *([*key, *series] for key, series in sold.items())]
    form = rng.choice(["%Y-%m-%d 14:05:00", "%d/%m/%Y", "%m/%d/%y 2:05 PM", "%d-%b-%Y"])
    lines = [
        [f"SO{rng.randrange(999)}", day.strftime(form), *key, part, 9.95 * part]
        for key, series in sold.items()
        for day, units in zip(days, series, strict=True)
        for part in (units // 2, units - units // 2)
        if part
    ]
    header = [
        "Order No",
        rng.choice(["Order Date", "Posting date"]),
        rng.choice(ITEM),
        rng.choice(["Store", "Location"]),
    ]
    return [[*header, rng.choice(["Qty", "Units Sold", "Order quantity"]), "Net value"], *rng.sample(lines, len(lines))]


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_items_at_locations(seed):
    rng = random.Random(seed)
    made = assemblies(rng)
    lanes = [
        ("Plant", "East", 1),
        ("Plant", "West", 1),
        ("East", "Shop A", 1),
        ("East", "Shop B", 0.7),
        ("West", "Shop B", 0.3),
    ]
    lanes = [(*lane, rng.randint(0, 6), rng.choice([0, 0.5])) for lane in lanes]
    sold = {
        (item, shop): [3, *(rng.choice([0, 0, 1, 4, 9]) for _ in range(26)), 2]
        for item in made.end_items
        for shop in ("Shop A", "Shop B")
    }
    stages = [replace(s, name=f"{s.name} @ Plant", demand_mean=None, demand_std=None) for s in made.stages]
    stages += [Stage(f"{item} @ {place}", 0) for item in made.end_items for place in ("East", "West")]
    stages += [
        Stage(" @ ".join(key), 0, demand_mean=statistics.mean(days), demand_std=statistics.stdev(days))
        for key, days in sold.items()
    ]
    arcs = [Arc(f"{arc.supplier} @ Plant", f"{arc.customer} @ Plant", arc.units) for arc in made.arcs]
    arcs += [
        Arc(f"{item} @ {source}", f"{item} @ {end}", share, lead_time=time, cost_added=freight)
        for item in made.end_items
        for source, end, share, time, freight in lanes
    ]

    tables = parent_and_child(rng, made)
    tables[0] = [row[:-2] for row in tables[0]]
    header = [
        *rng.choice([("Origin", "Destination"), ("Ship From", "Ship To"), ("Source site", "Target site")]),
        "Share",
        "Transit days",
        "Freight",
    ]
    by_item = [["Product", *header], *([item, *lane] for item in made.end_items for lane in lanes)]
    tables.append(rng.choice([[header, *lanes], by_item]))
    typed = [[*key, statistics.mean(days), statistics.stdev(days)] for key, days in sold.items()]
    tables.append(
        history_table(rng, sold) if rng.random() < 0.7 else [["Item", "Warehouse", *rng.choice(DEMAND)], *typed]
    )
    assert_same_plan(read(rng, tables).with_settings(outlook="average"), Scenario(stages, arcs))
