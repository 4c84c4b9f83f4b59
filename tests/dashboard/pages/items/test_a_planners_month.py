"""A planner's whole round in the browser, from this month's files to next month's parameters."""

import csv
import io
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import stagestock
from stagestock import Change
from stagestock.analysis.what_if import with_override
from stagestock.policy import with_change

ITEMS = """Item,Supplier,Lead time (days),Unit cost,Safety stock,Service level
Kettle,Larch,10,40,900,95%
Lid,Larch,10,2,60,95%
Mug,Birch,20,5,70,95%
"""


def export(folder, days):
    folder.mkdir()
    (folder / "items.csv").write_text(ITEMS)
    dates = pd.date_range("2026-03-02", periods=days).strftime("%Y-%m-%d")
    sold = {
        item: np.random.default_rng(mean).poisson(mean, days)
        for item, mean in (("Kettle", 9), ("Lid", 60), ("Mug", 30))
    }
    lines = pd.DataFrame({"Date": dates, **sold}).melt("Date", var_name="Item", value_name="Quantity")
    lines.to_csv(folder / "sales.csv", index=False)
    return sorted(folder.iterdir())


def test_from_an_exception_to_next_months_parameters(visitor, tmp_path):
    may, june = export(tmp_path / "may", 91), export(tmp_path / "june", 119)
    visitor.open_files(*may)
    visitor.click("Open and plan")

    visitor.go("Items")
    visitor.expect_text("Start with “Kettle”: today's figure is far too high")
    visitor.click_cell(40, 0)
    visitor.expect_text("How the figure comes about")
    expect(visitor.page).to_have_url(re.compile(r"/items\?.*item=Kettle"))
    visitor.page.get_by_text("Exactly", exact=True).click()
    visitor.page.get_by_label("Units", exact=True).and_(visitor.page.locator("input")).fill("120")
    visitor.page.get_by_label("Why", exact=True).and_(visitor.page.locator("input")).fill("Show kitchens")
    visitor.click("Apply the override")
    visitor.expect_text("This override costs")
    visitor.expect_text("Your override")
    visitor.page.reload()  # The address alone leads back to this item.
    visitor.expect_text("This override costs")

    visitor.go("What-if")
    visitor.tab("Changes")
    visitor.pick("Applies to", "Supplier")
    visitor.pick("Which", "Larch")
    visitor.type("Amount", 14)
    visitor.click("Add the change")
    visitor.expect_text("(2 stages)")

    visitor.go("Items")
    visitor.tab("Targets for the money")
    visitor.click("Use these targets")

    visitor.open_files(*june)
    visitor.pick("Answer 1", "The chosen targets")
    visitor.click("Open and plan")
    visitor.expect_text("Updated from the new export")
    visitor.tab("Planning parameters")
    text = visitor.download("Planning parameters for other tools").decode("utf-8-sig")
    rows = {row["Item"]: row for row in csv.DictReader(io.StringIO(text))}

    edited = with_override(stagestock.load(may), "Kettle", fixed=120, note="Show kitchens")
    edited = with_change(edited, Change("Late", "supplier", "Larch", extra_days=14))
    chosen = stagestock.choose_targets(edited, overall=0.95).scenario
    updated = stagestock.load(june, previous=chosen, answers={"chosen_targets": "keep"})
    assert updated.stage("Lid").service_level == chosen.stage("Lid").service_level > 0.96
    expected = stagestock.planning_parameters(stagestock.solve(updated)).set_index("Item")
    assert {item: float(row["Reorder point"]) for item, row in rows.items()} == expected["Reorder point"].to_dict()
    assert [float(rows[item]["Lead time (days)"]) for item in ("Kettle", "Lid", "Mug")] == [24, 24, 20]
    assert (float(rows["Kettle"]["Safety stock"]), rows["Kettle"]["Reason for the override"]) == (120, "Show kitchens")
