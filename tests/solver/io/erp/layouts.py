"""Writes one known history of monthly sales in any combination of the layouts that systems export."""

import calendar
import csv
import io
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import openpyxl

from stagestock.io import File

ITEMS, PACK, PRICE = ("KT-100", "KT-200", "B 7"), 6, 12.5
MONTHS = [date(2024 + month // 12, month % 12 + 1, 1) for month in range(24)]
PERIOD_STYLES = {
    "iso": lambda day: day.isoformat(),
    "year-month": lambda day: f"{day:%Y-%m}",
    "name": lambda day: f"{day:%b %Y}",
    "dotted": lambda day: f"{day:%m.%Y}",
    "weekday": lambda day: f"{day:%a} {day.month}/{day.day}/{day.year}",
    "fiscal": lambda day: f"FY{day:%y} P{day:%m}",
}
REPORTS = ("long", "wide", "years down", "two header rows", "heading rows")
LINES = ("in and out", "from and to", "movement types", "two files", "flat")


@dataclass(frozen=True)
class Layout:
    shape: str
    period_style: str
    item_header: str
    quantity_header: str
    customers: int
    subtotals: bool
    grand_total: bool
    blank_labels: bool
    money: bool
    cancelled: bool
    cases: bool
    file_kind: str
    seed: int


def known_history(layout):
    """Return the units sold, by item, customer and month. They are whole packs."""
    return PACK * np.random.default_rng(layout.seed).integers(20, 60, (len(ITEMS), layout.customers, len(MONTHS)))


def written(layout):
    """Return the files of the history, with an item table unless the layout has the items' figures on its lines."""
    tables = _lines(layout) if layout.shape in (*LINES, "long", "heading rows") else {"sales": _pivot(layout)}
    if layout.shape != "flat":
        header = ["Item", "Lead time (months)", "Unit cost", "Base UOM", "Units per Case"]
        tables["items"] = [header, *([item, 2, 5, "Each", PACK] for item in ITEMS)]
    return [_file(name, rows, layout.file_kind) for name, rows in tables.items()]


def _lines(layout):
    sold, period, shape = known_history(layout), PERIOD_STYLES[layout.period_style], layout.shape
    lines = []
    for (item, customer, month), units in np.ndenumerate(sold):
        in_cases = layout.cases and (month + customer) % 3 == 0
        line = {layout.item_header: ITEMS[item], "Customer": f"Shop {customer}", "Date": period(MONTHS[month])}
        line |= {"quantity": int(units) // (PACK if in_cases else 1)}
        line |= {"UOM": "Case" if in_cases else "Each"} if layout.cases else {}
        line |= {"Amount": PRICE * int(units)} if layout.money else {}
        line |= {"Status": "Closed"} if layout.cancelled else {}
        line |= (
            {"Lead time (months)": 2, "Unit cost": 5, "Base UOM": "Each", "Units per Case": PACK}
            if shape == "flat"
            else {}
        )
        lines.append(_movement(line, layout, is_sale=True))
        if layout.cancelled and month % 5 == 1:
            lines.append(_movement(line | {"quantity": 77, "Status": "Cancelled"}, layout, is_sale=True))
        if shape in ("in and out", "from and to", "movement types") and month % 4 == 0:
            lines.append(_movement(line | {"quantity": 900, "Customer": ""}, layout, is_sale=False))
    if shape == "two files":
        own = ("Date", "Customer", "Status")
        orders = [
            {"Order No": 5000 + at} | {k: v for k, v in line.items() if k in own} for at, line in enumerate(lines)
        ]
        rest = [
            {"Order No": 5000 + at} | {k: v for k, v in line.items() if k not in own} for at, line in enumerate(lines)
        ]
        return {"orders": _rows(orders), "order_lines": _rows(rest)}
    rows = _rows(lines)
    if shape in REPORTS:
        rows = _as_report(rows, [rows[0].index(layout.quantity_header)], layout)
    return {"sales": rows}


def _movement(line, layout, is_sale):
    line = dict(line)
    units = line.pop("quantity")
    if layout.shape == "in and out":
        return line | {"In Qty": 0 if is_sale else units, "Out Qty": units if is_sale else 0}
    if layout.shape == "movement types":
        return line | {"Movement Type": 601 if is_sale else 101, layout.quantity_header: -units if is_sale else units}
    if layout.shape == "from and to":
        line |= {"From": "Stock", "To": "Customers"} if is_sale else {"From": "Vendors", "To": "Stock"}
    return line | {layout.quantity_header: units}


def _rows(lines):
    return [list(lines[0]), *(list(line.values()) for line in lines)]


def _pivot(layout):
    sold, period = known_history(layout), PERIOD_STYLES[layout.period_style]
    keys = [
        ([item, f"Shop {at}"], units)
        for item, rows in zip(ITEMS, sold.tolist(), strict=True)
        for at, units in enumerate(rows)
    ]
    if layout.shape == "years down":
        header = [layout.item_header, "Customer", "Year", *calendar.month_abbr[1:]]
        rows = [[*key, 2024 + year, *units[12 * year : 12 * year + 12]] for key, units in keys for year in (0, 1)]
        return _as_report([header, *rows], range(3, 15), layout)
    if layout.shape == "wide":
        rows = [[layout.item_header, "Customer", *map(period, MONTHS)], *([*key, *units] for key, units in keys)]
        return _as_report(rows, range(2, 26), layout)
    above = ["", "", *(cell for month in MONTHS for cell in (period(month), ""))]
    header = [layout.item_header, "Customer", *[layout.quantity_header, "Amount"] * len(MONTHS)]
    rows = [[*key, *(cell for each in units for cell in (each, PRICE * each))] for key, units in keys]
    return [above, *_as_report([header, *rows], range(2, 50), layout)]


def _as_report(rows, figures, layout):
    """Add subtotals, blank out repeated items or make headings of them, as a report does."""
    header, *body = rows

    def total(label, lines):
        return [label, *(sum(line[at] for line in lines) if at in figures else "" for at in range(1, len(header)))]

    report = [header]
    for item, lines in groupby(body, key=lambda row: row[0]):
        lines = list(lines)
        if layout.shape == "heading rows":
            report += [[item, *[""] * (len(header) - 1)], *(["", *line[1:]] for line in lines)]
        else:
            report += [["" if at and layout.blank_labels else item, *line[1:]] for at, line in enumerate(lines)]
        if layout.subtotals:
            report.append(total(f"Total for {item}" if layout.shape == "heading rows" else f"{item} Total", lines))
    return report + ([total("Grand Total", body)] if layout.grand_total else [])


def _file(name, rows, kind):
    if kind == "xlsx":
        workbook, content = openpyxl.Workbook(), io.BytesIO()
        workbook.active.title = name
        for row in rows:
            workbook.active.append([None if cell == "" else cell for cell in row])
        workbook.save(content)
        return File(f"{name}.xlsx", content.getvalue())
    text = io.StringIO()
    csv.writer(text, delimiter=kind).writerows(rows)
    return File(f"{name}.csv", text.getvalue().encode())
